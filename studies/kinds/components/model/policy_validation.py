"""Errors and warnings for a policy on a `components` system."""

import math
from collections.abc import Iterable, Iterator

from ....core.errors import Fault
from ....core.units import DRIFT_DAYS
from ...plausibility import discount_warnings, life_warnings
from ..simulation.long_run import steady_state_faults
from ..simulation.workload import size_faults
from .options import Case
from .plant_validation import plant_faults, plant_warnings, some_names
from .policy import visit_dates


def policy_faults(case: Case) -> list[Fault]:
    faults = list(plant_faults(case))
    if case.system.is_long_run:
        faults += steady_state_faults(case)
        if _any_finite(case.policy.overhauls):
            remedy = "use period for visits that recur, or give a horizon"
            faults.append(Fault("overhauls", f"single dates make no difference in the long run; {remedy}"))
    return faults or list(size_faults(case))


def policy_warnings(case: Case) -> Iterator[str]:
    system, policy = case.system, case.policy
    lives = {f"system.parts.{name}.life": part.life for name, part in system.parts.items()}
    yield from discount_warnings(system.discount_rate, system.horizon, system.time_unit, lives)
    yield from life_warnings(lives, system.horizon)
    yield from _idle_redundancy_warnings(case)
    due = [limit - max(system.parts[name].ages) for name, limit in policy.age_limit.items()]
    dates = [policy.first_periodic_visit, *policy.overhauls, *due]
    if late := [date for date in policy.overhauls if system.horizon <= date < math.inf]:
        yield f"the overhaul at {late[0]:g} never happens: it is not before the horizon ({system.horizon:g})"
    if system.horizon <= (policy.first_visit or 0.0) < math.inf:
        yield f"no periodic visit happens: first_visit is not before the horizon ({system.horizon:g})"
    yield from _calendar_warnings(case)
    if system.is_long_run and (system.layout.age.any() or policy.first_visit is not None):
        yield (
            "ages and first_visit do not change the rates of the long run, only the work list and the curves "
            "over time; give a horizon to plan for the equipment as it is today"
        )
    if min(dates) >= system.horizon and _any_finite(policy.planned_limit.values()):
        yield (
            "planned_limit does nothing, as no visit is planned before the horizon; add a period or "
            "overhauls, or use age_limit to replace a part as soon as it reaches an age"
        )
    if _any_finite(policy.opportunistic_limit.values()) and len(system.layout.named) == 1:
        yield "opportunistic_limit does nothing, as no other part can fail; use age_limit"
    cutoffs = [name for name, cutoff in policy.opportunistic_cutoff.items() if cutoff > 0]
    if cutoffs and system.is_long_run:
        yield "opportunistic_cutoff does nothing in the long run, where time never runs out"
    elif cutoffs and not _any_finite(policy.opportunistic_limit.get(name, math.inf) for name in cutoffs):
        yield "opportunistic_cutoff does nothing without an opportunistic_limit"
    if free := [
        name for name, part in system.parts.items() if part.repair and part.cost and not part.repair_cost
    ]:
        yield f"repairs are free for {some_names(free)}: they cost repair_cost, not cost"
    costs, limits = system.costs, [*dates, *policy.opportunistic_limit.values()]
    at_stake = costs.failure or costs.severe or (system.layout.repair_cost + system.layout.failure_cost).any()
    yield from plant_warnings(case)
    if _any_finite(limits) and not (at_stake or system.can_stay_down):
        yield "a failure costs nothing beyond its parts, so prevention cannot pay; set system.costs.failure"


def _idle_redundancy_warnings(case: Case) -> Iterator[str]:
    """`silent = 0` is easily taken to mean that a failure raises an alarm."""
    system = case.system
    for name, group in system.groups.items():
        members = [part for part in system.parts.values() if part.group == name]
        branches = group.copies or len({part.branch for part in members})
        if branches > group.needed and not any(part.silent for part in members):
            yield (
                f"every part of group {name!r} has silent = 0, so each failure stops the whole system and "
                "the spare branches are of no use; if a failure only raises an alarm and is repaired while "
                "the others run, set silent = 1 and monitored = true"
            )


def _calendar_warnings(case: Case) -> Iterator[str]:
    """A date and a whole number of years can name the same day, and yet differ by some hours."""
    system, policy, timescale = case.system, case.policy, case.system.timescale
    if timescale.start is None or not timescale.drifts or system.is_long_run:
        return
    visits, cause = visit_dates(policy, system.horizon), "because a year counts 365.25 days"
    near = DRIFT_DAYS * timescale.length_of("day")
    for visit in visits[visits > system.horizon - near][-1:].tolist():
        if str(day := timescale.date_of(visit)) >= str(timescale.date_of(system.horizon)):
            yield (
                f"the visit of {day} falls just before the horizon, {cause}, so it is made and paid for; "
                f"to leave it out, set the horizon to {visit:.12g}"
            )
    for overhaul in (date for date in policy.overhauls if date < system.horizon):
        day = timescale.date_of(overhaul)
        twins = [
            one for one in visits[abs(visits - overhaul) < near].tolist() if timescale.date_of(one) == day
        ]
        if len(twins) > 1:
            other = max(twins, key=lambda one: abs(one - overhaul))
            yield f"two visits are made on {day}, {cause}; to make one, set that overhaul to {other:.12g}"


def _any_finite(numbers: Iterable[float]) -> bool:
    return any(map(math.isfinite, numbers))
