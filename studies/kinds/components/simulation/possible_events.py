"""Which metrics can differ from 0, to tell a figure that was never seen from one that cannot occur."""

import math

import numpy as np

from .....kernels.components.common.ties import TIE
from ..model.effective_limits import EffectiveLimits, effective_limits
from ..model.metrics import Counts, metric_rates, metric_totals
from ..model.options import Case
from ..model.policy import limits_of


def event_sizes(case: Case) -> dict[str, float]:
    """For each metric that chance can raise above 0, the most that one event adds to it."""
    system, layout, limits = case.system, case.system.layout, limits_of(case.system, case.policy)
    named = effective_limits(case, max(case.policy.period, case.policy.first_periodic_visit)).values()
    fails = np.array([_can_fail(case, one) for one in named])[layout.named]
    calls = np.array([_can_call(case, one) for one in named])[layout.named]
    stops = np.bincount(layout.branch + 1, fails & (layout.silent > 0), len(layout.branch_start))[1:] > 0
    stopping = np.diff(np.append(0, np.cumsum(stops))[layout.group_start])
    severe = (stopping > np.diff(layout.group_start) - layout.needed).any()
    ordinary = (fails & (layout.silent < 1)).any()
    others_fail = (ordinary or severe) & (fails.sum() > fails)
    in_time = (limits.opportunistic - layout.age < system.horizon - limits.cutoff) & (
        limits.opportunistic < limits.age
    )
    work = np.array([fails & ~layout.repaired, calls, others_fail & in_time, fails & layout.repaired])
    counts = Counts(np.array([ordinary, severe, calls.any()]) * 1.0, work * 1.0, fails * 1.0)
    sizes = (metric_rates if system.is_long_run else metric_totals)(system, counts)
    return {name: float(size) for name, size in sizes.items() if size > 0}


def _can_fail(case: Case, limits: EffectiveLimits) -> bool:
    policy, age = case.policy, max(limits.part.ages)
    oldest = (
        max(limits.oldest, min(age + policy.first_periodic_visit, limits.age_limit)) if age else limits.oldest
    )
    undisturbed = not (
        age or policy.overhauls or policy.age_limit or policy.first_visit is not None or limits.part.group
    )
    if undisturbed and oldest < math.inf and limits.opportunistic_limit == math.inf:
        oldest = policy.period * max(math.ceil(limits.limit * (1 - TIE) / policy.period), 1)
    return bool(limits.part.life.cumulative_hazard(min(oldest, age + case.system.horizon) * (1 - TIE)) > 0)


def _can_call(case: Case, limits: EffectiveLimits) -> bool:
    """Whether the part can live to its age limit, with no earlier planned visit sure to replace it."""
    limit = limits.age_limit
    return (
        limit - max(limits.part.ages) < case.system.horizon * (1 - TIE)
        and limit <= limits.oldest
        and bool(limits.part.life.cumulative_hazard(limit) < math.inf)
    )
