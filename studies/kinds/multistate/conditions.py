"""The stage and the clock of each part in a unit's condition, and the conditions that no unit can be in."""

import math
from collections.abc import Iterable, Iterator

from ....kernels.multistate.equipment import DEGRADED, FAILED, STABLE
from ...core.advice import Condition, Remark, Topic
from ...core.errors import unknown
from ...core.laws import Law, Uniform
from ...core.remaining_life import hazard_ahead
from .model.options import Case
from .model.system import Part

ROUNDING = 1e-9
_ALL_BUT_SURE = 6.0  # a cumulative hazard


def is_in_service(case: Case) -> bool:
    """Whether time 0 is a date in the life of the equipment, rather than the day when it was new."""
    return case.system.start is not None or any(part.age for part in case.system.parts.values())


def condition_faults(case: Case, condition: Condition) -> Iterator[Remark]:
    time, horizon = condition.time, case.system.horizon
    if not 0 <= time <= horizon:
        remedy = "; the plan ends there, so run the study again with a longer horizon" * (time > horizon)
        problem = f"should be from 0 to the horizon, {horizon:.12g} (got {time:.12g})"
        yield Remark("time", None, problem + remedy)
    named: dict[Topic, Iterable[str]] = {
        "age": condition.ages,
        "degraded": condition.degraded,
        "failed": condition.failed,
    }
    for about, names in named.items():
        for name in (name for name in names if name not in case.system.parts):
            yield Remark(about, name, unknown("part", name, case.system.parts))
    for name in condition.ages_of_copies:
        yield Remark("age", name, "should be one number, since a part of this kind of system has no copies")
    for name, part in case.system.parts.items():
        yield from _age_faults(case, condition, name, part)
        if name in condition.degraded:
            yield from _degraded_faults(condition, name, part)


def _age_faults(case: Case, condition: Condition, name: str, part: Part) -> Iterator[Remark]:
    time, age, unrenewed = condition.time, _age(condition, name, part), condition.time + part.age
    stable = stage_of(condition, name) == STABLE
    older = age > unrenewed * (1 + ROUNDING)
    from_new = time != 0 and case.policy.is_solved and not is_in_service(case)
    if name in condition.ages and from_new and not 0 <= age <= time:
        yield Remark("age", name, f"should be from 0 to the time, {time:.12g} (got {age:.12g})")
    elif name in condition.ages and not 0 <= age < math.inf:
        yield Remark("age", name, f"an age should be a number, and cannot be negative (got {age:.12g})")
    elif stable and age > _longest(part.life):
        problem = f"{name} is never stable beyond the age {_longest(part.life):.12g} (got {age:.12g})"
        yield Remark("age", name, f"{problem}; correct its age or its state")
    elif not stable or part.life.memoryless or not case.policy.is_solved:
        return
    elif case.policy.stops and not math.isclose(age, unrenewed, rel_tol=ROUNDING):
        rule = f"the time{' plus its age in the study' * (part.age > 0)}, {unrenewed:.12g}"
        problem = f"nothing is renewed before the stop, so the age is {rule} (got {age:.12g})"
        yield Remark("age", name, f"{problem}; leave the age out")
    elif older and not _is_covered(case, part, age):
        problem = f"the policy was solved for a part no older than {unrenewed:.12g} by now (got {age:.12g})"
        remedy = "set the part's age in the study to the oldest of the fleet, and run it again"
        yield Remark("age", name, f"{problem}; {remedy}")


def _is_covered(case: Case, part: Part, age: float) -> bool:
    """Whether a part of this age is all but sure to change state before its clock leaves the grid."""
    wait = part.age + case.system.horizon - age
    return wait > 0 and bool(hazard_ahead(part.life, age, wait) > _ALL_BUT_SURE)


def _degraded_faults(condition: Condition, name: str, part: Part) -> Iterator[Remark]:
    span, age = condition.degraded[name], _age(condition, name, part)
    if part.degraded_life is None:
        yield Remark("degraded", name, f"{name} has no degraded_life, so it is either stable or failed")
    elif name in condition.failed:
        yield Remark("degraded", name, f"{name} is also given as failed; choose one state")
    elif span is not None and (not 0 <= span < math.inf or span > age):
        yield Remark(
            "degraded",
            name,
            f"the time degraded should be from 0 to the part's age, {age:.12g} (got {span:.12g})",
        )
    elif span is not None and span > _longest(part.degraded_life):
        yield Remark(
            "degraded",
            name,
            f"{name} fails within {_longest(part.degraded_life):.12g} of degrading (got {span:.12g})",
        )


def _longest(law: Law) -> float:
    return law.high if isinstance(law, Uniform) else math.inf


def stage_of(condition: Condition, name: str) -> int:
    return FAILED if name in condition.failed else DEGRADED if name in condition.degraded else STABLE


def _age(condition: Condition, name: str, part: Part) -> float:
    return condition.ages.get(name, condition.time + part.age)


def clock_of(condition: Condition, name: str, part: Part) -> float:
    if name in condition.degraded:
        return condition.degraded[name] or 0.0
    return _age(condition, name, part)


def clock_assumptions(condition: Condition, name: str, stage: int) -> Iterator[Remark]:
    """Say what is assumed where a condition does not give the time that a part has spent in its stage."""
    if stage == STABLE and name not in condition.ages and condition.time > 0:
        yield Remark("age", name, "is not given, so the part is taken never to have been renewed")
    if stage == DEGRADED and condition.degraded[name] is None:
        yield Remark("degraded", name, "has no duration, so the part is taken to have only just degraded")
