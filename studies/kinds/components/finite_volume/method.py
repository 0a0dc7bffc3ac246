"""The `finite-volume` evaluator: the finite-volume scheme for the PDMP, with Richardson extrapolation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.errors import unknown
from ....core.kind import AUTO, Evaluator
from ....core.metrics import Estimate
from ..deterministic.conditions import unmet_horizon_condition
from ..deterministic.cross_check import disagreement, with_measured_errors
from ..deterministic.time_grid import MAX_STEPS, TimeGrid, lay_grid, planned_visits
from ..deterministic.verification import estimate_of
from ..features import FINITE_VOLUME
from ..model.options import Case, Options
from ..model.policy import Policy
from ..model.system import System
from .passes import effort_of, trace

if TYPE_CHECKING:
    import xarray as xr

_CELLS = 360  # the published mesh: one month over thirty years
_COARSENING = 4  # the published coarse mesh: four months


class FiniteVolume(Evaluator[System, Policy, Options]):
    name = "finite-volume"
    features = FINITE_VOLUME
    settings = ("mesh", "groups")

    def unmet_condition(self, case: Case) -> str | None:
        for name in case.options.groups:
            if name not in case.system.parts:
                return f"method.groups names an {unknown('part', name, case.system.parts)}"
        return unmet_horizon_condition(case) or _excess(case)

    def accuracy_warning(self, case: Case) -> str | None:
        if case.options.name == AUTO:
            return "it is the published scheme, kept for comparison"
        if _are_independent(case):
            return None
        reason = disagreement(case, self.evaluate(case, coarse=False).metrics)
        return reason and f"{reason}; add method.groups, lower method.mesh, or use renewal"

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        meshes = _grids(case, _COARSENING * _mesh(case), 2) if coarse else _grids(case, _mesh(case), 3)
        passes = [trace(case, grid).totals for grid in meshes]
        totals = _extrapolated(*passes[-2:])
        change = totals - (passes[-1] if coarse else _extrapolated(*passes[:2]))
        return estimate_of(case.system, totals, change, "lower method.mesh, or use monte-carlo")

    def with_all_errors(self, case: Case, estimate: Estimate) -> Estimate:
        return estimate if _are_independent(case) else with_measured_errors(case, estimate)

    def describe(self, case: Case) -> xr.Dataset:
        wide, narrow = (trace(case, grid) for grid in _grids(case, _mesh(case), 3)[1:])
        return narrow.scaled_to(_extrapolated(wide.totals, narrow.totals)).curves(case.system)


def _are_independent(case: Case) -> bool:
    return not case.system.groups and not case.policy.opportunistic_limit


def _mesh(case: Case) -> float:
    return case.options.mesh or case.system.horizon / _CELLS


def _grids(case: Case, mesh: float, count: int) -> list[TimeGrid]:
    """Build `count` grids, each with twice the steps of the one before.

    No step of the last exceeds `mesh`.
    """
    grids = [lay_grid(case, mesh * 2 ** (count - 1))]
    while len(grids) < count:
        grids.append(grids[-1].halved())
    return grids


def _extrapolated(wide: Floats, narrow: Floats) -> Floats:
    return np.maximum(2 * narrow - wide, 0.0)


def _excess(case: Case) -> str | None:
    steps = case.system.horizon / _mesh(case) + 4 * planned_visits(case)
    too_long = f"it would take {steps:,.6g} time steps, and the limit is {MAX_STEPS:,}"
    excess = too_long if steps > MAX_STEPS else effort_of(case, _grids(case, _mesh(case), 3)[-1]).excess
    return excess and f"{excess}; widen method.mesh, cut fewer method.groups, or use another method"
