"""The `quadrature` method: the renewal-reward ratio, on lattices that are refined until it settles.

A pass prices a cycle on two lattices and extrapolates the logarithms in h², which keeps every total positive
and is nearly exact for an exponential tail. The next pass refines the lattices and the rules in time
together. The change between two passes is the error reported: about the error of the coarser one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from ...kernels.arrays import Floats
from ...kernels.degradation.cycle import Cycle, Timing, cycle_totals, timing_of
from ...kernels.degradation.model import Model
from ..estimates import Estimate, Metric
from ..kind import Evaluator, Options
from .metrics import NAMES, metric_totals
from .policy import Case, Policy, model_of
from .system import System

if TYPE_CHECKING:
    import xarray as xr

_PROMISED, _SOUGHT = 5e-4, 2e-4
_LEAST_PRICED = 1e-15  # failures per cycle: below this, accuracy is absolute rather than relative
_LEAST_SEEN = 1e-24  # and below this, the tails that the lattices drop are all there is
_GROWTH = 1.5
_MOST_ENTRIES = 3e6  # times × cells in one table, which bounds the time and memory of a pass
_STEADIEST = 2e5


class Quadrature(Evaluator[System, Policy, Options]):
    name = "quadrature"

    def refusal(self, case: Case) -> str | None:
        steadiness = _steadiness(model_of(case))
        if steadiness <= _STEADIEST:
            return None
        return (
            f"rate × failure_level is {steadiness:,.0f}, and above {_STEADIEST:,.0f} the level is too steady "
            "for the grid; use monte-carlo"
        )

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        system, model = case.system, model_of(case)
        passes = cycle_passes(model)
        values = _rates(system, model, next(passes))
        if coarse:
            return Estimate(dict(zip(NAMES, map(Metric, values.tolist()), strict=True)))
        for cycle in passes:
            previous, values = values, _rates(system, model, cycle)
            errors = np.abs(values - previous)
            shortfalls = errors / np.maximum(values, _floors(system, model, cycle))
            if shortfalls.max() <= _SOUGHT:
                break
        metrics = {
            name: Metric(value, error=error)
            for name, value, error in zip(NAMES, values.tolist(), errors.tolist(), strict=True)
        }
        return Estimate(metrics, tuple(_warnings(shortfalls)))

    def describe(self, case: Case) -> xr.Dataset:
        from .curves import law_curves

        return law_curves(case)


def cycle_passes(model: Model) -> Iterator[Cycle]:
    """Ever finer totals, two at the least. The first grid is set by the system, so a search sees no step."""
    first = 24 + 1.5 * math.sqrt(_steadiness(model))
    for refinement in count():
        fineness = _GROWTH**refinement
        timing, cells = timing_of(model, fineness), round(first * fineness)
        times = max(len(timing.panels.times), len(timing.later_panels.times), len(timing.reached))
        if refinement > 1 and times * cells > _MOST_ENTRIES:
            return
        yield _extrapolated(model, timing, cells)


def _extrapolated(model: Model, timing: Timing, cells: int) -> Cycle:
    rough, fine = (np.array(cycle_totals(model, timing, size)) for size in (cells, 2 * cells))
    ratio = np.divide(fine, rough, out=np.ones(4), where=fine < 8 * rough)
    gain = ((2 * cells - 0.5) / (cells - 0.5)) ** 2
    cycle = Cycle(*(fine * ratio ** (1 / (gain - 1))).tolist())
    if min(model.nominal.threshold, model.accelerated.threshold) == model.failure_level:
        return cycle._replace(failures=1.0)
    if cycle.failures < _LEAST_SEEN:
        return cycle._replace(failures=0.0, downtime=0.0)
    return cycle._replace(failures=min(cycle.failures, 1.0))


def _rates(system: System, model: Model, cycle: Cycle) -> Floats:
    amounts, time = metric_totals(system, model, np.array([cycle]), np.ones(1))
    rates: Floats = amounts[0] / time
    return rates


def _floors(system: System, model: Model, cycle: Cycle) -> Floats:
    """For each metric, a size to judge its error by when it is smaller.

    Preventive replacements are the cycles that do not fail, so they are known to a share of all cycles.
    """
    longest = max(model.nominal.interval, model.accelerated.interval)
    floors = _rates(system, model, cycle._replace(failures=_LEAST_PRICED, downtime=_LEAST_PRICED * longest))
    floors[NAMES.index("cost_rate")] = 0.0
    return np.maximum(floors, np.finfo(float).tiny)


def _warnings(shortfalls: Floats) -> Iterator[str]:
    if shortfalls.max() > _PROMISED:
        worst = int(shortfalls.argmax())
        yield (
            f"quadrature reached its finest grid with {NAMES[worst]} still uncertain by "
            f"{100 * shortfalls[worst]:.2g}%; compare with monte-carlo"
        )


def _steadiness(model: Model) -> float:
    """One over the squared relative spread of the steadier mode's level, as it reaches the failure level."""
    return max(model.nominal.rate, model.accelerated.rate) * model.failure_level
