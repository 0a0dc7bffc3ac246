"""The start and the length of a long-run history. `steady_state.py` chooses among the schedules.

A history lasts at least a fixed multiple of the system's memory: the longest time over which a part's past
still shows. Random ages are drawn from the steady-state density S(age) / mean life, cut at the limit.
Unless a history ends by regeneration, its events count only after a warm-up, under a smooth weight.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.errors import Fault
from ....core.laws import Law
from ..features import needs_event_simulator
from ..model.durations import mean_time
from ..model.effective_limits import EffectiveLimits, effective_limits
from ..model.options import Case
from ..model.survival_integrals import time_working

WARM_UP_SHARE = 0.1
_MEMORIES = 50
_VISITS_TO_SETTLE = 100
_LONGEST_LIFE = 1e200
_SHARES = np.linspace(0, 1 - 1e-4, 513)


class Start(Enum):
    NEW = auto()
    IN_STEP = auto()
    """Parts with a limit are new, and the others have random ages."""
    OUT_OF_STEP = auto()
    """Parts have random ages, unless nothing can ever shift their replacements."""


@dataclass(frozen=True)
class Schedule:
    """How long-run histories start and end."""

    start: Start
    end: float
    usual_length: float
    regenerate_from: float = math.inf
    """From this date on, a history ends early at the first visit that leaves the system as new."""

    @property
    def regenerates(self) -> bool:
        return self.regenerate_from < math.inf

    @property
    def warm_up(self) -> float:
        return 0.0 if self.regenerates else WARM_UP_SHARE * self.end


def simulated_span(case: Case) -> float:
    """The length of one history. In the long run, a `Schedule` may lengthen it."""
    if not case.system.is_long_run:
        return case.system.horizon
    period = case.policy.period
    system, all_limits = case.system, effective_limits(case, period)
    callers = (one for name, one in all_limits.items() if system.is_in_series(name) and not system.on_demand)
    between_visits = min([period, *(min(_mean(limits), limits.oldest) for limits in callers)])
    if needs_event_simulator(case):
        memories = list(_plant_memories(case, all_limits, between_visits))
    else:
        memories = [_memory(limits, between_visits) for limits in all_limits.values()]
    return _MEMORIES * max([*memories, period if period < math.inf else 0.0])


def first_ages(case: Case, start: Start) -> Floats:
    """Evenly spaced quantiles of each named part's age at the start."""
    all_limits = effective_limits(case, case.policy.period).values()
    can_fail = any(limits.oldest == math.inf or limits.shift_rate > 0 for limits in all_limits)
    locked = Counter(
        (one.part.group, one.part.branch)
        for one in all_limits
        for _ in range(one.part.quantity)
        if one.follows_running_time
    )

    def is_new(limits: EffectiveLimits) -> bool:
        if start is Start.NEW or (start is Start.IN_STEP and limits.oldest < math.inf):
            return True
        if not limits.follows_running_time or (can_fail and limits.opportunistic_limit < limits.oldest):
            return False
        # Several such parts of one branch stop and start together, so they stay in step with each other.
        return limits.is_regular or locked[limits.part.group, limits.part.branch] > 1

    return np.array([np.zeros(len(_SHARES)) if is_new(one) else _first_ages(one) for one in all_limits])


def steady_state_faults(case: Case) -> Iterator[Fault]:
    for name, limits in effective_limits(case, case.policy.period).items():
        if _mean(limits) > _LONGEST_LIFE:
            yield Fault("", f"the mean life of part {name!r} is too long for a long run; check its law")
        replaced = min(limits.oldest, limits.opportunistic_limit) < math.inf
        if limits.part.repair and not (replaced or limits.part.life.memoryless or _is_held_young(limits)):
            problem = f"part {name!r} is repaired and never replaced, so it ages for ever and has no long run"
            yield Fault(
                "", f"{problem}; give it an age_limit, or a period and a planned_limit, or use a horizon"
            )


def _is_held_young(limits: EffectiveLimits) -> bool:
    repair, adjustment = limits.part.repair, limits.adjustment
    if repair and repair.bounds_age:
        return True
    # An ara1 adjustment cannot take off the age that an imperfect repair has left behind it.
    minimal = not (repair and repair.efficiency)
    return adjustment is not None and adjustment.bounds_age and (minimal or adjustment.model == "ara-inf")


def _memory(limits: EffectiveLimits, between_visits: float) -> float:
    part, adjustment = limits.part, limits.adjustment
    memory = max(_mean(limits), _mean_age(part.life))
    if part.repair or (adjustment and adjustment.bounds_age):  # its real age may grow until a limit acts
        limit = min(limits.oldest, limits.opportunistic_limit + max(memory, between_visits))
        if limit < math.inf:
            return limit
        return memory / part.repair.efficiency if part.repair and part.repair.bounds_age else memory
    if adjustment:
        return min(memory / (1 - adjustment.efficiency), limits.oldest)
    if min(limits.oldest, limits.opportunistic_limit) < math.inf:
        return min(memory, limits.oldest)
    # Left to itself, the part starts in its steady state: only what visits do to its group has to settle.
    return min(memory, _VISITS_TO_SETTLE * between_visits)


def _plant_memories(
    case: Case, all_limits: dict[str, EffectiveLimits], between_visits: float
) -> Iterator[float]:
    """The memory of each part, with the time that it spends down or on standby, and that of the crews."""
    system, policy = case.system, case.policy
    branches = dict(zip(system.groups, np.diff(system.layout.group_start).tolist(), strict=True))
    shortest, backlog = min(map(_mean, all_limits.values())), 0.0
    for name, limits in all_limits.items():
        part = limits.part
        if part.group and system.groups[part.group].standby:  # its starting age is not that of a spare
            memory = _memory(limits, math.inf) * branches[part.group] / system.groups[part.group].needed
        else:
            memory = _memory(
                limits, between_visits if system.can_hide(name) else min(between_visits, shortest)
            )
        times = [
            max(time.mean_life, _mean_age(time)) if isinstance(time, Law) else time for time in part.times
        ]
        yield memory + sum(times) + policy.test_period.get(name, 0.0) + system.visit_time
        backlog += system.copies_of(name) * max(
            mean_time(part.corrective_time), mean_time(part.preventive_time)
        )
    yield backlog / (policy.crews or math.inf)


def _mean(limits: EffectiveLimits) -> float:
    return limits.part.life.mean_life


@lru_cache(maxsize=2048)
def _mean_age(law: Law) -> float:
    """Return the part's mean age in the steady state. Under a heavy tail it is many times the mean life."""
    working = time_working(law)
    shares = np.diff(working.at_knots) / max(working.at_knots[-1], math.ulp(0.0))
    return float(shares @ (working.knots[1:] + working.knots[:-1]) / 2)


def _first_ages(limits: EffectiveLimits) -> Floats:
    working = time_working(limits.part.life)
    oldest = min(limits.limit, limits.opportunistic_limit)
    whole = np.interp(oldest, working.knots, working.at_knots)
    return np.asarray(np.interp(_SHARES * whole, working.at_knots, working.knots))
