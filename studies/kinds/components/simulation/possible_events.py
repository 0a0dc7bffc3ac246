"""Which metrics can differ from 0, to tell a figure that was never seen from one that cannot occur."""

import math
from dataclasses import replace

import numpy as np

from .....kernels.common.arrays import Flags, Floats
from .....kernels.components.common.ties import TIE
from ..model.durations import mean_time
from ..model.effective_limits import EffectiveLimits, effective_limits
from ..model.layout import SERIES
from ..model.metrics import Counts, metric_rates, metric_totals, over_copies
from ..model.options import Case
from ..model.plant_metrics import PlantCounts
from ..model.policy import Policy, limits_of


def event_sizes(case: Case) -> dict[str, float]:
    """For each metric that chance can raise above 0, the most that one event adds to it."""
    system, layout, limits = case.system, case.system.layout, limits_of(case.system, case.policy)
    named = effective_limits(case, max(case.policy.period, case.policy.first_periodic_visit)).values()
    fails, outages = _failing_parts(case), possible_outages(case)
    calls = np.array([_can_call(case, one) for one in named])[layout.named]
    ordinary, severe = outages[0].any(), outages[1].any()
    others_fail = (outages.any() and not system.on_demand) & (fails.sum() > fails)
    in_time = (limits.opportunistic - layout.age < system.horizon - limits.cutoff) & (
        limits.opportunistic < limits.age
    )
    work = np.array([fails & ~layout.repaired, calls, others_fail & in_time, fails & layout.repaired])
    plant = _plant_sizes(case, outages[0] | outages[1]) if system.is_plant else None
    visits = np.array([ordinary, severe, calls.any()], dtype=np.float64)
    counts = Counts(visits, work.astype(np.float64), fails.astype(np.float64), plant)
    sizes = (metric_rates if system.is_long_run else metric_totals)(system, counts)
    return {name: float(size) for name, size in sizes.items() if size > 0}


def possible_outages(case: Case) -> Flags:
    """[(ordinary, severe), physical part]: whether the part's failure may be such a failure of the system."""
    system, layout, diagram = case.system, case.system.layout, case.system.diagram
    fails = _failing_parts(case)
    silent = fails & (layout.silent > 0)
    lingers = np.array([_can_linger(case, name) for name in system.parts])[layout.named]
    serviced = np.array([bool(part.preventive_time) for part in system.parts.values()])[layout.named]
    stays_down = (silent & lingers) | serviced
    block = np.array(diagram.block_of_part)[layout.named]
    lost = np.bincount(layout.branch + 1, stays_down, len(layout.branch_start))[1:] > 0
    spare = np.diff(layout.group_start) - layout.needed
    spare[[bool(group.standby and group.standby.switch < 1) for group in system.groups.values()]] = 0
    slack = spare - np.diff(np.append(0, np.cumsum(lost))[layout.group_start])
    # The blocks that can be down for a while, and the parts whose failure can then take their own block down.
    down = {*np.flatnonzero(slack < 0).tolist(), *block[stays_down & (layout.group == SERIES)].tolist()}
    decisive = silent & (np.append(slack, 0)[layout.group] + np.append(lost, False)[layout.branch] <= 0)
    candidates = set(block[decisive].tolist())
    stopping: set[int] = set()
    for stage in diagram.stages if candidates else ():
        blocks = set(stage.blocks)
        if any(not stage.works(down & blocks | {one}) for one in candidates & blocks):
            stopping |= blocks
    severe = decisive & np.isin(block, list(stopping))
    return np.array([fails & (layout.silent < 1), severe])


def _can_linger(case: Case, name: str) -> bool:
    """Whether the part can be failed when another part fails."""
    part, policy = case.system.parts[name], case.policy
    waits = name in policy.stock or (policy.crews is not None and case.system.can_stay_down)
    return bool(case.system.can_hide(name) or part.corrective_time or part.common_cause or waits)


def _plant_sizes(case: Case, stops_system: Flags) -> PlantCounts:
    """The usual length of an outage that each part begins. No other length of time is taken to be rare."""
    system, policy = case.system, case.policy
    lengths = []
    for name, part in system.parts.items():
        found_within = min(
            policy.test_period.get(name, math.inf), policy.period, system.horizon, part.life.mean_life
        )
        wait = mean_time(part.lead_time) * (name in policy.stock)
        lengths.append(
            mean_time(part.corrective_time)
            + wait
            + found_within * (system.on_demand and system.can_hide(name))
        )
    downtime: Floats = np.array(lengths) * (over_copies(system, stops_system.astype(np.float64)) > 0)
    zero, zeros = np.zeros(()), np.zeros(len(lengths))
    return PlantCounts(zero, downtime, zeros, zero, zero, zero, zeros, zeros, zeros, 0, zeros)


def _failing_parts(case: Case) -> Flags:
    policy = case.policy
    named = effective_limits(case, max(policy.period, policy.first_periodic_visit)).values()
    if policy.crews is not None or policy.stock:  # a part can run on past its limit while its job waits
        named = effective_limits(replace(case, policy=Policy()), math.inf).values()
    return np.asarray(np.array([_can_fail(case, one) for one in named])[case.system.layout.named])


def _can_fail(case: Case, limits: EffectiveLimits) -> bool:
    policy, age = case.policy, max(limits.part.ages)
    oldest = (
        max(limits.oldest, min(age + policy.first_periodic_visit, limits.age_limit)) if age else limits.oldest
    )
    undisturbed = not (
        age
        or policy.overhauls
        or policy.age_limit
        or policy.first_visit is not None
        or limits.part.group
        or case.system.is_plant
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
