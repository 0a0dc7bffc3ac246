"""The course of a job: it is requested, opened and paid, waits for its spare and then for a crew, and ends.

All the jobs of one date are requested before any is opened, so that priorities decide between them. Among
equals, failed parts go first, and then the order of the parts decides.
"""

from ...common.jit import noalloc_step
from ..common.ties import TIE
from .ageing import draw_duration, draw_new_life, draw_next_failure, renew
from .diagram import DOWN, UP, structure_holds, turn_part
from .ledger import record, record_time, row_of
from .orders import assign_stockout, end_stockout, order_spare, stockout_factor
from .queues import pop, push
from .structures import (
    AWAITS_CREW,
    AWAITS_SPARE,
    CORRECTIVE,
    CREW_WAIT,
    CREW_WORK,
    DELIVERY,
    INDEX_BITS,
    INDEX_MASK,
    JOB_END,
    JOB_TIME,
    NO_JOB,
    NONE,
    PLANNED_DOWNTIME,
    REPAIR,
    REQUESTED,
    ROOT,
    SPARE_WAIT,
    STOCKOUT,
    UNDER_WAY,
    Plant,
)

_TURNS_PER_RANK = 2.0**32  # more than a history has events


@noalloc_step
def add_to_agenda(plant: Plant, date: float, kind: int, index: int) -> None:
    push(plant.agenda, date, kind << INDEX_BITS | index)


@noalloc_step
def request_job(plant: Plant, index: int, work: int) -> None:
    """Ask for work on a part that has no job. If it works, the caller must then work out when it is due."""
    part = plant.parts[index]
    part.job, part.work = REQUESTED, work
    push(plant.requests, 0.0 if part.failed else 1.0, index)


@noalloc_step
def find_failure(plant: Plant, index: int) -> None:
    """Request a corrective job if the part has a hidden failure."""
    part = plant.parts[index]
    if part.failed and part.job == NO_JOB:
        request_job(plant, index, REPAIR if part.repaired else CORRECTIVE)


@noalloc_step
def find_hidden_failures(plant: Plant, is_planned: bool) -> None:
    """Request a job for each. A planned visit does not repair a part that has reached its planned limit."""
    status = plant.status[0]
    for place in range(status.hidden_count):
        index = plant.hidden[place]
        part = plant.parts[index]
        part.is_listed = False
        if part.failed and part.job == NO_JOB:
            too_old = is_planned and part.age >= part.planned_limit * (1.0 - TIE)
            request_job(plant, index, REPAIR if part.repaired and not too_old else CORRECTIVE)
    status.hidden_count = 0


@noalloc_step
def open_jobs(plant: Plant) -> None:
    """Pay for the requested jobs. Each replacement orders a spare, and takes one or waits for one."""
    status = plant.status[0]
    while plant.requests[0].code > 0:
        index = pop(plant.requests) & INDEX_MASK
        part = plant.parts[index]
        shelf = plant.shelves[part.named]
        record(plant, row_of(plant, part.work, index), status.factor)
        part.turn = part.rank * _TURNS_PER_RANK + 2 * status.events + (not part.failed)
        if shelf.is_limited and part.work != REPAIR:
            add_to_agenda(plant, order_spare(plant, index), DELIVERY, part.named)
            if shelf.spares == 0:
                _wait_for_spare(plant, index)
                continue
            shelf.spares -= 1
        if (plant.requests[0].code == 0) & (plant.queue[0].code == 0) & (status.free_crews > 0):
            _start_job(plant, index)  # it has no rival, so it need not pass through the queue
        else:
            _wait_for_crew(plant, index)


@noalloc_step
def _wait_for_spare(plant: Plant, index: int) -> None:
    part, status = plant.parts[index], plant.status[0]
    shelf = plant.shelves[part.named]
    assign_stockout(plant, index)
    record(plant, row_of(plant, STOCKOUT, index), stockout_factor(plant, index))
    part.job, part.waits_since, part.next_in_line = AWAITS_SPARE, status.now, NONE
    if shelf.first == NONE:
        shelf.first = index
    else:
        plant.parts[shelf.last].next_in_line = index
    shelf.last = index


@noalloc_step
def _wait_for_crew(plant: Plant, index: int) -> None:
    part = plant.parts[index]
    part.job, part.waits_since = AWAITS_CREW, plant.status[0].now
    push(plant.queue, part.turn, index)


@noalloc_step
def deliver(plant: Plant, named: int) -> None:
    """A spare arrives. It goes to the job that has waited longest for one, or else on the shelf."""
    shelf = plant.shelves[named]
    index = shelf.first
    if index == NONE:
        shelf.spares += 1
    else:
        shelf.first = plant.parts[index].next_in_line
        record_wait(plant, index, plant.status[0].now)
        end_stockout(plant, index)
        _wait_for_crew(plant, index)


@noalloc_step
def record_wait(plant: Plant, index: int, end: float) -> None:
    part = plant.parts[index]
    row, factor = CREW_WAIT, plant.status[0].factor
    if part.job == AWAITS_SPARE:
        row, factor = row_of(plant, SPARE_WAIT, index), stockout_factor(plant, index)
    record_time(plant, row, part.waits_since, end, factor)


@noalloc_step
def start_jobs(plant: Plant) -> None:
    """Give waiting jobs to the free crews. A job that takes no time must end before the next one starts."""
    status = plant.status[0]
    while plant.queue[0].code > 0 and status.free_crews > 0:
        index = pop(plant.queue) & INDEX_MASK
        part = plant.parts[index]
        if part.waits_since < status.now:
            record_wait(plant, index, status.now)
        if not _start_job(plant, index):
            return


@noalloc_step
def _start_job(plant: Plant, index: int) -> bool:
    """Give a job its crew, and return whether it takes time."""
    part, status = plant.parts[index], plant.status[0]
    status.free_crews -= 1
    part.job = UNDER_WAY
    duration = part.corrective_time if part.failed else part.preventive_time
    end = status.now + draw_duration(plant, duration, index, JOB_TIME)
    add_to_agenda(plant, end, JOB_END, index)
    if not part.failed:
        if structure_holds(plant):
            status.stop_row = row_of(plant, PLANNED_DOWNTIME, index)
        turn_part(plant, index, DOWN)
    if part.work != REPAIR:
        draw_new_life(plant, index)
    record_time(plant, CREW_WORK, status.now, end, status.factor)
    return bool(end > status.now)


@noalloc_step
def end_job(plant: Plant, index: int) -> None:
    part, status = plant.parts[index], plant.status[0]
    status.free_crews += 1
    status.forced_parts -= part.failed & (part.failure_number == status.forced_failure)
    plant.gates[ROOT].slack += part.stops_system
    part.job, part.failed, part.stops_system = NO_JOB, False, False
    if part.work == REPAIR:
        draw_next_failure(plant, index)
    else:
        renew(plant, index)
    turn_part(plant, index, UP)
