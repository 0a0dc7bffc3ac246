"""A policy as instructions in plain sentences."""

import math
from collections.abc import Iterator, Mapping

from .....kernels.components.common.ties import TIE
from ....plotting.phrases import dated, duration, every, listed
from ..model.options import Case

_MOST_NAMED = 6
_ORDINALS = (
    "",
    "second ",
    "third ",
    "fourth ",
    "fifth ",
    "sixth ",
    "seventh ",
    "eighth ",
    "ninth ",
    "tenth ",
)


def instructions(case: Case) -> Iterator[str]:
    planned = list(_preventive_work(case))
    yield from planned
    mend = "repair or replace" if any(part.repair for part in case.system.parts.values()) else "replace"
    yield f"{'Otherwise, ' + mend if planned else mend.capitalize()} a part only once it has failed."


def _preventive_work(case: Case) -> Iterator[str]:
    system, policy, unit = case.system, case.policy, case.system.time_unit
    overhauls = sorted(date for date in policy.overhauls if date < system.horizon)
    if overhauls:
        dates = [dated(date, system.timescale) for date in overhauls]
        since = "from the start" if system.layout.age.any() else "of service"
        when = f"after {listed(dates)} {since}" if len(dates) <= _MOST_NAMED else "at the dates in the table"
        yield f"Overhaul the system {when}."
    first = policy.first_periodic_visit
    if first == policy.period < system.horizon:
        yield f"Visit the system {every(policy.period, unit)}."
    elif first < system.horizon:
        then = f", and then {every(policy.period, unit)}" if first + policy.period < system.horizon else ""
        day = system.timescale.date_of(first)
        when = f"on {day}" if day else f"after {duration(first, unit)}" if first else "at once"
        yield f"Visit the system {when}{then}."
    if due := _parts_by_age(policy.age_limit, unit, "at"):
        yield f"Without waiting for a failure, replace {due}."
    if overdue := [name for name, limit in policy.age_limit.items() if max(system.parts[name].ages) >= limit]:
        yield f"Replace at once what is already that old: {_some(overdue)}."
    visited = overhauls or first < system.horizon or due
    if visited and (parts := _parts_by_age(policy.planned_limit, unit, "from")):
        yield f"At a planned visit, replace {parts}."
        yield from cadence(case)
    if parts := _parts_by_age(policy.opportunistic_limit, unit, "from"):
        yield f"When a failure stops the system anyway, also replace {parts}."
        if any(policy.opportunistic_cutoff.values()):
            yield "Stop doing so for a part when less service life is left than its cutoff in the table."


def cadence(case: Case) -> Iterator[str]:
    """Say at every how many visits each part is replaced, if all the planned visits are periodic."""
    system, policy = case.system, case.policy
    calls = (limit - max(system.parts[name].ages) for name, limit in policy.age_limit.items())
    if min([math.inf, *policy.overhauls, *calls]) < system.horizon:
        return
    room = (system.horizon - policy.first_periodic_visit) * (1 - TIE)
    by_count: dict[int, list[str]] = {}
    for name, limit in policy.planned_limit.items():
        if max(limit, policy.period) < math.inf:
            count = max(math.ceil(limit * (1 - TIE) / policy.period), 1)
            if count * policy.period < room:
                by_count.setdefault(count, []).append(name)
    clauses = [
        f"{_some(names)} "
        + (
            f"at every {_ORDINALS[count - 1]}visit"
            if count <= len(_ORDINALS)
            else f"once in {count:,} visits"
        )
        + f" ({every(count * policy.period, system.time_unit)})"
        for count, names in sorted(by_count.items())
    ]
    if 0 < len(clauses) <= 2 * _MOST_NAMED:
        yield f"While nothing fails, the limits only mean replacing {'; '.join(clauses)}."


def _some(names: list[str]) -> str:
    return listed(
        names
        if len(names) <= _MOST_NAMED + 1
        else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} others"]
    )


def _parts_by_age(limits: Mapping[str, float], unit: str, preposition: str) -> str:
    ages = {part: age for part, age in sorted(limits.items(), key=lambda item: item[1]) if age < math.inf}
    if len(ages) > _MOST_NAMED:
        return f"each of {len(ages):,} parts once it has reached its age in the table"
    clauses = [
        f"{part} {preposition} {'the age of ' * (index == 0)}{duration(age, unit)}"
        if age
        else f"{part} at any age"
        for index, (part, age) in enumerate(ages.items())
    ]
    return listed(clauses) if clauses else ""
