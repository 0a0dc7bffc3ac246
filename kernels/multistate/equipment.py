"""The equipment, a piecewise deterministic Markov process (PDMP), in the form that kernels take.

Impulse control and optimal stopping both minimise a cost. The cost of stopping is minus its reward.
"""

import math
from typing import NamedTuple

from ..common.arrays import Flags, Floats, Ints
from ..common.jit import noalloc_step

STABLE, DEGRADED, FAILED = range(3)
KEEP, REPAIR, REPLACE = range(3)


class Equipment(NamedTuple):
    laws: Floats
    """Row 2 * part + stage: the law of the time that the part spends stable, or degraded."""
    degrades: Flags
    block: Ints
    """For each part, the first of those that are replaced with it."""
    cost: Floats
    block_cost: Floats
    repair_cost: Floats
    """Infinite for a part that cannot be repaired."""
    failure_cost: Floats
    """What each part's failure costs, on top of the downtime and the work that follow."""
    horizon: float
    workshop_time: float
    visit_cost: float
    downtime_cost: float
    workshop_downtime_cost: float
    discount_rate: float
    stops: bool
    """True for optimal stopping, where an intervention ends the history and earns a reward."""
    reward: Floats
    """[state of the equipment, 2]: the fixed reward for stopping, and the reward per unit of time."""
    acts_when_stable: bool


class Unit(NamedTuple):
    """Each part's stage, and its clock: the running time that it has spent in that stage."""

    stage: Ints
    clock: Floats


@noalloc_step
def worst_stage(unit: Unit) -> int:
    """The state of the equipment, which is the worst stage among its parts."""
    worst = STABLE
    for stage in unit.stage:
        worst = max(worst, stage)
    return worst


@noalloc_step
def reward_at(equipment: Equipment, state: int, time: float) -> float:
    return float(equipment.reward[state, 0] + equipment.reward[state, 1] * time)


@noalloc_step
def discount(equipment: Equipment, span: float) -> float:
    return math.exp(-equipment.discount_rate * span) if equipment.discount_rate > 0.0 else 1.0


@noalloc_step
def discounted_span(equipment: Equipment, span: float) -> float:
    """What a cost of 1 for each unit of time adds up to over `span`, discounted to the start."""
    rate = equipment.discount_rate
    return -math.expm1(-rate * span) / rate if rate > 0.0 else span


@noalloc_step
def downtime_cost(equipment: Equipment, span: float) -> float:
    """The cost of staying failed for `span`, discounted to the start of that period."""
    return equipment.downtime_cost * discounted_span(equipment, span)


@noalloc_step
def workshop_cost(equipment: Equipment, date: float) -> float:
    """The cost of the time in the workshop from `date`, discounted to it. The horizon cuts it short."""
    stay = min(equipment.workshop_time, equipment.horizon - date)
    return equipment.workshop_downtime_cost * discounted_span(equipment, stay)
