"""The evaluator: what it refuses, what it doubts, and its figures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...estimates import Estimate, Metric
from ...kind import Evaluator
from ..coverage import unmodelled
from ..metrics import metric_units
from ..options import Case, Options
from ..policy import Policy
from ..system import System
from ..timeline import metrics_of
from .grid import first_steps
from .passes import Effort, effort_of
from .refinement import MAX_BYTES, NEGLIGIBLE, refine, required_grids
from .trust import TRUSTED_ERROR, disagreement, is_mild

if TYPE_CHECKING:
    import xarray as xr

MAX_PARTS = 2_000
MAX_STEPS = 20_000
MAX_OPERATIONS = 6e10
_OPERATIONS_OF_A_SIMULATION = 1e9
_LARGE_ERRORS = {"cost": TRUSTED_ERROR, "failures": TRUSTED_ERROR, "severe_failures": 10 * TRUSTED_ERROR}
_SMALLER = "lower method.steps, plan fewer visits, or use monte-carlo"


class HorizonRenewal(Evaluator[System, Policy, Options]):
    name = "renewal"

    def refusal(self, case: Case) -> str | None:
        return unmodelled(case) or _excess(case)

    def doubt(self, case: Case) -> str | None:
        if not case.options.steps and _effort(case).operations > _OPERATIONS_OF_A_SIMULATION:
            return "it needs so many steps for these lives and visits that simulation is the better choice"
        estimate = self.evaluate(case, coarse=False)
        if estimate.warnings:
            return "its time step is too long for these lives"
        return None if is_mild(case, estimate.metrics) else disagreement(case, estimate.metrics["cost"].mean)

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        refined = refine(case, coarse=coarse)
        values, errors = np.abs(metrics_of(case.system, np.stack([refined.totals, refined.errors], axis=1)))
        figures = zip(metric_units(case.system), values.tolist(), errors.tolist(), strict=True)
        metrics = {name: Metric(value, None, error) for name, value, error in figures}
        return Estimate(metrics, () if coarse else _warnings(metrics))

    def describe(self, case: Case) -> xr.Dataset:
        refined = refine(case, coarse=False)
        return refined.finest.scaled_to(refined.totals).curves(case.system)


def _excess(case: Case) -> str | None:
    """Each limit is checked before anything of its size is built."""
    if (parts := len(case.system.parts)) > MAX_PARTS:
        return f"it takes up to {MAX_PARTS:,} named parts, and there are {parts:,}; use monte-carlo"
    visits = case.system.horizon / case.policy.period + len(case.policy.overhauls)
    if (steps := max(4 * first_steps(case), 2 * visits)) > MAX_STEPS:
        return f"it would take {steps:,.0f} time steps, and the limit is {MAX_STEPS:,}; {_SMALLER}"
    effort = _effort(case)
    if effort.bytes > MAX_BYTES:
        return (
            f"it would need {effort.bytes / 1e9:,.1f} GB, and the limit is {MAX_BYTES / 1e9:g} GB; {_SMALLER}"
        )
    if effort.operations > MAX_OPERATIONS:
        return f"it would take {effort.operations:.1e} operations, and the limit is {MAX_OPERATIONS:.0e}; {_SMALLER}"
    return None


def _effort(case: Case) -> Effort:
    return effort_of(case, required_grids(case)[-1])


def _warnings(metrics: Mapping[str, Metric]) -> tuple[str, ...]:
    for name, bound in _LARGE_ERRORS.items():
        value, error = metrics[name].mean, metrics[name].error or 0.0
        if value and error > bound * value + NEGLIGIBLE:
            remedy = "raise method.steps, or use monte-carlo"
            return (f"the time step leaves an error of about {error / value:.1%} on {name}; {remedy}",)
    return ()
