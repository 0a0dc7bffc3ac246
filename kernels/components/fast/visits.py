"""Branches that stop, and the visits that restart them and work on the parts."""

import math

from numba.cpython.unsafe.numbers import trailing_zeros

from ...common.jit import borrowing_step
from ..common.ties import TIE
from .parts import adjust, renew, repair, set_birth
from .structures import CORRECTIVE, OPPORTUNISTIC, PLANNED, REPAIR, VISIT_KINDS, Agenda, Moment, Plant

_WORD = 64


@borrowing_step
def record(moment: Moment, event: int) -> None:
    moment.totals[event, 0] += 1.0
    moment.totals[event, 1] += moment.weight


@borrowing_step
def stop_branch(plant: Plant, agenda: Agenda, index: int, now: float) -> None:
    """The parts beside a failed one stop ageing."""
    failed = plant.parts[index]
    agenda.branches_down[failed.group] += 1
    for other in range(failed.branch_start, failed.branch_end):
        plant.parts[other].life_left = max(agenda.failure_dates[other] - now, 0.0)
        agenda.failure_dates[other] = agenda.call_dates[other] = math.inf


@borrowing_step
def restart_branch(plant: Plant, agenda: Agenda, index: int, stopped_at: float, now: float) -> None:
    failed = plant.parts[index]
    agenda.branches_down[failed.group] = 0
    for other in range(failed.branch_start, failed.branch_end):
        part = plant.parts[other]
        part.foreseen_date = -1.0
        agenda.failure_dates[other] = now + part.life_left
        set_birth(plant, agenda, other, part.born + (now - stopped_at))


@borrowing_step
def failure_visit(plant: Plant, agenda: Agenda, moment: Moment, failures: int) -> None:
    if plant.has_opportunistic_limits:
        for index in agenda.failed_parts[:failures]:
            agenda.ripe_dates[index] = math.inf
        _take_opportunity(plant, agenda, moment)
    for index in agenda.failed_parts[:failures]:
        if plant.parts[index].repaired:
            _repair(plant, agenda, moment, index)
        else:
            _replace(plant, agenda, moment, index, CORRECTIVE)


@borrowing_step
def planned_visit(plant: Plant, agenda: Agenda, moment: Moment, next_planned: float) -> None:
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        too_old = moment.now >= part.born + part.planned_limit * (1.0 - TIE)
        if too_old or (part.failed and not part.repaired):
            _replace(plant, agenda, moment, index, CORRECTIVE if part.failed else PLANNED)
            continue
        if part.failed:
            _repair(plant, agenda, moment, index)
        if part.adjustment > 0.0 and moment.now - part.born > part.onset:
            adjust(plant, agenda, index, moment.now, next_planned)


@borrowing_step
def _take_opportunity(plant: Plant, agenda: Agenda, moment: Moment) -> None:
    """Ripe parts are gathered as the bits of a word: that vectorises, and spares a branch for each part."""
    for start in range(0, len(plant.parts), _WORD):
        dates, ripe = agenda.ripe_dates[start : start + _WORD], 0
        for offset in range(len(dates)):
            ripe |= int(dates[offset] <= moment.now) << offset
        while ripe:
            index = start + trailing_zeros(ripe)
            ripe &= ripe - 1
            if moment.now <= plant.parts[index].last_opportunity:
                _replace(plant, agenda, moment, index, OPPORTUNISTIC)
            else:
                agenda.ripe_dates[index] = math.inf


@borrowing_step
def _replace(plant: Plant, agenda: Agenda, moment: Moment, index: int, work: int) -> None:
    record(moment, VISIT_KINDS + work * len(plant.parts) + index)
    renew(plant, agenda, index, moment.stream, moment.now)


@borrowing_step
def _repair(plant: Plant, agenda: Agenda, moment: Moment, index: int) -> None:
    record(moment, VISIT_KINDS + REPAIR * len(plant.parts) + index)
    repair(plant, agenda, index, moment.stream, moment.now)
