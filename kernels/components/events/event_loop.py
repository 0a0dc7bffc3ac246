"""The event loop, which takes a history from one date to the next.

The next date is the first of: a failure, a part reaching its age limit, a planned date, and an entry of the
agenda. All that falls on one date is done before jobs start, and before the system is judged up or down.
"""

import math

from ...common.jit import noalloc_kernel, noalloc_step
from ..common.ties import TIE
from .ageing import run_at
from .diagram import structure_holds
from .failures import fail
from .jobs import deliver, end_job, find_failure, open_jobs, record_wait, start_jobs
from .ledger import is_ageing, move_clock, record_time
from .queues import earliest, pop
from .structures import (
    AWAITS_CREW,
    AWAITS_SPARE,
    DELIVERY,
    INDEX_BITS,
    INDEX_MASK,
    JOB_END,
    NO_JOB,
    TEST,
    Plant,
)
from .visits import end_stop, planned_visit

_SAME_DATE = 1.0 + 1e-12  # far closer than `TIE`, as a job can be very short beside the length of a history


@noalloc_kernel
def advance(plant: Plant, until: float) -> bool:
    """Simulate the events before `until`. Return False if the history passes `most_events`.

    A trial returns early, once its forced failure is mended and the outage that it owns is over.
    """
    status, calendar = plant.status[0], plant.calendar
    horizon = calendar.window_ends[-1]
    last = min(until, horizon * (1.0 - TIE))
    while status.events < calendar.most_events:
        source, planned = earliest(plant.next_due), calendar.planned_dates[status.planned]
        due = plant.sources[source].due + status.time_lost if is_ageing(plant) else math.inf
        by_calendar = min(planned, plant.agenda[1].key)
        if min(due, by_calendar) >= last:
            if until >= horizon:
                _close(plant, horizon)
            return True
        status.events += 1
        move_clock(plant, min(due, by_calendar))
        latest = status.now * _SAME_DATE
        is_called = due <= latest and _reaches_age_limit(plant, source)
        if due < by_calendar and not is_called:
            fail(plant, source)
        else:
            has_visit = is_called or planned <= latest
            _follow_agenda(plant, latest, has_visit)
            if has_visit:
                planned_visit(plant)
        open_jobs(plant)
        start_jobs(plant)
        if plant.agenda[1].key > latest:
            _judge_system(plant)
            if status.forced_failure > 0 and status.forced_parts == 0 and status.outage_factor == 0.0:
                return True
    return False


@noalloc_step
def is_at_age_limit(plant: Plant, source: int) -> bool:
    """Whether a source that is due has reached its age limit, and has not failed."""
    if source >= len(plant.parts):
        return False
    part = plant.parts[source]
    return bool(part.age_limit <= part.failure_age and part.job == NO_JOB)


@noalloc_step
def _reaches_age_limit(plant: Plant, source: int) -> bool:
    """Whether a source that is due has reached its age limit. If so, rounding must not leave it short."""
    if not is_at_age_limit(plant, source):
        return False
    part = plant.parts[source]
    part.age, part.since = max(part.age, part.age_limit), plant.status[0].running_time
    run_at(plant, source, part.speed)
    return True


@noalloc_step
def _follow_agenda(plant: Plant, latest: float, has_visit: bool) -> None:
    while plant.agenda[1].key <= latest:
        code = pop(plant.agenda)
        kind, index = code >> INDEX_BITS, code & INDEX_MASK
        if kind == JOB_END:
            end_job(plant, index)
        elif kind == DELIVERY:
            deliver(plant, index)
        elif kind == TEST:
            plant.parts[index].awaits_test = False
            if (
                not has_visit
            ):  # a visit finds the failure too, and may replace a part that a test would repair
                find_failure(plant, index)
        else:
            end_stop(plant, latest)


@noalloc_step
def _judge_system(plant: Plant) -> None:
    """End the outage, or begin a planned one. A failure begins its own."""
    status = plant.status[0]
    if structure_holds(plant) != status.is_down:
        return
    if status.is_down:
        record_time(plant, status.outage_row, status.down_since, status.now, status.outage_factor)
        status.is_down, status.outage_factor, status.outage_awaits_spare = False, 0.0, False
    else:
        status.is_down, status.down_since = True, status.now
        status.outage_row, status.outage_factor = status.stop_row, status.factor


@noalloc_step
def _close(plant: Plant, horizon: float) -> None:
    """Record the outage and the waits that the horizon cuts short."""
    status = plant.status[0]
    if status.is_down:
        record_time(plant, status.outage_row, status.down_since, horizon, status.outage_factor)
    for index in range(len(plant.parts)):
        if AWAITS_SPARE <= plant.parts[index].job <= AWAITS_CREW:
            record_wait(plant, index, horizon)
