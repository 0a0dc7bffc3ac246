"""Stopping a branch after a silent failure, and the work done at failure visits and planned visits."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...common.jit import noalloc_step
from ..common.ties import TIE
from .parts import adjust, renew, repair, set_birth
from .structures import (
    CORRECTIVE,
    OPPORTUNISTIC,
    PLANNED,
    REPAIR,
    VISIT_KINDS,
    FastSystem,
    State,
    VisitContext,
)

_WORD = 64


@noalloc_step
def record(context: VisitContext, event: int) -> None:
    context.totals[np.uint64(event), 0] += 1.0
    context.totals[np.uint64(event), 1] += context.weight


@noalloc_step
def stop_branch(system: FastSystem, state: State, index: int, now: float) -> None:
    """Stop the branch of a failed part. The other parts of that branch stop ageing."""
    failed = system.parts[index]
    state.branches_down[failed.group] += 1
    for other in range(failed.branch_start, failed.branch_end):
        system.parts[other].life_left = max(state.failure_dates[other] - now, 0.0)
        state.failure_dates[other] = state.age_limit_due[other] = math.inf


@noalloc_step
def restart_branch(system: FastSystem, state: State, index: int, stopped_at: float, now: float) -> None:
    failed = system.parts[index]
    state.branches_down[failed.group] = 0
    for other in range(failed.branch_start, failed.branch_end):
        part = system.parts[other]
        part.cached_date = -1.0
        state.failure_dates[other] = now + part.life_left
        set_birth(system, state, other, part.born + (now - stopped_at))


@noalloc_step
def failure_visit(system: FastSystem, state: State, context: VisitContext, failures: int) -> None:
    if system.has_opportunistic_limits:
        for failure in range(failures):
            state.opportunistic_due[state.failed_parts[failure]] = math.inf
        _take_opportunity(system, state, context)
    for failure in range(failures):
        index = int(np.int64(state.failed_parts[failure]))
        if system.parts[index].repaired:
            _repair(system, state, context, index)
        else:
            replace_part(system, state, context, index, CORRECTIVE)


@noalloc_step
def planned_visit(system: FastSystem, state: State, context: VisitContext, next_planned: float) -> None:
    for index in range(len(system.parts)):
        part = system.parts[index]
        too_old = context.now >= part.born + part.planned_limit * (1.0 - TIE)
        if too_old or (part.failed and not part.repaired):
            replace_part(system, state, context, index, CORRECTIVE if part.failed else PLANNED)
            continue
        if part.failed:
            _repair(system, state, context, index)
        if part.adjustment > 0.0 and context.now - part.born > part.onset:
            adjust(system, state, index, context.now, next_planned)


@noalloc_step
def _take_opportunity(system: FastSystem, state: State, context: VisitContext) -> None:
    """Replace the parts that have reached their opportunistic limit.

    The parts that are due are collected in a 64-bit mask, which vectorises and avoids a test for each part.
    """
    for start in range(0, len(system.parts), _WORD):
        dates, due_mask = state.opportunistic_due[start : start + _WORD], 0
        for offset in range(len(dates)):
            due_mask |= int(dates[offset] <= context.now) << offset
        while due_mask:
            index = start + trailing_zeros(due_mask)
            due_mask &= due_mask - 1
            if context.now <= system.parts[index].last_opportunity:
                replace_part(system, state, context, index, OPPORTUNISTIC)
            else:
                state.opportunistic_due[index] = math.inf


@noalloc_step
def replace_part(system: FastSystem, state: State, context: VisitContext, index: int, work: int) -> None:
    record(context, VISIT_KINDS + work * len(system.parts) + index)
    renew(system, state, index, context.stream, context.now)


@noalloc_step
def _repair(system: FastSystem, state: State, context: VisitContext, index: int) -> None:
    record(context, VISIT_KINDS + REPAIR * len(system.parts) + index)
    repair(system, state, index, context.stream, context.now)
