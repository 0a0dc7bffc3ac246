"""The `renewal` evaluator for independent parts. It computes each part's events and adds them up."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.components.common.ties import TIE
from .....core.errors import WearplanError
from .....core.kind import Evaluator
from .....core.metrics import Estimate
from ...deterministic.conditions import has_planned_dates
from ...deterministic.time_grid import planned_visits
from ...deterministic.timeline import curve_amounts, curves_of, event_count
from ...deterministic.verification import estimate_of
from ...features import HORIZON_RENEWAL
from ...model.curves import counting_dates
from ...model.effective_limits import effective_limits
from ...model.metrics import VISITS
from ...model.options import Case, Options
from ...model.policy import Policy, limits_of, visit_dates
from ...model.system import System
from ..horizon.lives import tabulate_law
from .one_part import AgeReplacement, expected_events

if TYPE_CHECKING:
    import xarray as xr

_FEWEST_STEPS, _MOST_STEPS = 1024, 65_536
_STEPS_PER_SPREAD = 64
_MOST_DATES, _MOST_WORK = 1_000_000, 20_000_000
_QUICK_WORK = 4096
_FAILURES, _PLANNED_VISITS = VISITS.index("failures"), VISITS.index("planned_visits")


class IndependentRenewal(Evaluator[System, Policy, Options]):
    name = "renewal"
    features = HORIZON_RENEWAL

    def unmet_condition(self, case: Case) -> str | None:
        if obstacle := dependence(case):
            return f"it does not model an age_limit together with {obstacle}; use monte-carlo"
        parts = _distinct_parts(case)
        dates = planned_visits(case) + sum(case.system.horizon / part.limit for part in parts)
        if dates > _MOST_DATES or len(parts) * _steps(case) > _MOST_WORK:
            return "it would take too many visits or time steps; lower method.steps, or use monte-carlo"
        return None

    def accuracy_warning(self, case: Case) -> str | None:
        return (
            "its time step is too long for these lives"
            if self.evaluate(case, coarse=False).warnings
            else None
        )

    def is_quick_and_exact(self, case: Case) -> bool:
        return len(_distinct_parts(case)) * _steps(case) <= _QUICK_WORK

    def evaluate(self, case: Case, *, coarse: bool) -> Estimate:
        # a search reaches policies that choosing the method did not try
        if reason := self.unsupported_reason(case):
            raise WearplanError(f"{self.name} cannot evaluate this policy, as {reason}")
        end, steps = np.array([case.system.horizon]), _steps(case)
        totals = _events_before(case, steps, end)[:, 0]
        errors = 0 * totals if coarse else (totals - _events_before(case, steps // 2, end)[:, 0]) / 3
        return estimate_of(case.system, totals, errors, "raise method.steps, or use monte-carlo")

    def describe(self, case: Case) -> xr.Dataset:
        events = _events_before(case, _steps(case), counting_dates(case.system))
        return curves_of(case.system, curve_amounts(case.system, events).T)


def dependence(case: Case) -> str | None:
    """Name what makes a part's history depend on other parts or on the calendar, or return None."""
    all_limits = effective_limits(case, case.system.horizon if has_planned_dates(case) else math.inf).values()
    obstacles = {
        "redundant groups": bool(case.system.groups),
        "opportunistic limits": any(limits.opportunistic_limit < math.inf for limits in all_limits),
        "adjustments": any(limits.adjustment for limits in all_limits),
        "planned limits": any(limits.limit < limits.age_limit for limits in all_limits),
    }
    return next((what for what, present in obstacles.items() if present), None)


def _steps(case: Case) -> int:
    """The number of time steps. It does not depend on the policy, so a search sees a smooth cost."""
    system = case.system
    if case.options.steps:
        return max(case.options.steps, 2)
    spreads = max(
        tabulate_law(part.life.packed, system.horizon).spreads_in_horizon for part in system.parts.values()
    )
    wanted = _STEPS_PER_SPREAD * max(spreads, system.discount_rate * system.horizon)
    return int(2 ** math.ceil(math.log2(min(max(wanted, _FEWEST_STEPS), _MOST_STEPS))))


def _distinct_parts(case: Case) -> dict[AgeReplacement, list[int]]:
    """The physical parts that share each law, age and limit."""
    layout, limits = case.system.layout, limits_of(case.system, case.policy).age.tolist()
    lives = [part.life for part in case.system.parts.values()]
    parts: dict[AgeReplacement, list[int]] = {}
    for index, (named, age) in enumerate(zip(layout.named.tolist(), layout.age.tolist(), strict=True)):
        parts.setdefault(AgeReplacement(lives[named], age, limits[index]), []).append(index)
    return parts


def _events_before(case: Case, steps: int, times: Floats) -> Floats:
    """The expected events strictly before each time, indexed [plain or discounted, time, event]."""
    system, horizon, rate = case.system, case.system.horizon, case.system.discount_rate
    events = np.zeros((2, len(times), event_count(system)))
    by_part = np.zeros(
        (
            2,
            len(times),
            (events.shape[-1] - len(VISITS)) // len(system.layout.named),
            len(system.layout.named),
        )
    )
    nodes = np.linspace(0.0, horizon, steps + 1)
    calendar = visit_dates(case.policy, horizon)
    fixed_visits = [(calendar, np.zeros(len(calendar)))]
    for part, places in _distinct_parts(case).items():
        at_nodes = expected_events(part, horizon, steps, rate)
        failures, planned = np.array(
            [[np.interp(times, nodes, row) for row in pair] for pair in at_nodes]
        ).swapaxes(0, 1)
        events[..., _FAILURES] += len(places) * failures
        events[..., _PLANNED_VISITS] += len(places) * planned
        dates, chances = part.fixed_dates(horizon)
        fixed_visits.append((dates, (1 - chances) ** len(places)))
        by_part[:, :, 0, places] = failures[..., None]
        by_part[:, :, 1, places] = (planned + _sum_before(dates, chances, times, rate))[..., None]
    if system.layout.failure_cost.any():
        by_part[:, :, -1] = by_part[:, :, 0]
    events[..., _PLANNED_VISITS] += _sum_before(*shared_visits(fixed_visits), times, rate)
    events[..., len(VISITS) :] = by_part.reshape(2, len(times), -1)
    return events


def shared_visits(calls: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """The date and the chance of each visit, from independent calls for it and the chances that they miss."""
    dates, missed = (np.concatenate(column) for column in zip(*calls, strict=True))
    order = np.argsort(dates)
    dates, missed = dates[order], missed[order]
    firsts = np.flatnonzero(np.diff(dates, prepend=-math.inf) > TIE * dates)
    return dates[firsts], 1 - np.multiply.reduceat(missed, firsts)


def _sum_before(dates: Floats, chances: Floats, times: Floats, discount_rate: float) -> Floats:
    """Sum the chances of the dates strictly before each time, [plain or discounted, time]."""
    amounts = np.array([chances, chances * np.exp(-discount_rate * dates)])
    running = np.hstack([np.zeros((2, 1)), np.cumsum(amounts, axis=1)])
    return running[:, np.searchsorted(dates, times * (1 - TIE))]
