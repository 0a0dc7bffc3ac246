"""Exact simulation of the controlled PDMP, event by event, from any state.

The time that a part spends in a stage is drawn when it enters it, from a stream of its own. So two policies
see the same lifetimes at each renewal (common random numbers).
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import noalloc_kernel, noalloc_step
from ..common.laws import Law, age_at, cumulative_hazard, law_at
from ..common.streams import substream, uniform
from .equipment import (
    DEGRADED,
    FAILED,
    KEEP,
    REPAIR,
    REPLACE,
    STABLE,
    Equipment,
    Unit,
    discount,
    downtime_cost,
    reward_at,
    workshop_cost,
    worst_stage,
)
from .limits import Limits, date_by_limits, work_by_limits
from .part_values import PartBuffers, PartValues, date_by_parts, empty_part_buffers, visit_by_parts
from .policy import PolicyArrays, PolicyBuffers, best_visit, empty_buffers, narrowest_cell, planned_date

# Columns of the totals. Each part then has three: its failures, its repairs and its replacements.
VISIT_COST, WORK_COST, DOWNTIME_COST, REWARD, DOWNTIME, VISITS, STOP_TIME = range(7)
STOPPED_STABLE, STOPPED_DEGRADED, REACHED_HORIZON = range(7, 10)
FAILURE_COST, WORKSHOP_COST, AVAILABILITY, PER_PART = range(10, 14)

STARTS, DEGRADES, FAILS, VISIT, REPAIRS, REPLACES, RETURNS, STOPS, ENDS = range(9)
EVENT = np.dtype(
    [(name, np.int64) for name in ("history", "kind", "part", "state")]
    + [(name, np.float64) for name in ("time", "total", "planned")]
)
"""A row of the log. `state` is the equipment's, and `total` the cost or the reward so far."""

NO_STATE = FAILED + 1


class Rule(NamedTuple):
    """The policy to simulate.

    If `solved`, it follows `tables`, if `limited`, `limits`, and if `decomposed`, `part_values`. Otherwise it
    intervenes `delay` after the equipment first reaches the state `trigger` or a worse one.
    """

    trigger: int
    delay: float
    solved: bool
    tables: PolicyArrays
    limited: bool
    limits: Limits
    decomposed: bool
    part_values: PartValues


class Start(NamedTuple):
    time: float
    unit: Unit


class _History(NamedTuple):
    unit: Unit
    left: Floats
    """The running time until each part leaves its stage."""
    renewals: Ints
    exposure: Floats
    """Under a decomposed rule, each part's cumulative hazard of failing, summed over all its lives."""
    totals: Floats
    buffers: PolicyBuffers
    part_buffers: PartBuffers
    """It shares its `work` with `buffers`."""
    log: np.ndarray
    cursor: Ints
    """How many events there have been, and the number of the history."""


def simulate(equipment: Equipment, rule: Rule, start: Start, seed: int, edges: Ints) -> Floats:
    """The totals of each block of histories."""
    return _run(equipment, rule, start, seed, edges, 0)[0]


def totals_and_excess_failures(
    equipment: Equipment, rule: Rule, start: Start, seed: int, histories: int
) -> tuple[Floats, Floats]:
    """The totals under a decomposed rule, and each part's failures less those that its hazard predicts.

    The excess has a mean of 0, so it serves as a control variate.
    """
    totals, history = _run(equipment, rule, start, seed, np.array([0, histories]), 0)
    for part, (stage, clock) in enumerate(zip(*start.unit, strict=True)):
        if stage == equipment.degrades[part]:
            family, *parameters = equipment.laws[2 * part + stage].tolist()
            history.exposure[part] -= histories * cumulative_hazard(Law(int(family), *parameters), clock)
    return totals[0], totals[0, PER_PART::3] - history.exposure


def events(equipment: Equipment, rule: Rule, start: Start, seed: int, histories: int) -> np.ndarray:
    """Every EVENT of the first histories, in order."""
    edges = np.array([0, histories])
    count = _run(equipment, rule, start, seed, edges, 0)[1].cursor[0]
    return _run(equipment, rule, start, seed, edges, count)[1].log


