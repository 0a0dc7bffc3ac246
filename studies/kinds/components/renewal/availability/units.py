"""The independent units of a system, and the figures that are computed for each.

A unit is one physical part, or all the copies of a part that share a common cause.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.components.common.ties import TIE
from .....core.laws import Law
from ...model.options import Case
from ...model.policy import tests_of
from ...model.system import System

FAILED, SERVICED, FAILURE_RATE, PART_FAILURES, CORRECTIVE, PLANNED, CREW_WORK, SPARE_WAIT, STOCKOUTS = range(
    9
)
ROWS = 9
"""The rows of a unit's figures over time. The first two are its chances of being down, after a failure or for
planned work. The third is the rate at which failures take it down. The rest are rates of events and mean
numbers of jobs, summed over its parts."""


MOST_NUMBERS = 20_000_000
"""In one array, such as the chances of a chain's states, or all the figures."""

Form = Literal["alternating", "markov", "tested", "shared"]
"""What solves a unit: `alternating.py`, `markov.py`, `tested_part.py` or `shared_cause.py`."""


class TooManyTimesError(Exception):
    pass


class Unit(NamedTuple):
    """Units that compare equal have the same figures."""

    name: str
    age: float
    limit: float
    """Its age limit, which is infinite if it cannot be reached before the horizon."""
    stock: int | None
    test_period: float
    first_tests: tuple[float, ...]
    """The date of the first test of each of its parts."""
    form: Form

    def test_dates(self, end: float) -> list[Floats]:
        """For each of its parts."""
        return [dates_before(end, first, self.test_period) for first in self.first_tests]


class Dated(NamedTuple):
    """Jobs that fall on fixed dates, and so have no rate: their dates and their expected numbers."""

    dates: Floats
    amounts: Floats


def shares_a_cause(system: System, name: str) -> bool:
    return system.parts[name].common_cause > 0 and system.copies_of(name) > 1


def units_of(case: Case) -> dict[int, Unit]:
    """Return each unit, under the index of its first physical part."""
    system, policy, layout = case.system, case.policy, case.system.layout
    first_tests, units = tests_of(system, policy)[0], {}
    for row, name in enumerate(system.parts):
        places, shared = np.flatnonzero(layout.named == row), shares_a_cause(system, name)
        limit, hides = policy.age_limit.get(name, math.inf), system.can_hide(name)
        for own in [places] if shared else places[:, np.newaxis]:
            age = 0.0 if system.is_long_run else float(layout.age[own].max())
            units[int(own[0])] = Unit(
                name=name,
                age=age,
                limit=limit if limit - age < system.horizon * (1 - TIE) else math.inf,
                stock=policy.stock.get(name),
                test_period=policy.test_period.get(name, math.inf) if hides else math.inf,
                first_tests=tuple(first_tests[own].tolist()) if hides else (math.inf,) * len(own),
                form=_form(system, name),
            )
    return units


def _form(system: System, name: str) -> Form:
    part, shared = system.parts[name], shares_a_cause(system, name)
    if not (shared or system.can_hide(name)):
        return "alternating"
    repair = part.corrective_time
    if part.life.memoryless and (repair.memoryless if isinstance(repair, Law) else repair == 0):
        return "markov"
    return "shared" if shared else "tested"


def dates_before(end: float, first: float, period: float) -> Floats:
    """The dates `first`, `first + period` and so on, strictly before `end`."""
    last = end * (1 - TIE)
    return first + period * np.arange(math.ceil((last - first) / period)) if first < last else np.zeros(0)
