"""The states for which a solved policy's decisions are listed, as a table to look a unit up in."""

import itertools
import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from ...core.advice import Condition
from ...core.laws import Law
from .model.options import Case

_MOST_ROWS = 5_000
_DATES = 10
_LAST_HAZARD = 3.0  # a clock is listed until 95% of the parts have left the stage


def listed_conditions(case: Case) -> list[Condition]:
    """A sound unit, then each part degraded or failed, at round dates and ages.

    If the parts are too many for every combination of their ages, each is varied alone, and the others are
    listed at the middle of their ages. If they are too many for that too, all are listed at the middle.
    """
    for levels in (10, 6, 4, 3):
        rows = list(itertools.islice(_conditions(case, levels, "all"), _MOST_ROWS + 1))
        if len(rows) <= _MOST_ROWS:
            return rows
    rows = list(itertools.islice(_conditions(case, 4, "one"), 4 * _MOST_ROWS + 1))
    return rows if len(rows) <= 4 * _MOST_ROWS else list(_conditions(case, 4, "none"))


def _conditions(case: Case, levels: int, varied: Literal["all", "one", "none"]) -> Iterator[Condition]:
    system, parts = case.system, case.system.parts
    ageing = [name for name, part in parts.items() if not (part.life.memoryless or case.policy.stops)]
    ages = {name: _clocks(parts[name].life, parts[name].age + system.horizon, levels) for name in ageing}
    dates = [date for date in _round_steps(system.horizon, _DATES) if date < system.horizon]

    def ages_at(time: float, troubled: str | None) -> Iterator[dict[str, float]]:
        reached = {
            name: [age for age in own if age <= time + parts[name].age]
            for name, own in ages.items()
            if name != troubled
        }
        if varied == "all":
            return (dict(zip(reached, one, strict=True)) for one in itertools.product(*reached.values()))
        middle = {name: own[len(own) // 2] for name, own in reached.items()}
        others = (middle | {name: age} for name, own in reached.items() for age in own if age != middle[name])
        return itertools.chain([middle], others if varied == "one" else ())

    for time in dates:
        yield from (Condition(time, one) for one in ages_at(time, None))
    for name, part in parts.items():
        if law := part.degraded_life:
            spans = [None] if law.memoryless else _clocks(law, system.horizon, levels)
            for time, span in itertools.product(dates, spans):
                if (span or 0.0) <= time + part.age:
                    yield from (Condition(time, one, {name: span}) for one in ages_at(time, name))
        for time in () if case.policy.stops else dates:
            yield from (Condition(time, one, failed=(name,)) for one in ages_at(time, name))


def _clocks(law: Law, longest: float, levels: int) -> list[float]:
    return _round_steps(min(float(law.of_failing_units.age_at(_LAST_HAZARD)), longest), levels)


def _round_steps(last: float, most: int) -> list[float]:
    """At most `most` round values from 0 to below `last`."""
    power = 10.0 ** math.floor(math.log10(last / most))
    step = next(factor * power for factor in (1, 2, 2.5, 4, 5, 10) if factor * power * most >= last * 0.999)
    return [float(f"{value:.12g}") for value in np.arange(0.0, last, step)]
