"""The `quadrature` method: the renewal-reward cost rate, on grids that are refined until it converges.

The change between two passes is the error reported: about the error of the coarser one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ....kernels.common.arrays import Floats
from ....kernels.degradation.cycle import Cycle
from ....kernels.degradation.model import Model
from ....kernels.degradation.refinement import cycle_passes, steadiness
from ...core.kind import Evaluator, Options
from ...core.metrics import Estimate, Metric
from .model.metrics import NAMES, metric_totals
from .model.policy import Case, Policy, model_of
from .model.system import System

if TYPE_CHECKING:
    import xarray as xr

_PROMISED, _SOUGHT = 5e-4, 2e-4
_LEAST_PRICED = 1e-15  # failures per cycle: below this, accuracy is absolute rather than relative
_STEADIEST = 2e5


class Quadrature(Evaluator[System, Policy, Options]):
    name = "quadrature"

    def unsupported_reason(self, case: Case) -> str | None:
        product = steadiness(model_of(case))
        if product <= _STEADIEST:
            return None
        return (
            f"rate × failure_level is {product:,.0f}, and above {_STEADIEST:,.0f} the level is too steady "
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


def _rates(system: System, model: Model, cycle: Cycle) -> Floats:
    amounts, time = metric_totals(system, model, np.array([cycle]), np.ones(1))
    rates: Floats = amounts[0] / time
    return rates


def _floors(system: System, model: Model, cycle: Cycle) -> Floats:
    """Return the smallest denominator to use in each metric's relative error.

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
