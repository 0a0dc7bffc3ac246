"""The `quadrature` method: the renewal-reward ratio, on lattices that are refined until it settles.

A pass prices a cycle on two lattices and extrapolates the logarithms in h², which keeps every total positive
and is nearly exact for an exponential tail. The next pass refines the lattices and the rules in time together.
The change between two passes is the error reported: it is about the error of the coarser one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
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

_PROMISED, _SOUGHT = 5e-4, 1e-4
_NEGLIGIBLE = 1e-15  # of one event, or of the whole time, in a cycle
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
            f"rate × failure_level is {steadiness:.3g}, and above {_STEADIEST:.3g} the level is too steady "
            "for its grid; use monte-carlo"
        )

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        model = model_of(case)
        passes = (_rates(case.system, model, cycle) for cycle in cycle_passes(model))
        values, floors = next(passes)
        if coarse:
            return Estimate(dict(zip(NAMES, map(Metric, values.tolist()), strict=True)))
        for finer, floors in passes:
            errors, values = np.abs(finer - values), finer
            shortfalls = errors / np.maximum(values, floors)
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
    first = 24 + 1.5 * math.sqrt(min(_steadiness(model), _STEADIEST))
    for refinement in range(20):
        fineness = _GROWTH**refinement
        timing, cells = timing_of(model, fineness), round(first * fineness)
        times = max(len(timing.panels.times), len(timing.later_panels.times), len(timing.reached))
        if refinement > 1 and times * cells > _MOST_ENTRIES:
            return
        yield _extrapolated(model, timing, cells)


def _extrapolated(model: Model, timing: Timing, cells: int) -> Cycle:
    rough, fine = (np.array(cycle_totals(model, timing, count)) for count in (cells, 2 * cells))
    ratio = np.divide(fine, rough, out=np.ones(4), where=rough > 0)
    gain = ((2 * cells - 0.5) / (cells - 0.5)) ** 2
    cycle = Cycle(*(fine * np.minimum(ratio, 8.0) ** (1 / (gain - 1))).tolist())
    always = min(model.nominal.threshold, model.accelerated.threshold) == model.failure_level
    return cycle._replace(failures=1.0 if always else min(cycle.failures, 1.0))


def _rates(system: System, model: Model, cycle: Cycle) -> tuple[Floats, Floats]:
    """Each metric, and the size below which its error is judged as if it were that size.

    Preventive replacements are the cycles that do not fail, so they are known to a share of all cycles.
    """
    amounts, time = metric_totals(system, model, np.array([cycle]), np.ones(1))
    least = Cycle(0.0, 0.0, _NEGLIGIBLE, _NEGLIGIBLE * time[0])
    floors = metric_totals(system, model, np.array([least]), np.ones(1))[0][0] / time
    floors[0] = 0.0
    return amounts[0] / time, np.maximum(floors, np.finfo(float).tiny)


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