def _run(
    equipment: Equipment, rule: Rule, start: Start, seed: int, edges: Ints, logged: int
) -> tuple[Floats, _History]:
    parts = len(equipment.cost)
    totals = np.zeros((len(edges) - 1, PER_PART + 3 * parts))
    buffers = empty_buffers(parts)
    history = _History(
        Unit(np.zeros(parts, dtype=np.int64), np.zeros(parts)),
        np.zeros(parts),
        np.zeros(parts, dtype=np.int64),
        np.zeros(parts),
        np.zeros(totals.shape[1]),
        buffers,
        empty_part_buffers(parts)._replace(work=buffers.work),
        np.zeros(logged, dtype=EVENT),
        np.zeros(2, dtype=np.int64),
    )
    _simulate(equipment, rule, start, int(seed), np.array(edges, dtype=np.int64), history, totals)
    return totals, history


@noalloc_step
def _log_event(history: _History, kind: int, part: int, time: float) -> None:
    if history.cursor[0] < len(history.log):
        event, totals = history.log[history.cursor[0]], history.totals
        event.history, event.kind, event.part, event.time = history.cursor[1], kind, part, time
        event.state, event.planned = worst_stage(history.unit), math.inf
        event.total = totals[VISIT_COST] + totals[WORK_COST] + totals[DOWNTIME_COST] + totals[REWARD]
        event.total += totals[FAILURE_COST] + totals[WORKSHOP_COST]
    history.cursor[0] += 1


@noalloc_step
def _enter(
    equipment: Equipment, history: _History, stream: np.uint64, part: int, stage: int, clock: float
) -> None:
    """Put a part in a stage, and draw how much longer it stays there."""
    history.unit.stage[part], history.unit.clock[part] = stage, clock
    if stage != FAILED:
        law = law_at(equipment.laws, 2 * part + stage)
        cum_hazard = -math.log(uniform(substream(stream, part), 2 * history.renewals[part] + stage))
        history.left[part] = max(age_at(law, cumulative_hazard(law, clock) + cum_hazard) - clock, 0.0)


@noalloc_step
def _add_exposure(equipment: Equipment, rule: Rule, history: _History, part: int) -> None:
    """Count the hazard that a part has been through, as it leaves its stage, if it could fail from there."""
    stage = history.unit.stage[part]
    if rule.decomposed and stage == equipment.degrades[part]:
        law = law_at(equipment.laws, 2 * part + stage)
        history.exposure[part] += cumulative_hazard(law, history.unit.clock[part])


@noalloc_step
def _next_part(history: _History) -> int:
    first = 0
    for part in range(1, len(history.left)):
        if history.left[part] < history.left[first]:
            first = part
    return first


@noalloc_step
def _pass_time(equipment: Equipment, history: _History, state: int, time: float, span: float) -> None:
    if state != FAILED:
        history.totals[AVAILABILITY] += span / equipment.horizon
        for part in range(len(history.left)):
            history.left[part] -= span
            history.unit.clock[part] += span
    elif not equipment.stops:
        history.totals[DOWNTIME] += span
        history.totals[DOWNTIME_COST] += discount(equipment, time) * downtime_cost(equipment, span)


@noalloc_step
def _jump(equipment: Equipment, history: _History, stream: np.uint64, part: int, time: float) -> None:
    fails = history.unit.stage[part] == DEGRADED or not equipment.degrades[part]
    _enter(equipment, history, stream, part, FAILED if fails else DEGRADED, 0.0)
    history.totals[PER_PART + 3 * part] += fails
    if fails:
        history.totals[FAILURE_COST] += discount(equipment, time) * equipment.failure_cost[part]
    _log_event(history, FAILS if fails else DEGRADES, part, time)


@noalloc_step
def _needed_work(equipment: Equipment, unit: Unit, work: Ints) -> None:
    """Replace what has failed, with its block, and repair what is degraded if it can be repaired."""
    for part, stage in enumerate(unit.stage):
        work[part] = KEEP if stage == STABLE else REPAIR
    for part, stage in enumerate(unit.stage):
        if stage == FAILED or (stage == DEGRADED and equipment.repair_cost[part] == math.inf):
            work[equipment.block[part]] = REPLACE
    for part, block in enumerate(equipment.block):
        if work[block] == REPLACE:
            work[part] = REPLACE


