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


def instructions(case: Case, table: str = "the table") -> Iterator[str]:
    """`table` says where to find the limits, if they are too many to name."""
    planned = list(_preventive_work(case, table))
    yield from planned
    mend = "repair or replace" if any(part.repair for part in case.system.parts.values()) else "replace"
    yield f"{'Otherwise, ' + mend if planned else mend.capitalize()} a part only once it has failed."
    yield from _tests_crews_and_stock(case)


def _preventive_work(case: Case, table: str) -> Iterator[str]:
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
    if due := _parts_by_age(policy.age_limit, unit, "at", table):
        yield f"Without waiting for a failure, replace {due}."
    if overdue := [name for name, limit in policy.age_limit.items() if max(system.parts[name].ages) >= limit]:
        yield f"Replace at once what is already that old: {_some(overdue)}."
    visited = overhauls or first < system.horizon or due
    if visited and (parts := _parts_by_age(policy.planned_limit, unit, "from", table)):
        yield f"At a planned visit, replace {parts}."
        yield from cadence(case)
    if parts := _parts_by_age(policy.opportunistic_limit, unit, "from", table):
        yield f"When a failure stops the system anyway, also replace {parts}."
        if any(policy.opportunistic_cutoff.values()):
            yield f"Stop doing so for a part when less service life is left than its cutoff in {table}."


def _tests_crews_and_stock(case: Case) -> Iterator[str]:
    system, policy = case.system, case.policy
    by_period: dict[float, list[str]] = {}
    for name, period in policy.test_period.items():
        by_period.setdefault(period, []).append(name)
    if len(by_period) > _MOST_NAMED:
        yield "Test each part at its period in the table."
    elif by_period:
        tests = (
            f"{_some(names)} {every(period, system.time_unit)}" for period, names in sorted(by_period.items())
        )
        yield f"Test {'; '.join(tests)}."
    if spread := [
        name for name in policy.test_period if name in policy.staggered and system.copies_of(name) > 1
    ]:
        yield f"Spread the tests of the copies of {_some(spread)} evenly over the period."
    if policy.crews:
        crews = "one crew, which does" if policy.crews == 1 else f"{policy.crews:,} crews, each of which does"
        yield f"Keep {crews} one job at a time."
    if policy.stock:
        counts = [f"{count:,} of {name}" for name, count in policy.stock.items()]
        spares = listed(counts) if len(counts) <= _MOST_NAMED else "the numbers in the table"
        yield f"As spares, hold {spares}. Order another with each replacement."


def cadence(case: Case) -> Iterator[str]:
    """Say at every how many visits each part is replaced, if all the planned visits are periodic."""
    system, policy = case.system, case.policy
    calls = (limit - max(system.parts[name].ages) for name, limit in policy.age_limit.items())
    if min([math.inf, *policy.overhauls, *calls]) < system.horizon or system.ages_lag:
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


def _parts_by_age(limits: Mapping[str, float], unit: str, preposition: str, table: str) -> str:
    ages = {part: age for part, age in sorted(limits.items(), key=lambda item: item[1]) if age < math.inf}
    if len(ages) > _MOST_NAMED:
        return f"each of {len(ages):,} parts once it has reached its age in {table}"
    clauses = [
        f"{part} {preposition} {'the age of ' * (index == 0)}{duration(age, unit)}"
        if age
        else f"{part} at any age"
        for index, (part, age) in enumerate(ages.items())
    ]
    return listed(clauses) if clauses else ""
