"""Discrete-event Monte Carlo simulation of a system's histories.

The next event is the first of: a part's failure, a planned date, a part reaching its age limit. Each visit
and each piece of work is counted twice, plainly and with the weight of its date (see `common/calendar.py`).
"""

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.jit import noalloc_kernel, noalloc_step
from ...common.streams import substream, uniform
from ..common.calendar import Calendar, weight_at
from ..common.life_draws import FAILURE_MODE, number_for
from ..common.ties import TIE
from .dynamic_policy import GainTables, dynamic_visit, next_call
from .parts import renew, start_at_age, start_worn
from .rare_failures import draw_wait, record_rates, sampled_share
from .structures import (
    FAILURE,
    FEW_PARTS,
    OPPORTUNISTIC,
    PART_FAILURE,
    PLANNED,
    PLANNED_VISIT,
    SEVERE_FAILURE,
    VISIT_KINDS,
    FastSystem,
    RateSampler,
    State,
    VisitContext,
)
from .visits import failure_visit, planned_visit, record, restart_branch, stop_branch

_INDEX_BITS = (1 << 14) - 1  # holds the index of any part
_NO_DATE = np.iinfo(np.int64).max
_NO_VISIT = -1


@noalloc_kernel
def run_histories(
    system: FastSystem,
    calendar: Calendar,
    state: State,
    sampler: RateSampler | None,
    tables: GainTables | None,
    seed: int,
    edges: Ints,
    ledger: Floats,
    durations: Floats,
) -> bool:
    """Simulate histories and add their events to `ledger`: [block, window, event, (count, weighted count)].

    With a `sampler`, two more columns get the same for failures, estimated from their rates. Without one,
    numba compiles none of that code. The same holds for `tables`, which give a dynamic policy in place of the
    planned dates and the limits.

    Their lengths are added to `durations`, by block. Returns False as soon as a history passes `most_events`.
    """
    for block in range(len(edges) - 1):
        for history in range(edges[block], edges[block + 1]):
            stream = substream(seed, history)
            _start(system, state, stream)
            duration = _run(system, calendar, state, sampler, tables, stream, ledger[block])
            if duration == math.inf:
                return False
            durations[block] += duration
    return True


@noalloc_step
def _start(system: FastSystem, state: State, stream: np.uint64) -> None:
    for index in range(len(system.parts)):
        system.parts[index].draws = 0
        renew(system, state, index, stream, 0.0)
        if system.first_ages.shape[1]:
            start_worn(system, state, index, stream)
        elif system.parts[index].age > 0.0:
            start_at_age(system, state, index, stream, system.parts[index].age)