@noalloc_step
def _visit(equipment: Equipment, rule: Rule, history: _History, stream: np.uint64, time: float) -> None:
    totals, discount_factor = history.totals, discount(equipment, time)
    if rule.solved:
        best_visit(equipment, rule.tables, history.unit, 0.0, time, history.buffers)
    elif rule.decomposed:
        visit_by_parts(equipment, rule.part_values, history.unit, 0.0, time, history.part_buffers)
    elif rule.limited:
        work_by_limits(equipment, rule.limits, history.unit, time, history.buffers.work)
    else:
        _needed_work(equipment, history.unit, history.buffers.work)
    _log_event(history, VISIT, 0, time)
    totals[VISITS] += 1.0
    totals[VISIT_COST] += discount_factor * equipment.visit_cost
    for part, work in enumerate(history.buffers.work):
        if work != KEEP:
            totals[WORK_COST] += discount_factor * (
                equipment.repair_cost[part] if work == REPAIR else equipment.cost[part]
            )
            totals[PER_PART + 3 * part + work] += 1.0
            history.renewals[part] += 1
            _add_exposure(equipment, rule, history, part)
            _enter(equipment, history, stream, part, STABLE, 0.0)
            _log_event(history, REPAIRS if work == REPAIR else REPLACES, part, time)
    totals[WORKSHOP_COST] += discount_factor * workshop_cost(equipment, time)


@noalloc_step
def _end(equipment: Equipment, history: _History, state: int, time: float) -> None:
    if equipment.stops:
        history.totals[REWARD] = discount(equipment, time) * reward_at(equipment, state, time)
        history.totals[STOP_TIME] = time
        if state != FAILED:
            history.totals[STOPPED_STABLE + state if time < equipment.horizon else REACHED_HORIZON] = 1.0
    _log_event(history, STOPS if time < equipment.horizon else ENDS, 0, time)


@noalloc_kernel
def _date(
    equipment: Equipment, rule: Rule, history: _History, time: float, until: float, date: float
) -> float:
    """The date of the next intervention, given the `date` that was planned before the last event."""
    state = worst_stage(history.unit)
    if rule.solved:
        return planned_date(equipment, rule.tables, history.unit, time, until, history.buffers)
    if rule.decomposed:
        return date_by_parts(equipment, rule.part_values, history.unit, time, until, history.part_buffers)
    if state == FAILED and equipment.stops:
        return time
    if rule.limited:
        return date_by_limits(rule.limits, history.unit, time)
    return min(date, time + rule.delay) if state >= rule.trigger else date


@noalloc_step
def _run_history(
    equipment: Equipment, rule: Rule, history: _History, stream: np.uint64, time: float, date: float
) -> None:
    """Follow a history to its end, from its first planned `date`."""
    horizon, changed, earliest = equipment.horizon, False, time
    while time < horizon:
        state, part = worst_stage(history.unit), _next_part(history)
        jump = math.inf if state == FAILED else time + history.left[part]
        logged = history.cursor[0] <= len(history.log)
        if changed:
            date = _date(equipment, rule, history, time, math.inf if logged else jump, date)
        if state == STABLE:
            date = max(date, earliest)
        if logged:
            history.log[history.cursor[0] - 1].planned = date
        end = min(jump, date, horizon)
        _pass_time(equipment, history, state, time, end - time)
        time, changed = end, True
        if time == horizon or (time == date and equipment.stops):
            break
        if time < date:
            _add_exposure(equipment, rule, history, part)
            _jump(equipment, history, stream, part, time)
        else:
            _visit(equipment, rule, history, stream, time)
            if rule.solved:  # without a pause, visits that cost nothing could repeat forever
                earliest = time + narrowest_cell(rule.tables.grid, history.unit, 0.0) / 8.0
            elif rule.decomposed:
                earliest = time + horizon / (len(rule.part_values.common) - 1) / 8.0
            time, date = min(time + equipment.workshop_time, horizon), math.inf
            if time < horizon:
                _log_event(history, RETURNS, 0, time)
    for part in range(len(history.left)):
        _add_exposure(equipment, rule, history, part)
    _end(equipment, history, worst_stage(history.unit), time)


@noalloc_kernel
def _simulate(
    equipment: Equipment, rule: Rule, start: Start, seed: int, edges: Ints, history: _History, totals: Floats
) -> None:
    opening = math.inf
    for block in range(len(edges) - 1):
        for number in range(edges[block], edges[block + 1]):
            stream, history.cursor[1] = substream(seed, number), number
            for column in range(len(history.totals)):
                history.totals[column] = 0.0
            for part, stage in enumerate(start.unit.stage):
                history.renewals[part] = 0
                _enter(equipment, history, stream, part, stage, start.unit.clock[part])
            if number == edges[0]:  # every history starts with the same plan
                opening = _date(equipment, rule, history, start.time, math.inf, math.inf)
            _log_event(history, STARTS, 0, start.time)
            _run_history(equipment, rule, history, stream, start.time, opening)
            for column, amount in enumerate(history.totals):
                totals[block, column] += amount
