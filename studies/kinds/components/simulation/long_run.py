"""Steady-state simulation: the initial ages, the warm-up and the length of a history.

Three things keep the start out of the figures. Parts start at random ages, from the steady-state density
S(age) / mean life cut at their limit. Each history is a fixed multiple of the system's memory: the longest
time over which a part's past still shows. And its events count only after a warm-up, under a smooth weight.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.errors import Fault
from ....core.laws import Law
from ..model.effective_limits import EffectiveLimits, effective_limits
from ..model.options import Case
from ..model.survival_integrals import time_working

WARM_UP_SHARE = 0.1
_MEMORIES = 50
_VISITS_TO_SETTLE = 100
_LONGEST_LIFE = 1e200
_SHARES = np.linspace(0, 1 - 1e-4, 513)


def simulated_span(case: Case) -> float:
    """The length of one history."""
    if not case.system.is_long_run:
        return case.system.horizon
    period = case.policy.period
    all_limits = effective_limits(case, period).values()
    between_visits = min(
        [period, *(min(_mean(limits), limits.oldest) for limits in all_limits if limits.part.group is None)]
    )
    memories = [_memory(limits, between_visits) for limits in all_limits]
    return _MEMORIES * max([*memories, period if period < math.inf else 0.0])


def first_ages(case: Case) -> Floats:
    """Evenly spaced quantiles of each named part's age at the start."""
    return np.array([_first_ages(limits) for limits in effective_limits(case, case.policy.period).values()])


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


def _mean(limits: EffectiveLimits) -> float:
    return limits.part.life.mean_life


@lru_cache(maxsize=2048)
def _mean_age(law: Law) -> float:
    """Return the part's mean age in the steady state. Under a heavy tail it is many times the mean life."""
    working = time_working(law)
    shares = np.diff(working.at_knots) / max(working.at_knots[-1], math.ulp(0.0))
    return float(shares @ (working.knots[1:] + working.knots[:-1]) / 2)


def _first_ages(limits: EffectiveLimits) -> Floats:
    if limits.is_regular:  # its replacement dates are fixed from new, so it starts new
        return np.zeros(len(_SHARES))
    working = time_working(limits.part.life)
    oldest = min(limits.limit, limits.opportunistic_limit)
    whole = np.interp(oldest, working.knots, working.at_knots)
    return np.asarray(np.interp(_SHARES * whole, working.at_knots, working.knots))
