"""The preventive work of planned visits, and of the visits that system failures bring."""

import math

from ...common.jit import noalloc_step
from ..common.ties import TIE
from .ageing import adjust, age_now, run_at
from .diagram import structure_holds
from .jobs import add_to_agenda, find_hidden_failures, request_job
from .ledger import record
from .queues import earliest, is_reached, set_date
from .structures import (
    NO_JOB,
    OPPORTUNISTIC,
    PLANNED,
    PLANNED_VISITS,
    REPAIR,
    ROOT,
    STOP_END,
    VISIT_DOWNTIME,
    Plant,
)


@noalloc_step
def planned_visit(plant: Plant) -> None:
    """Request a job for each hidden failure and each part past its limit, and adjust the parts that stay."""
    status = plant.status[0]
    record(plant, PLANNED_VISITS, status.factor)
    status.planned += status.now >= plant.calendar.planned_dates[status.planned] * (1.0 - TIE)
    if status.visit_time > 0.0:
        _stop_system(plant)
    find_hidden_failures(plant, True)
    while is_reached(plant.planned_limits, status.running_time):
        index = earliest(plant.planned_limits)
        request_job(plant, index, PLANNED)
        run_at(plant, index, plant.parts[index].speed)
    for index in plant.adjusted:
        part = plant.parts[index]
        if age_now(plant, index) > part.onset and (part.job == NO_JOB or part.work == REPAIR):
            adjust(plant, index)
            run_at(plant, index, part.speed)


@noalloc_step
def _stop_system(plant: Plant) -> None:
    status = plant.status[0]
    status.stop_end = status.now + status.visit_time
    if not status.is_stopped:
        if structure_holds(plant):
            status.stop_row = VISIT_DOWNTIME
        status.is_stopped = True
        plant.gates[ROOT].slack -= 1
        add_to_agenda(plant, status.stop_end, STOP_END, 0)


@noalloc_step
def end_stop(plant: Plant, date: float) -> None:
    """End the planned stop at this date, unless a later visit has prolonged it."""
    status = plant.status[0]
    if status.stop_end > date:
        add_to_agenda(plant, status.stop_end, STOP_END, 0)
    else:
        status.is_stopped = False
        plant.gates[ROOT].slack += 1


@noalloc_step
def take_opportunity(plant: Plant) -> None:
    """Request a job for each working part that has reached its opportunistic limit."""
    status = plant.status[0]
    while is_reached(plant.opportunities, status.running_time):
        index = earliest(plant.opportunities)
        if status.now <= plant.parts[index].last_opportunity:
            request_job(plant, index, OPPORTUNISTIC)
            run_at(plant, index, plant.parts[index].speed)
        else:
            set_date(plant.opportunities, index, math.inf)
