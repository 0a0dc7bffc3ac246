"""Errors and warnings for the keys of crews, spares, tests and downtime."""

import math
from collections.abc import Iterable, Iterator

from ....core.errors import Fault, first_few
from .durations import mean_time
from .options import Case

_NAMES_SHOWN = 10
_HOW_FOUND = ("monitored", "silent")
_MOST_TESTS = 1e9  # of one part, before the horizon


def plant_faults(case: Case) -> Iterator[Fault]:
    system, policy = case.system, case.policy
    for name in policy.stock:
        if not system.parts[name].lead_time:
            remedy = f"give system.parts.{name}.lead_time, or leave the part out of stock"
            yield Fault(
                f"stock.{name}", f"the part has no lead time, so it is never short of spares; {remedy}"
            )
    for name, period in policy.test_period.items():
        if _MOST_TESTS * period < min(system.horizon, system.parts[name].life.mean_life):
            yield Fault(f"test_period.{name}", f"is far too short (got {period:g}); check the unit of time")
    if system.is_long_run and (names := _never_found(case)):
        problem = (
            f"nothing finds the hidden failures of {some_names(names)}, which would stay failed for ever"
        )
        yield Fault("test_period", f"{problem}; give a test_period or a period, or use a horizon")


def plant_warnings(case: Case) -> Iterator[str]:
    """Name each key that can have no effect, and each time that looks like a slip."""
    system, policy, parts = case.system, case.policy, case.system.parts
    if system.costs.crew and policy.crews is None:
        yield "costs.crew does nothing, as crews have no limit; give policy.crews"
    if len({part.priority for part in parts.values()}) > 1 and policy.crews is None:
        yield "priority does nothing, as no job waits for a crew; give policy.crews"
    if policy.crews and not any(part.corrective_time or part.preventive_time for part in parts.values()):
        yield "crews makes no job wait, as no job takes time; give the parts a corrective_time"
    if system.costs.downtime and not system.can_stay_down:
        yield "costs.downtime does nothing, as no job takes time; give the parts a corrective_time"
    if system.visit_time and not _has_visits(case):
        yield "visit_time does nothing, as no visit is planned"
    if system.visit_time >= policy.period:
        yield (
            f"visit_time ({system.visit_time:g}) is as long as the period ({policy.period:g}) or longer, so "
            "the system never runs again after its first periodic visit; check the unit of visit_time"
        )
    if system.structure and (repeated := dict.fromkeys(system.structure.repeated_names)):
        yield (
            f"one list of the structure repeats {some_names(repeated)}, and a name is the same equipment "
            "wherever it stands; for alike parts, give each a name, or use a group with copies"
        )
    if system.on_demand and any(map(math.isfinite, policy.opportunistic_limit.values())):
        yield "opportunistic_limit does nothing on demand, as the system's failure brings no visit"
    unstocked = [name for name in parts if name not in policy.stock]
    untested = [name for name in parts if name not in policy.test_period]
    idle = {
        "lead_time and holding_cost do nothing for {}, whose spares have no limit; give policy.stock": [
            name for name in unstocked if parts[name].lead_time or parts[name].holding_cost
        ],
        "test_cost and staggered do nothing for {}; give policy.test_period": [
            name
            for name in untested
            if parts[name].test_cost or (name in policy.staggered and not policy.test_period)
        ],
        "tests find nothing in {}, whose failures are never hidden; for a protective system, set on_demand": [
            name for name in policy.test_period if not system.can_hide(name)
        ],
        "nothing finds the hidden failures of {}; give policy.test_period": _never_found(case),
        "a corrective job on {} lasts longer than the part's mean life; check the unit of corrective_time": [
            name for name, part in parts.items() if mean_time(part.corrective_time) > part.life.mean_life
        ],
    }
    idle |= _doubtful_defaults(case)
    yield from (text.format(some_names(names)) for text, names in idle.items() if names)


def lagging_age_warnings(case: Case) -> Iterator[str]:
    """This turns on the exact limits, so it is asked of the plan that is simulated, and not of a range."""
    system, policy = case.system, case.policy
    if system.ages_lag and policy.period < math.inf:
        names = [
            name
            for name, limit in policy.planned_limit.items()
            if _is_multiple(limit, policy.period)
            and any(age < limit < age + system.horizon for age in (0.0, *system.parts[name].ages))
        ]
        if names:
            yield (
                f"the planned_limit of {some_names(names)} is a whole number of periods, but stops and "
                "standby make ages lag, so the part can fall just short of it and stay one period more; the "
                "figures allow for that, and a slightly lower limit would replace it one visit sooner"
            )


def _doubtful_defaults(case: Case) -> dict[str, list[str]]:
    """The parts for which a repair time makes another key's default unlikely, by the text of the warning."""
    system, policy = case.system, case.policy
    timed = {name: part.model_fields_set for name, part in system.parts.items() if part.corrective_time}
    limits = (policy.planned_limit, policy.age_limit)
    planned = {name for by_part in limits for name, limit in by_part.items() if limit < math.inf}
    is_stated = system.on_demand or "monitored" in system.model_fields_set
    unwatched = [name for name, keys in timed.items() if not is_stated and keys.isdisjoint(_HOW_FOUND)]
    return {
        "a planned replacement of {} takes no time, although a repair does; give a preventive_time": [
            name
            for name, keys in timed.items()
            if name in planned and "preventive_time" not in keys and not system.visit_time
        ],
        "a failure of {} is not repaired until the system fails or is visited; if it raises an alarm, "
        "set system.monitored = true, and otherwise false": [
            name for name in unwatched if system.can_hide(name) and name not in policy.test_period
        ],
    }


def some_names(names: Iterable[str]) -> str:
    return first_few(list(names), _NAMES_SHOWN)


def _is_multiple(limit: float, period: float) -> bool:
    return 0 < limit < math.inf and math.isclose(limit, period * round(limit / period))


def _has_visits(case: Case) -> bool:
    policy = case.policy
    return any(
        map(math.isfinite, [policy.first_periodic_visit, *policy.overhauls, *policy.age_limit.values()])
    )


def _never_found(case: Case) -> list[str]:
    """The parts of a protective system whose hidden failures no test and no visit is sure to find.

    In the long run, only a part that never stays failed is sure to go on calling visits by its age limit.
    """
    system, policy = case.system, case.policy
    if not system.on_demand:
        return []
    untested = [name for name in system.parts if system.can_hide(name) and name not in policy.test_period]
    if not system.is_long_run:
        return [] if _has_visits(case) else untested
    callers = (name for name, limit in policy.age_limit.items() if limit < math.inf and name not in untested)
    return [] if policy.period < math.inf or any(callers) else untested