@noalloc_step
def _run(
    system: FastSystem,
    calendar: Calendar,
    state: State,
    sampler: RateSampler | None,
    tables: GainTables | None,
    stream: np.uint64,
    ledger: Floats,
) -> float:
    """Simulate one history, and return its length, or infinity if it has too many events."""
    horizon = calendar.window_ends[-1]
    planned = window = stopped = 0
    now, visited, estimates, owed = 0.0, 0.0, 0, 0.0
    if sampler is not None:
        owed = uniform(substream(stream, 0), 0)
    for _ in range(calendar.most_events):
        if sampler is not None:  # systematic sampling: an interval is chosen with probability `share`
            share = sampled_share(system, sampler, now) if stopped == 0 else 0.0
            owed += share
            if owed >= 1.0:
                estimates, owed = estimates + 1, owed - 1.0
                end = min(calendar.planned_dates[planned], horizon)
                if tables is not None:
                    end = min(next_call(system.parts, tables, now, end), end)
                _estimate(
                    system, calendar, state, sampler, substream(stream, estimates), ledger, now, end, share
                )
        index = _earliest(state.failure_dates)
        now, visit = calendar.planned_dates[planned], PLANNED_VISIT
        if tables is not None:
            now = next_call(system.parts, tables, visited, min(state.failure_dates[index], horizon))
        if system.has_age_limits:
            now = min(now, state.age_limit_due[_earliest(state.age_limit_due)])
        if state.failure_dates[index] < now:
            now, visit = state.failure_dates[index], FAILURE
        if now >= horizon * (1.0 - TIE):
            for earlier in range(stopped):
                state.branches_down[system.parts[state.failed_parts[earlier]].group] = 0
            return float(horizon)
        while now >= calendar.window_ends[window] * (1.0 - TIE):
            window += 1
        if visit == FAILURE:
            if system.counts_part_failures:
                context = VisitContext(stream, now, weight_at(calendar, now), ledger[window])
                record(context, VISIT_KINDS + PART_FAILURE * len(system.parts) + index)
            state.failed_parts[stopped], state.failed_at[stopped] = index, now
            visit = _fail(system, state, stream, index)
            if visit == _NO_VISIT:
                stop_branch(system, state, index, now)
                stopped += 1
                continue
        context = VisitContext(stream, now, weight_at(calendar, now), ledger[window])
        record(context, visit)
        for earlier in range(stopped):
            restart_branch(
                system, state, int(np.int64(state.failed_parts[earlier])), state.failed_at[earlier], now
            )
        if tables is not None:
            visited = now
            dynamic_visit(
                system, state, tables, context, PLANNED if visit == PLANNED_VISIT else OPPORTUNISTIC
            )
        elif visit == PLANNED_VISIT:
            planned += now >= calendar.planned_dates[planned] * (1.0 - TIE)
            planned_visit(system, state, context, min(calendar.planned_dates[planned], horizon))
        else:
            failure_visit(system, state, context, stopped + 1)
        stopped = 0
        if now >= calendar.regenerate_from * (1.0 - TIE) and _is_as_new(system, calendar, planned, now):
            return float(now)
    return math.inf


@noalloc_step
def _is_as_new(system: FastSystem, calendar: Calendar, planned: int, now: float) -> bool:
    """Whether the future after this visit is like that of a new system, periodic visits included."""
    if planned > 0 and now * (1.0 - TIE) > calendar.planned_dates[planned - 1]:
        return False
    for index in range(len(system.parts)):
        if system.parts[index].born != now and not system.parts[index].ageless:
            return False
    return True


@noalloc_step
def _estimate(
    system: FastSystem,
    calendar: Calendar,
    state: State,
    sampler: RateSampler,
    stream: np.uint64,
    ledger: Floats,
    now: float,
    end: float,
    share: float,
) -> None:
    """Record an estimate of the failures from the visit at `now` to the next, which comes by `end`."""
    wait, factor = draw_wait(system, state, sampler, stream, now, end)
    if factor > 0.0 and now + wait < end:
        window = 0
        while now + wait >= calendar.window_ends[window]:
            window += 1
        context = VisitContext(stream, now + wait, weight_at(calendar, now + wait), ledger[window])
        record_rates(system, sampler, context, factor / share)


@noalloc_step
def _fail(system: FastSystem, state: State, stream: np.uint64, index: int) -> int:
    """Mark a part as failed, and return the kind of visit that follows, or `_NO_VISIT`."""
    part = system.parts[index]
    part.failed = True
    if part.silent == 0.0 or (
        part.silent < 1.0 and number_for(system, stream, index, FAILURE_MODE) > part.silent
    ):
        return FAILURE
    return (
        _NO_VISIT if state.branches_down[part.group] < system.spare_branches[part.group] else SEVERE_FAILURE
    )


@noalloc_step
def _earliest(dates: Floats) -> int:
    """The index of the earliest date.

    Positive floats sort as their bits do, so one vectorised minimum finds it if the last bits hold the index.

    Overwriting those bits changes a date by at most 4e-12 of itself, far less than `TIE`.
    """
    least = _NO_DATE
    if len(dates) == FEW_PARTS:  # with a fixed length the loop is unrolled, which is quicker than vectors
        for index in range(FEW_PARTS):
            least = min(least, _with_index(dates, index))
    else:
        for index in range(len(dates)):
            least = min(least, _with_index(dates, index))
    return least & _INDEX_BITS


@noalloc_step
def _with_index(dates: Floats, index: int) -> int:
    return int(np.float64(dates[index]).view(np.int64)) & ~_INDEX_BITS | index
