"""The `quadrature` method: the renewal-reward cost rate, on grids that are refined until it converges.

The change between two passes is the error reported: about the error of the coarser one.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ....kernels.degradation.cycle import Cycle
from ....kernels.degradation.model import NO_CHANGE, Model, is_plain, steadiness
from ....kernels.degradation.refinement import cycle_passes, is_too_large
from ...core.kind import Evaluator, Options
from ...core.metrics import Estimate, Metric
from .features import QUADRATURE
from .model.metrics import metric_totals
from .model.policy import Case, Policy, model_of
from .model.system import System

if TYPE_CHECKING:
    import xarray as xr

_PROMISED, _SOUGHT = 5e-4, 2e-4
_FEWEST_FAILURES = 1e-15  # failures per cycle: below this, accuracy is absolute rather than relative
_STEADIEST, _STEADIEST_STEPWISE_CHANGE = 2e5, 3e3
_QUICK_STEADINESS = 300


class Quadrature(Evaluator[System, Policy, Options]):
    name = "quadrature"
    features = QUADRATURE

    def unmet_condition(self, case: Case) -> str | None:
        model = model_of(case)
        product = steadiness(model)
        most = _STEADIEST if is_plain(model) or model.change == NO_CHANGE else _STEADIEST_STEPWISE_CHANGE
        if product > most:
            return (
                f"rate × the wear at failure is {product:,.0f}, and above {most:,.0f} the level is too "
                "steady for the grid; use monte-carlo"
            )
        if is_too_large(model):
            return "the level is too steady for a grid of both ages and levels; use monte-carlo"
        return None

    def is_quick_and_exact(self, case: Case) -> bool:
        model = model_of(case)
        return is_plain(model) and steadiness(model) <= _QUICK_STEADINESS

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        system, model = case.system, model_of(case)
        passes = cycle_passes(model)
        values = _rates(system, model, next(passes))
        if coarse:
            return Estimate({name: Metric(value) for name, value in values.items()})
        for cycle in passes:
            previous, values = values, _rates(system, model, cycle)
            errors = {name: abs(value - previous[name]) for name, value in values.items()}
            floors = _floors(system, model, cycle)
            relative_errors = {
                name: errors[name] / max(value, floors[name]) for name, value in values.items()
            }
            if all(shortfall <= _SOUGHT for shortfall in relative_errors.values()):
                break
        metrics = {name: Metric(value, error=errors[name]) for name, value in values.items()}
        return Estimate(metrics, tuple(_warnings(relative_errors)))

    def describe(self, case: Case) -> xr.Dataset:
        from .curves import law_curves

        return law_curves(case)


def _rates(system: System, model: Model, cycle: Cycle) -> dict[str, float]:
    amounts, time = metric_totals(system, model, np.array([cycle]), np.ones(1))
    return {name: (amount / time).item() for name, amount in amounts.items()}


def _floors(system: System, model: Model, cycle: Cycle) -> dict[str, float]:
    """Return the smallest denominator to use in each metric's relative error.

    Preventive replacements are the cycles that do not fail, so they are known to a share of all cycles.
    """
    longest = max(model.nominal.interval, model.accelerated.interval)
    floors = _rates(
        system, model, cycle._replace(failures=_FEWEST_FAILURES, downtime=_FEWEST_FAILURES * longest)
    )
    floors["cost_rate"] = 0.0
    return {name: max(floor, sys.float_info.min) for name, floor in floors.items()}


def _warnings(relative_errors: Mapping[str, float]) -> Iterator[str]:
    worst = max(relative_errors, key=relative_errors.__getitem__)
    if relative_errors[worst] > _PROMISED:
        yield (
            f"even at its finest, the calculation of {worst} may be off by "
            f"{100 * relative_errors[worst]:.2g}%; compare with the method monte-carlo"
        )
