"""A case in the form that the kernels take."""

import math

import numpy as np

from .....kernels.multistate.equipment import DEGRADED, FAILED, STABLE, Equipment, Unit
from .....kernels.multistate.grid import StateGrid
from .....kernels.multistate.limits import Limits
from .....kernels.multistate.part_values import PartValues
from .....kernels.multistate.policy import PolicyArrays
from .....kernels.multistate.simulation import NO_STATE, Rule, Start
from .options import Case
from .policy import Rewards

STAGES = ("stable", "degraded", "failed")
_TRIGGERS = {"on-degradation": DEGRADED, "on-failure": FAILED}


def equipment_of(case: Case) -> Equipment:
    system, policy, parts = case.system, case.policy, list(case.system.parts.values())
    block = np.zeros(len(parts), dtype=np.int64)
    for members in system.blocks:
        block[list(members)] = members[0]
    cost, rewards = np.array([part.cost for part in parts], dtype=float), policy.reward or Rewards()
    return Equipment(
        laws=np.array([part.laws[stage].packed for part in parts for stage in (0, -1)], dtype=float),
        degrades=np.array([part.degraded_life is not None for part in parts]),
        block=block,
        cost=cost,
        block_cost=np.bincount(block, cost)[block].astype(float),
        repair_cost=np.array(
            [math.inf if one.repair_cost is None else one.repair_cost for one in parts], float
        ),
        failure_cost=np.array(
            [0.0 if policy.stops else system.costs.failure + part.failure_cost for part in parts], float
        ),
        horizon=float(system.horizon),
        workshop_time=float(system.workshop_time),
        visit_cost=float(system.costs.workshop_visit),
        downtime_cost=float(system.costs.downtime),
        workshop_downtime_cost=float(system.costs.workshop_downtime),
        discount_rate=float(system.discount_rate),
        stops=policy.stops,
        reward=np.array(
            [(one.fixed, one.per_time) for one in (rewards.stable, rewards.degraded, rewards.failed)], float
        ),
        acts_when_stable=policy.stops or policy.when_stable,
    )


def fixed_rule(case: Case) -> Rule:
    return _never()._replace(
        trigger=_TRIGGERS.get(case.policy.kind, NO_STATE), delay=float(case.policy.delay)
    )


def solved_rule(tables: PolicyArrays) -> Rule:
    return _never()._replace(solved=True, tables=tables)


def limited_rule(limits: Limits) -> Rule:
    return _never()._replace(limited=True, limits=limits)


def decomposed_rule(part_values: PartValues) -> Rule:
    return _never()._replace(decomposed=True, part_values=part_values)


def _never() -> Rule:
    """The rule that never intervenes. Its empty arrays give every rule one type, so one kernel serves all."""
    nothing, numbers = np.zeros((0, 0), dtype=np.float32), np.zeros((0, 0), dtype=np.int64)
    no_tables = PolicyArrays(StateGrid(np.zeros(2), np.zeros(0), numbers, numbers.ravel()), nothing, nothing)
    row, table = np.zeros(0), np.zeros((0, 2))
    no_values = PartValues(numbers, row, row, table, row, table, 0.0, row)
    return Rule(NO_STATE, 0.0, False, no_tables, False, Limits(table, row, 0.0, row), False, no_values)


def start_of(case: Case) -> Start:
    """The unit at time 0: every part is stable, at the age that the study gives it."""
    ages = np.array([part.first_clocks[STABLE] for part in case.system.parts.values()])
    return Start(0.0, Unit(np.zeros(len(ages), dtype=np.int64), ages))
