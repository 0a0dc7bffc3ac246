"""The evaluator: passes over ever finer grids, extrapolated to a step of zero."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ....kernels.arrays import Floats
from ...estimates import Estimate, Metric
from ...kind import Evaluator
from ..metrics import metric_units
from ..options import Case, Options
from ..policy import Policy
from ..system import System
from .grid import lay_grid, trace

if TYPE_CHECKING:
    import xarray as xr


class HorizonRenewal(Evaluator[System, Policy, Options]):
    name = "renewal"

    def refusal(self, case: Case) -> str | None:
        if case.system.is_long_run:
            return "it needs a finite horizon"
        if case.system.layout.repaired.any():
            return "it does not model `repair`"
        if any(map(math.isfinite, case.policy.age_limit.values())):
            return "it does not model `age_limit`"
        return None

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        grids = [lay_grid(case, 7)]
        for _ in range(1 if coarse else 2):
            grids.append(grids[-1].halved())
        totals = [trace(case, grid).totals(case.system) for grid in grids]
        values = _extrapolated(*totals[-2:])
        errors = np.abs(values - (totals[-1] if coarse else _extrapolated(*totals[:2])))
        metrics = zip(metric_units(case.system), values.tolist(), errors.tolist(), strict=True)
        return Estimate({name: Metric(value, error=error) for name, value, error in metrics})

    def describe(self, case: Case) -> xr.Dataset:
        return trace(case, lay_grid(case, 64)).curves(case.system)


def _extrapolated(wide: Floats, narrow: Floats) -> Floats:
    return np.maximum(narrow + (narrow - wide) / 3, 0.0)
