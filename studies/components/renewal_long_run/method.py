"""The evaluator: each part's rates on its own, added up."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ....kernels.arrays import Floats
from ...errors import InputError
from ...estimates import Estimate, Metric
from ...kind import Evaluator
from ..metrics import Counts, metric_units, metric_values
from ..options import Case, Options
from ..policy import Policy
from ..simulation.long_run import steady_state_faults
from ..system import System
from ..wear import Wear, wear_of
from .cycles import Rates, age_replacement, minimal_repair, run_to_failure
from .periodic import age_when_due, periodic_replacement

if TYPE_CHECKING:
    import xarray as xr

_CELLS, _COARSE_CELLS, _FEWEST_CELLS = 256, 64, 4
_CELLS_IN_ALL = 1 << 14  # over the periods that a part can last
_NEVER_REACHED = 36.0  # a cumulative hazard: survival is below the rounding error
_LARGE_ERROR = 1e-3


class LongRunRenewal(Evaluator[System, Policy, Options]):
    name = "renewal"

    def refusal(self, case: Case) -> str | None:
        period = case.policy.period
        wears = wear_of(case, period).values()
        callers = [wear for wear in wears if wear.age_limit < math.inf]
        shared = (
            any(wear.limit < wear.age_limit for wear in wears) or sum(wear.is_regular for wear in callers) > 1
        )
        obstacles = {
            "redundant groups": bool(case.system.groups),
            "opportunistic limits": any(wear.opportunistic_limit < math.inf for wear in wears),
            "adjustments": any(wear.adjustment for wear in wears),
            "imperfect repair": any(wear.part.repair and wear.part.repair.efficiency for wear in wears),
            "age_limit together with a period": bool(callers) and period < math.inf,
            "parts that share the visits called by an age_limit": bool(callers) and shared,
        }
        obstacle = next((what for what, present in obstacles.items() if present), None)
        return obstacle and f"in the long run it does not model {obstacle}"

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        if faults := list(steady_state_faults(case)):
            raise InputError(*faults)
        cells = _COARSE_CELLS if coarse else _CELLS
        wide, narrow = _metrics(case, cells, halved=False), _metrics(case, cells, halved=True)
        values, errors = np.maximum(narrow + (narrow - wide) / 3, 0.0), np.abs(narrow - wide) / 3
        metrics = zip(metric_units(case.system), values.tolist(), errors.tolist(), strict=True)
        doubtful = errors[0] > _LARGE_ERROR * values[0]
        warning = "renewal is inaccurate here, as lives vary little against the period; use monte-carlo"
        return Estimate(
            {name: Metric(value, error=error) for name, value, error in metrics}, (warning,) * bool(doubtful)
        )

    def describe(self, case: Case) -> xr.Dataset:
        """A steady state has no curve over time; the first lives are left to the simulation."""
        import xarray as xr

        return xr.Dataset()


def _metrics(case: Case, cells: int, *, halved: bool) -> Floats:
    system, period = case.system, case.policy.period
    rates = [_rates(wear, period, cells, halved) for wear in wear_of(case, period).values()]
    failures, planned = np.array(rates)[system.layout.named].T
    repaired = system.layout.repaired
    visits = np.array([failures.sum(), 0.0, 1 / period if period < math.inf else planned.sum()])
    work = np.array([failures * ~repaired, planned, np.zeros_like(planned), failures * repaired])
    return metric_values(system, Counts(visits, work))


def _rates(wear: Wear, period: float, cells: int, halved: bool) -> Rates:
    law, limit = wear.part.life, wear.limit
    if limit == math.inf:
        return run_to_failure(law)
    if wear.part.repair:
        return minimal_repair(law, age_when_due(limit, period) if period < math.inf else limit)
    if period == math.inf:
        return age_replacement(law, limit)
    if law.cumulative_hazard(limit) > _NEVER_REACHED:
        return run_to_failure(law)
    cells = min(cells, max(int(_CELLS_IN_ALL / (1 + limit / period)), _FEWEST_CELLS)) // 2
    return periodic_replacement(law, limit, period, 2 * cells if halved else cells)
