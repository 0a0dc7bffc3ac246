"""Warnings about costs that a study leaves out, and that would change the best policy."""

from collections.abc import Iterator

import numpy as np

from ....kernels.multistate import simulation as kernel
from ....kernels.multistate.equipment import STABLE
from .model.kernel_inputs import equipment_of, start_of
from .model.options import Case

_HISTORIES = 50
_PARKED_SHARE = 0.01  # of the horizon
_NAMED_PARTS = 3


def cost_warnings(case: Case) -> Iterator[str]:
    system, costs = case.system, case.system.costs
    if case.policy.stops:
        priced = any(part.cost or part.repair_cost or part.failure_cost for part in system.parts.values())
        if priced or any(costs.model_dump().values()):
            yield "a stop earns its reward alone, so the system's costs do not count; put them in the reward"
        return
    if not costs.downtime:
        yield "costs.downtime is 0, so it costs nothing to leave the equipment failed"
    if costs.workshop_downtime and not system.workshop_time:
        yield "workshop_time is 0, so costs.workshop_downtime is never paid"
    if names := _cheap_breakdowns(case):
        more = " and other parts" * (len(names) > _NAMED_PARTS)
        yield (
            f"a breakdown of {', '.join(names[:_NAMED_PARTS])}{more} costs no more than a planned visit, "
            "because a unit that goes straight to the workshop pays for no downtime; set costs.failure, "
            "or the part's failure_cost, to what a breakdown adds"
        )


def _cheap_breakdowns(case: Case) -> list[str]:
    """The parts whose failure a planned visit could forestall, but at no saving."""
    policy, equipment = case.policy, equipment_of(case)
    plans_visits = policy.is_solved or (policy.kind == "on-degradation" and not policy.delay)
    if not plans_visits or equipment.failure_cost.any():
        return []
    saves = equipment.repair_cost < equipment.block_cost
    return [
        name
        for (name, part), cheaper in zip(case.system.parts.items(), saves, strict=True)
        if not cheaper and (part.degraded_life or (policy.when_stable and not part.life.memoryless))
    ]


def parking_warnings(case: Case, rule: kernel.Rule, time_step: float, seed: int) -> Iterator[str]:
    """Warn if a solved policy sends a sound unit straight back to the workshop, where nothing ages."""
    system = case.system
    if not (case.policy.when_stable and system.workshop_time):
        return
    events = kernel.events(equipment_of(case), rule, start_of(case), seed, _HISTORIES)
    rows = np.flatnonzero(events["kind"] == kernel.VISIT)
    visits, before = events[rows], events[rows - 1]
    at_once = visits["time"] - before["time"] <= time_step / 4
    needless = at_once & (visits["state"] == STABLE) & (before["kind"] == kernel.RETURNS)
    shares = np.minimum(system.workshop_time, system.horizon - visits["time"]) / system.horizon / _HISTORIES
    if shares[needless].sum() > _PARKED_SHARE:
        yield (
            f"the policy parks the unit in the workshop, for about {shares.sum():.0%} of the time, because "
            "nothing ages there and a stay costs less than running; "
            f"{'raise' if system.costs.workshop_downtime else 'set'} costs.workshop_downtime to what a unit "
            "out of service costs for each unit of time"
        )
