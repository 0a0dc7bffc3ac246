"""Measure a deterministic method against simulation, for the error that no finer time step removes."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ....core.metrics import Estimate, Metric, Tally, block_edges, concatenated
from ..model.metrics import metric_totals
from ..model.never_down import completed_tally
from ..model.options import Case
from ..simulation.histories import count_events
from ..simulation.workload import affordable_histories, workload_of
from .verification import NEGLIGIBLE, TRUSTED_ERROR

HEADLINES = ("cost", "failures", "severe_failures")

_ALLOWED_GAPS, _OTHER_GAP = {"cost": TRUSTED_ERROR, "failures": 0.01}, 0.02
_SHARES_OF_A_CHECK = (1 / 64, 1 / 8, 1 / 2)
_BLOCKS = 256
_NOISE = 2.5  # standard errors
_MOST_NOISE = 0.2  # a simulation that is less precise than this refutes nothing
_MOST_DOUBT = 0.05  # a figure is not confirmed if the largest simulation leaves room for a greater error
_RARE_BELOW = 0.1  # events per history; a gap of 2% takes more precision than counting fewer gives


def disagreement(case: Case, metrics: Mapping[str, Metric], names: Collection[str] = HEADLINES) -> str | None:
    """Check each of these metrics against ever larger simulations, and describe any that is not confirmed."""
    for seed, share in enumerate(_SHARES_OF_A_CHECK):
        simulated = _simulate(case, seed, share)
        gaps = {name: _gap(metrics[name].mean, simulated[name]) for name in names}
        for name, (gap, noise) in gaps.items():
            if gap - noise > _allowed(name) and noise <= _MOST_NOISE:
                return _refuted(name, gap)
        names = [name for name, (gap, noise) in gaps.items() if gap + noise > _allowed(name)]
        if not names:
            return None
    for name in names:
        gap, noise = gaps[name]
        if noise < gap and noise <= _MOST_NOISE:
            return _refuted(name, gap)
        if gap + noise > _MOST_DOUBT:
            return f"its figure for {name} is an approximation that a short simulation cannot confirm"
    return None


def with_allowed_errors(estimate: Estimate) -> Estimate:
    """Raise each error to the gap that is allowed where the method is known to be accurate."""
    metrics = estimate.metrics
    return _widened(estimate, {name: _allowed(name) * metrics[name].mean for name in metrics})


def with_measured_errors(case: Case, estimate: Estimate) -> Estimate:
    """Raise each error to the gap from a short simulation, plus what that simulation cannot resolve."""
    simulated = _simulate(case, 1, _SHARES_OF_A_CHECK[1])
    gaps = {name: abs(metric.mean - simulated[name].mean) for name, metric in estimate.metrics.items()}
    return _widened(estimate, {name: gaps[name] + _NOISE * (simulated[name].stderr or 0.0) for name in gaps})


def _widened(estimate: Estimate, errors: Mapping[str, float]) -> Estimate:
    """Planned visits and the availability keep their error, as they do not depend on the parts' ages."""
    metrics = {
        name: metric
        if name in ("planned_visits", "cost.planned_visits", "availability")
        else replace(metric, error=max(metric.error or 0.0, errors[name]))
        for name, metric in estimate.metrics.items()
    }
    return replace(estimate, metrics=metrics)


def _simulate(case: Case, seed: int, share: float) -> dict[str, Metric]:
    system = case.system
    edges = block_edges(
        max(affordable_histories(case, workload_of(case, system.horizon), share), _BLOCKS), _BLOCKS
    )
    batches = count_events(case, seed, edges, np.array([system.horizon]), rare_below=_RARE_BELOW)
    totals = concatenated([metric_totals(system, *batch) for batch in batches])
    tally = Tally({name: total[:, 0] for name, total in totals.items()}, np.diff(edges) * 1.0)
    return completed_tally(system, tally).metrics()


def _allowed(name: str) -> float:
    return _ALLOWED_GAPS.get(name, _OTHER_GAP)


def _gap(value: float, simulated: Metric) -> tuple[float, float]:
    """Return the relative difference from the simulation, and the part that sampling error can explain."""
    if simulated.mean == 0:
        return 0.0, math.inf if value > NEGLIGIBLE else 0.0
    return abs(value / simulated.mean - 1), _NOISE * (simulated.stderr or 0.0) / simulated.mean


def _refuted(name: str, gap: float) -> str:
    return f"it takes the parts to age independently, and its {name} is {gap:.1%} off a short simulation"
