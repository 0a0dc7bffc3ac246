"""The planned visits and tests of a plant if nothing fails.

Jobs, stops and standby make ages lag behind the calendar, so the visits are read from the event simulator,
on a history in which no life ends, every switch works, and each job and delivery takes its mean time.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .....kernels.common.arrays import Flags
from .....kernels.components.common.calendar import Calendar
from .....kernels.components.common.ties import TIE
from .....kernels.components.events.event_loop import advance
from .....kernels.components.events.histories import draw_first_lives
from .....kernels.components.events.structures import (
    NO_JOB,
    PART_ROWS,
    PLANNED,
    PLANNED_VISITS,
    SYSTEM_ROWS,
    Plant,
)
from ....core.laws import Weibull
from ..model.durations import mean_time
from ..model.options import Case
from ..model.policy import tests_of, visit_dates
from ..model.system import System
from ..simulation.events.inputs import make_plant

_ENDLESS = Weibull.parse({"shape": 1, "scale": 1, "location": 1e300})
_FARTHEST = 1e290  # a date that no endless life reaches
_MOST_PERIODS = 10_000  # more visits than any list shows


class Work(NamedTuple):
    """What is done on one date to each physical part."""

    date: float
    is_visit: bool
    replaced: Flags
    adjusted: Flags
    tested: Flags


def plant_work(case: Case) -> Iterator[Work]:
    """Yield the dates of the case's visits and tests, in order. A test may fall on a visit."""
    tests, period = tests_of(case.system, case.policy)
    nothing, visits = np.zeros(len(period), dtype=np.bool_), _visits(case)
    never = Work(math.inf, False, nothing, nothing, nothing)
    visit = next(visits, never)
    while (date := min(visit.date, float(tests.min()))) < case.system.horizon * (1 - TIE):
        tested = tests * (1 - TIE) <= date
        tests = np.where(tested, tests + period, tests)
        if visit.date * (1 - TIE) <= date:
            yield visit._replace(tested=tested)
            visit = next(visits, never)
        else:
            yield never._replace(date=date, tested=tested)


def _visits(case: Case) -> Iterator[Work]:
    layout, plant = case.system.layout, _faultless_plant(case)
    status, counts = plant.status[0], plant.ledger[::2]
    draw_first_lives(plant, np.zeros((len(layout.names), 0)))
    while not advance(_for_one_date(plant, int(status["events"])), math.inf):
        if counts[PLANNED_VISITS]:
            replaced = counts[SYSTEM_ROWS:].reshape(PART_ROWS, -1)[PLANNED] > 0
            is_kept = (plant.parts["job"] == NO_JOB) & (plant.parts["age"] > layout.onset)
            adjusted = is_kept & (layout.adjustment.efficiency > 0)
            yield Work(float(status["now"]), True, replaced, adjusted, np.zeros_like(replaced))
            counts[:] = 0


def _for_one_date(plant: Plant, events: int) -> Plant:
    """With this limit on events, `advance` returns False after one date, and True at the horizon."""
    return plant._replace(calendar=plant.calendar._replace(most_events=events + 1))


def _faultless_plant(case: Case) -> Plant:
    system, policy = case.system, case.policy
    times = ("corrective_time", "preventive_time", "lead_time")
    parts = {
        name: part.model_copy(
            update={"life": _ENDLESS, "common_cause": 0.0}
            | {key: mean_time(getattr(part, key)) for key in times}
        )
        for name, part in system.parts.items()
    }
    keys = {key: getattr(system, key) for key in System.model_fields}
    keys.update(parts=parts)
    faultless = System.model_construct(**keys)  # a copy would keep the layout, which holds the laws
    first = policy.first_periodic_visit if policy.first_periodic_visit < math.inf else 0.0
    end = min(system.horizon, first + _MOST_PERIODS * policy.period, _FARTHEST)
    dates = np.append(visit_dates(policy, end), math.inf)
    plant = make_plant(
        replace(case, system=faultless), Calendar(dates, np.array([end]), 0.0, 0.0, math.inf, 0)
    )
    plant.parts["onset"], plant.blocks["switch"] = system.layout.onset, 1.0
    return plant._replace(ledger=np.zeros(2 * (SYSTEM_ROWS + PART_ROWS * len(plant.parts))))
