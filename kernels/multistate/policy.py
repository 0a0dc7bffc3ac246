"""The decisions of a solved policy: algorithm 5 of de Saporta et al., with interpolation for projection.

A solver leaves two tables. `value` is the least expected cost to come. `margin` is the cost of intervening
now less that of waiting, so the date of an intervention is where the margin first falls below zero. The work
minimises its own cost plus the value on leaving the workshop. A failed unit visits now or never: what a visit
saves only shrinks as the horizon nears.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..common.jit import noalloc_kernel, noalloc_step
from .equipment import (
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
from .grid import GridValues, Simplex, StateGrid, cell_of, empty_simplex, interpolate

MOST_CHOICES = 128
"""The most sets of parts to renew that a visit compares one by one.

With more, it runs two local searches: from renewing no optional part, and from renewing them all.
"""


class PolicyArrays(NamedTuple):
    grid: StateGrid
    value: GridValues
    margin: GridValues


class PolicyBuffers(NamedTuple):
    """Working arrays for comparing the choices of work at a visit."""

    work: Ints
    """The work on each part (KEEP, REPAIR or REPLACE) in the last choice that was evaluated."""
    repairs: Floats
    """For each block, the cost of repairing the parts that the visit renews."""
    keeps_age: Ints
    """For each block, whether the visit keeps a part of it whose age matters."""
    renewed: Unit
    simplex: Simplex


class _Visit(NamedTuple):
    unit: Unit
    elapsed: float
    """The running time until the visit."""
    back: float
    """The date when the unit leaves the workshop."""


class Units(NamedTuple):
    """The states of many units, with a row for each."""

    time: Floats
    stage: Ints
    clock: Floats


class Decisions(NamedTuple):
    date: Floats
    """The date of the intervention, if no part changes state before it. Infinite if none is planned."""
    work: NDArray[np.int8]
    value: Floats


def empty_buffers(parts: int) -> PolicyBuffers:
    work, keeps_age, stage = np.zeros((3, parts), dtype=np.int64)
    return PolicyBuffers(work, np.zeros(parts), keeps_age, Unit(stage, np.zeros(parts)), empty_simplex(parts))


def plan(equipment: Equipment, tables: PolicyArrays, units: Units) -> Decisions:
    count, parts = units.stage.shape
    plans = Decisions(np.empty(count), np.zeros((count, parts), dtype=np.int8), np.empty(count))
    _plan(equipment, tables, units, empty_buffers(parts), plans)
    return plans


@noalloc_step
def _is_optional(grid: StateGrid, unit: Unit, part: int) -> bool:
    """Whether a visit is free to keep the part, and renewing it would change anything."""
    return bool(unit.stage[part] == STABLE and grid.first[part, 1] - grid.first[part, 0] > 1)


@noalloc_step
def _mark(
    equipment: Equipment, grid: StateGrid, unit: Unit, elapsed: float, choice: int, buffers: PolicyBuffers
) -> None:
    """Set the visit to renew the parts that need it, and the optional ones whose bit of `choice` is set."""
    for part in range(len(unit.stage)):
        buffers.repairs[part], buffers.keeps_age[part] = 0.0, False
    for part in range(len(unit.stage)):
        block, renew = equipment.block[part], unit.stage[part] != STABLE
        if _is_optional(grid, unit, part):
            renew, choice = choice & 1 == 1, choice >> 1
            buffers.keeps_age[block] |= not renew
        buffers.work[part] = REPAIR if renew else KEEP
        buffers.renewed.clock[part] = 0.0 if renew else unit.clock[part] + elapsed
        if renew:
            buffers.repairs[block] += math.inf if unit.stage[part] == FAILED else equipment.repair_cost[part]


@noalloc_step
def _work_cost(equipment: Equipment, buffers: PolicyBuffers) -> float:
    """Turn repairs into the replacement of their block where that is cheaper, and add up the work."""
    total = 0.0
    for part in range(len(buffers.work)):
        block = equipment.block[part]
        if not buffers.keeps_age[block] and equipment.block_cost[part] < buffers.repairs[block]:
            buffers.work[part] = REPLACE
            total += equipment.cost[part]
        elif part == block:
            total += buffers.repairs[block]
    return total


@noalloc_step
def _cheapest_work(equipment: Equipment, grid: StateGrid, unit: Unit, buffers: PolicyBuffers) -> float:
    """A visit must do something: give one that renews nothing the cheapest work that changes no age."""
    least, chosen, work = math.inf, 0, KEEP
    for part in range(len(buffers.work)):
        if not buffers.keeps_age[equipment.block[part]] and equipment.block_cost[part] < least:
            least, chosen, work = equipment.block_cost[part], part, REPLACE
        if not _is_optional(grid, unit, part) and equipment.repair_cost[part] < least:
            least, chosen, work = equipment.repair_cost[part], part, REPAIR
    for part in range(len(buffers.work)):
        if part == chosen or (work == REPLACE and equipment.block[part] == equipment.block[chosen]):
            buffers.work[part] = work
    return least


@noalloc_kernel
def _choice_cost(
    equipment: Equipment, tables: PolicyArrays, visit: _Visit, choice: int, buffers: PolicyBuffers
) -> float:
    """The cost-to-go of a visit that renews the parts in `choice`, without the visit's fixed cost."""
    _mark(equipment, tables.grid, visit.unit, visit.elapsed, choice, buffers)
    idle = choice == 0 and worst_stage(visit.unit) == STABLE
    cost = (
        _cheapest_work(equipment, tables.grid, visit.unit, buffers)
        if idle
        else _work_cost(equipment, buffers)
    )
    if cost < math.inf and visit.back < equipment.horizon:
        after = interpolate(tables.grid, tables.value, buffers.renewed, 0.0, visit.back, buffers.simplex)
        cost += discount(equipment, equipment.workshop_time) * after
    return cost


