"""Whether the parts of a system act on each other under a policy, in the long run."""

import math
from collections.abc import Iterator

from ..features import needs_event_simulator
from .effective_limits import effective_limits
from .options import Case

_SLOW_DRIFT = 10  # mean lives


def interaction(case: Case) -> str | None:
    """Name what makes a part's future depend on more than its own age, if anything does."""
    period = case.policy.period
    all_limits = effective_limits(case, period).values()
    callers = [limits for limits in all_limits if limits.age_limit < math.inf]
    shared = (
        any(limits.limit < limits.age_limit for limits in all_limits)
        or sum(limits.is_regular * limits.part.quantity for limits in callers) > 1
    )
    causes = {
        "jobs that take time, crews, spares or tests": needs_event_simulator(case),
        "redundant groups": bool(case.system.groups),
        "opportunistic limits": any(limits.opportunistic_limit < math.inf for limits in all_limits),
        "adjustments": any(limits.adjustment for limits in all_limits),
        "imperfect repair": any(
            limits.part.repair and limits.part.repair.efficiency for limits in all_limits
        ),
        "age_limit together with a period": bool(callers) and period < math.inf,
        "parts that share the visits called by an age_limit": bool(callers) and shared,
    }
    return next((what for what, present in causes.items() if present), None)


def drift_warnings(case: Case) -> Iterator[str]:
    """Warn if independent parts share their planned visits for a very long time, though not for ever."""
    if not case.system.costs.planned_visit:
        return
    callers = [one for one in effective_limits(case, math.inf).values() if one.age_limit < math.inf]
    first = min((one.age_limit for one in callers), default=math.inf)
    in_step = [one for one in callers if math.isclose(one.age_limit, first * round(one.age_limit / first))]
    if sum(one.part.quantity for one in in_step) < 2:
        return
    rate = sum(one.part.quantity * one.shift_rate for one in in_step if not one.is_regular)
    if 0 < rate * _SLOW_DRIFT * max(one.part.life.mean_life for one in in_step) < 1:
        yield (
            "new parts reach their age limits together, and share a planned visit until a failure puts them "
            f"out of step, after a time of about {1 / rate:.2g}; the long run pays for separate visits, so "
            "for a shorter service life give a horizon, or keep the parts together with planned_limit"
        )
