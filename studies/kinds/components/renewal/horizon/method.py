"""The finite-horizon `renewal` evaluator, with its checks of size and accuracy."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from .....core.kind import Evaluator
from .....core.metrics import Estimate
from ...deterministic.conditions import unmet_horizon_condition
from ...deterministic.cross_check import HEADLINES, disagreement, with_allowed_errors, with_measured_errors
from ...deterministic.time_grid import MAX_STEPS, planned_visits
from ...deterministic.verification import Effort, estimate_of
from ...features import HORIZON_RENEWAL
from ...model.options import Case, Options
from ...model.policy import Policy
from ...model.system import System
from .error_screen import is_exact, passes_error_screen
from .passes import effort_of
from .refinement import first_steps, refine, required_grids

if TYPE_CHECKING:
    import xarray as xr

MAX_PARTS = 2_000
_OPERATIONS_OF_A_SIMULATION, _QUICK_OPERATIONS = 1e9, 3e6
# The table of a law runs from the age 0. It resolves an initial age up to these bounds.
_MOST_CUMULATIVE_HAZARD, _MOST_HORIZONS = 8.0, 50


class HorizonRenewal(Evaluator[System, Policy, Options]):
    name = "renewal"
    features = HORIZON_RENEWAL

    def unmet_condition(self, case: Case) -> str | None:
        return unmet_horizon_condition(case) or _too_old(case.system) or _excess(case)

    def accuracy_warning(self, case: Case) -> str | None:
        if not case.options.steps and _effort(case).operations > _OPERATIONS_OF_A_SIMULATION:
            return "it needs so many steps for these lives and visits that simulation is the better choice"
        estimate = self.evaluate(case, coarse=False)
        if estimate.warnings:
            return "its time step is too long for these lives"
        return None if passes_error_screen(case, estimate.metrics) else disagreement(case, estimate.metrics)

    def metric_warning(self, case: Case, names: Collection[str]) -> str | None:
        others = [name for name in names if name not in HEADLINES]
        if not others or is_exact(case):
            return None
        return disagreement(case, self.evaluate(case, coarse=False).metrics, others)

    def is_quick_and_exact(self, case: Case) -> bool:
        return is_exact(case) and _effort(case).operations <= _QUICK_OPERATIONS

    def with_all_errors(self, case: Case, estimate: Estimate) -> Estimate:
        if is_exact(case):
            return estimate
        if passes_error_screen(case, estimate.metrics):
            return with_allowed_errors(estimate)
        return with_measured_errors(case, estimate)

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        refined = refine(case, coarse=coarse)
        return estimate_of(
            case.system, refined.totals, refined.errors, "raise method.steps, or use monte-carlo"
        )

    def describe(self, case: Case) -> xr.Dataset:
        refined = refine(case, coarse=False)
        return refined.finest.scaled_to(refined.totals).curves(case.system)


def _too_old(system: System) -> str | None:
    """Name a part whose age is beyond what the tables of the laws resolve, or return None."""
    for name, part in system.parts.items():
        if (age := max(part.ages)) and (
            age > _MOST_HORIZONS * system.horizon
            or part.life.cumulative_hazard(age) > _MOST_CUMULATIVE_HAZARD
        ):
            return f"part {name!r} is too old for its tables, beside its law or the horizon; use monte-carlo"
    return None


def _excess(case: Case) -> str | None:
    """Return why the case is too large, or None. Each limit is checked before the arrays are allocated."""
    parts = sum(max(part.quantity, len(part.ages)) for part in case.system.parts.values())
    if parts > MAX_PARTS:
        return f"it takes up to {MAX_PARTS:,} named parts, and there are {parts:,}; use monte-carlo"
    steps = max(4 * first_steps(case), 2 * planned_visits(case))
    too_long = f"it would take {steps:,.6g} time steps, and the limit is {MAX_STEPS:,}"
    excess = too_long if steps > MAX_STEPS else _effort(case).excess
    return excess and f"{excess}; lower method.steps, plan fewer visits, or use monte-carlo"


def _effort(case: Case) -> Effort:
    return effort_of(case, required_grids(case)[-1])
