"""Branches that stop, and the visits that restart them and work on the parts."""

import math

from numba.cpython.unsafe.numbers import trailing_zeros

from ...common.jit import noalloc_step
from ..common.ties import TIE
from .parts import adjust, renew, repair, set_birth
from .structures import CORRECTIVE, OPPORTUNISTIC, PLANNED, REPAIR, VISIT_KINDS, Plant, State, VisitContext

_WORD = 64


@noalloc_step
def record(context: VisitContext, event: int) -> None:
    context.totals[event, 0] += 1.0
    context.totals[event, 1] += context.weight


@noalloc_step
def stop_branch(plant: Plant, state: State, index: int, now: float) -> None:
    """The parts beside a failed one stop ageing."""
    failed = plant.parts[index]
    state.branches_down[failed.group] += 1
    for other in range(failed.branch_start, failed.branch_end):
        plant.parts[other].life_left = max(state.failure_dates[other] - now, 0.0)
        state.failure_dates[other] = state.age_limit_due[other] = math.inf


@noalloc_step
def restart_branch(plant: Plant, state: State, index: int, stopped_at: float, now: float) -> None:
    failed = plant.parts[index]
    state.branches_down[failed.group] = 0
    for other in range(failed.branch_start, failed.branch_end):
        part = plant.parts[other]
        part.cached_date = -1.0
        state.failure_dates[other] = now + part.life_left
        set_birth(plant, state, other, part.born + (now - stopped_at))


@noalloc_step
def failure_visit(plant: Plant, state: State, context: VisitContext, failures: int) -> None:
    if plant.has_opportunistic_limits:
        for index in state.failed_parts[:failures]:
            state.opportunistic_due[index] = math.inf
        _take_opportunity(plant, state, context)
    for index in state.failed_parts[:failures]:
        if plant.parts[index].repaired:
            _repair(plant, state, context, index)
        else:
            _replace(plant, state, context, index, CORRECTIVE)


@noalloc_step
def planned_visit(plant: Plant, state: State, context: VisitContext, next_planned: float) -> None:
    for index in range(len(plant.parts)):
        part = plant.parts[index]
        too_old = context.now >= part.born + part.planned_limit * (1.0 - TIE)
        if too_old or (part.failed and not part.repaired):
            _replace(plant, state, context, index, CORRECTIVE if part.failed else PLANNED)
            continue
        if part.failed:
            _repair(plant, state, context, index)
        if part.adjustment > 0.0 and context.now - part.born > part.onset:
            adjust(plant, state, index, context.now, next_planned)


@noalloc_step
def _take_opportunity(plant: Plant, state: State, context: VisitContext) -> None:
    """Ripe parts are gathered as the bits of a word: that vectorises, and spares a branch for each part."""
    for start in range(0, len(plant.parts), _WORD):
        dates, ripe = state.opportunistic_due[start : start + _WORD], 0
        for offset in range(len(dates)):
            ripe |= int(dates[offset] <= context.now) << offset
        while ripe:
            index = start + trailing_zeros(ripe)
            ripe &= ripe - 1
            if context.now <= plant.parts[index].last_opportunity:
                _replace(plant, state, context, index, OPPORTUNISTIC)
            else:
                state.opportunistic_due[index] = math.inf


@noalloc_step
def _replace(plant: Plant, state: State, context: VisitContext, index: int, work: int) -> None:
    record(context, VISIT_KINDS + work * len(plant.parts) + index)
    renew(plant, state, index, context.stream, context.now)


@noalloc_step
def _repair(plant: Plant, state: State, context: VisitContext, index: int) -> None:
    record(context, VISIT_KINDS + REPAIR * len(plant.parts) + index)
    repair(plant, state, index, context.stream, context.now)