@noalloc_step
def _toggled(equipment: Equipment, grid: StateGrid, unit: Unit, choice: int, move: int) -> int:
    """Switch one part of `choice` between renewed and kept. An odd `move` switches its whole block."""
    part, whole = divmod(move, 2)
    bits, bit = 0, 1
    for other, block in enumerate(equipment.block):
        if _is_optional(grid, unit, other):
            bits, bit = bits | bit * ((block if whole else other) == part), bit << 1
    return choice ^ bits if choice & bits == bits else choice | bits


@noalloc_step
def _local_search(
    equipment: Equipment, tables: PolicyArrays, visit: _Visit, choice: int, buffers: PolicyBuffers
) -> tuple[float, int]:
    """Run a local search, switching parts and blocks while the cost falls. Return the cost and the choice."""
    least, moves, move, failures = (
        _choice_cost(equipment, tables, visit, choice, buffers),
        2 * len(buffers.work),
        0,
        0,
    )
    while failures < moves:
        other, failures = _toggled(equipment, tables.grid, visit.unit, choice, move), failures + 1
        cost = _choice_cost(equipment, tables, visit, other, buffers) if other != choice else least
        if cost < least:
            least, choice, failures = cost, other, 0
        move = (move + 1) % moves
    return least, choice


@noalloc_kernel
def best_visit(
    equipment: Equipment,
    tables: PolicyArrays,
    unit: Unit,
    elapsed: float,
    date: float,
    buffers: PolicyBuffers,
) -> float:
    """The least cost to come with a visit at `date`, `elapsed` from now. The work goes to `buffers.work`."""
    visit, choices, least, best = _Visit(unit, elapsed, date + equipment.workshop_time), 1, math.inf, 0
    for part in range(len(unit.stage)):
        choices <<= _is_optional(tables.grid, unit, part)
    every = choices <= MOST_CHOICES
    for choice in range(0, choices, 1 if every else choices - 1):
        if every:
            cost, found = _choice_cost(equipment, tables, visit, choice, buffers), choice
        else:
            cost, found = _local_search(equipment, tables, visit, choice, buffers)
        if cost < least:
            least, best = cost, found
    _choice_cost(equipment, tables, visit, best, buffers)
    return equipment.visit_cost + workshop_cost(equipment, date) + least


@noalloc_step
def narrowest_cell(grid: StateGrid, unit: Unit, elapsed: float) -> float:
    width = grid.times[1]
    for part in range(len(unit.stage)):
        low, high = grid.first[part, unit.stage[part]], grid.first[part, unit.stage[part] + 1]
        if unit.clock[part] + elapsed < grid.clocks[high - 1]:
            cell = cell_of(grid.clocks, low, high, unit.clock[part] + elapsed)
            width = min(width, grid.clocks[cell + 1] - grid.clocks[cell])
    return float(width)


@noalloc_kernel
def planned_date(
    equipment: Equipment, tables: PolicyArrays, unit: Unit, time: float, until: float, buffers: PolicyBuffers
) -> float:
    """When to intervene if no part changes state. The search may give up, with infinity, after `until`."""
    state, left = worst_stage(unit), equipment.horizon - time
    if state == FAILED:
        if equipment.stops or best_visit(equipment, tables, unit, 0.0, time, buffers) < downtime_cost(
            equipment, left
        ):
            return time
        return math.inf
    if state == STABLE and not equipment.acts_when_stable:
        return math.inf
    elapsed, step, before = 0.0, 0.0, 0.0
    while True:
        margin = interpolate(tables.grid, tables.margin, unit, elapsed, time + elapsed, buffers.simplex)
        if margin < 0.0:
            return time + elapsed - step * margin / (margin - before)
        if elapsed >= left or time + elapsed >= until:
            return math.inf
        step, before = min(narrowest_cell(tables.grid, unit, elapsed), left - elapsed), margin
        elapsed = left if step == left - elapsed else elapsed + step


@noalloc_kernel
def _plan(
    equipment: Equipment, tables: PolicyArrays, units: Units, buffers: PolicyBuffers, plans: Decisions
) -> None:
    for row, time in enumerate(units.time):
        unit = Unit(units.stage[row], units.clock[row])
        state, date = worst_stage(unit), planned_date(equipment, tables, unit, time, math.inf, buffers)
        if equipment.stops and time >= equipment.horizon:
            date = time
        value = -reward_at(equipment, state, time)
        if date < math.inf and not equipment.stops:
            value = best_visit(equipment, tables, unit, date - time, date, buffers)
            for part in range(len(unit.stage)):
                plans.work[row, part] = buffers.work[part]
        if date > time and state == FAILED:
            value = downtime_cost(equipment, equipment.horizon - time)
        elif date > time:
            value = interpolate(tables.grid, tables.value, unit, 0.0, time, buffers.simplex)
        plans.date[row], plans.value[row] = date, value
