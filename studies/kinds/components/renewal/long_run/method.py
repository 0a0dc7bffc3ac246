"""The long-run `renewal` evaluator. It computes each part's rates separately and adds them up."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .....core.errors import InputError, WearplanError
from .....core.kind import Evaluator
from .....core.metrics import Estimate, Metric
from ...features import LONG_RUN_RENEWAL
from ...model.effective_limits import EffectiveLimits, effective_limits
from ...model.interactions import drift_warnings, interaction
from ...model.metrics import Counts, metric_rates
from ...model.never_down import completed_estimate
from ...model.options import Case, Options
from ...model.policy import Policy
from ...model.system import System
from ...simulation.long_run import steady_state_faults
from .cycles import Rates, age_replacement, minimal_repair, run_to_failure
from .periodic import age_when_due, is_blurred, periodic_replacement

if TYPE_CHECKING:
    import xarray as xr

_CELLS, _COARSE_CELLS = 256, 64
_MOST_PERIODS = 4096
_WORK_OF_CELLS, _QUICK_WORK = 40, 60  # as multiples of the work on a part that needs no cells


class LongRunRenewal(Evaluator[System, Policy, Options]):
    name = "renewal"
    features = LONG_RUN_RENEWAL

    def unmet_condition(self, case: Case) -> str | None:
        obstacle = interaction(case)
        return obstacle and f"in the long run it does not model {obstacle}; use monte-carlo"

    def accuracy_warning(self, case: Case) -> str | None:
        period = case.policy.period
        for name, limits in effective_limits(case, period).items():
            if _needs_cells(limits, period) and is_blurred(
                limits.part.life, period, _cells(limits, period, _CELLS)
            ):
                return f"the lives of part {name!r} vary too little for so long a period"
        return None

    def is_quick_and_exact(self, case: Case) -> bool:
        period = case.policy.period
        parts = effective_limits(case, period).values()
        return sum(_WORK_OF_CELLS if _needs_cells(one, period) else 1 for one in parts) <= _QUICK_WORK

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        if faults := list(steady_state_faults(case)):
            raise InputError(*faults)
        # a search reaches policies that choosing the method did not try
        if reason := self.unsupported_reason(case):
            raise WearplanError(f"{self.name} cannot evaluate this policy, as {reason}")
        cells = _COARSE_CELLS if coarse else _CELLS
        wide, narrow = _metrics(case, cells, coarsening=2), _metrics(case, cells, coarsening=1)
        metrics = {}
        for name, value in narrow.items():
            change = (value - wide[name]) / 3
            metrics[name] = Metric(max(value + change, 0.0), error=abs(change))
        warnings = () if coarse else tuple(drift_warnings(case))
        return completed_estimate(case.system, Estimate(metrics, warnings))

    def describe(self, case: Case) -> xr.Dataset:
        """Return an empty dataset: a steady state has no curves over time, so they come from simulation."""
        import xarray as xr

        return xr.Dataset()


def _metrics(case: Case, cells: int, *, coarsening: int) -> dict[str, float]:
    system, period = case.system, case.policy.period
    rates = [_rates(limits, period, cells, coarsening) for limits in effective_limits(case, period).values()]
    failures, planned = np.array(rates)[system.layout.named].T
    repaired = system.layout.repaired
    visits = np.array([failures.sum(), 0.0, 1 / period if period < math.inf else planned.sum()])
    work = np.array([failures * ~repaired, planned, np.zeros_like(planned), failures * repaired])
    return {name: float(rate) for name, rate in metric_rates(system, Counts(visits, work, failures)).items()}


def _rates(limits: EffectiveLimits, period: float, cells: int, coarsening: int) -> Rates:
    law, limit = limits.part.life, limits.limit
    if _needs_cells(limits, period):
        return periodic_replacement(law, limit, period, _cells(limits, period, cells) // coarsening)
    if limit == math.inf:
        return run_to_failure(law)
    if limits.part.repair:
        return minimal_repair(law, age_when_due(limit, period) if period < math.inf else limit)
    # Visits so frequent that they need no cells come, on average, half a period after the limit.
    return age_replacement(law, limit + period / 2 if period < math.inf else limit)


def _needs_cells(limits: EffectiveLimits, period: float) -> bool:
    return limits.part.repair is None and limits.limit < _MOST_PERIODS * period < math.inf


def _cells(limits: EffectiveLimits, period: float, most: int) -> int:
    """Return the number of cells per period. It is even, and lower for a part that lasts many periods."""
    return 2 * min(most // 2, math.ceil(_MOST_PERIODS * 2 / (1 + limits.limit / period)))
