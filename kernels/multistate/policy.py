"""What a solved policy does in any state: algorithm 5 of de Saporta et al., interpolated and not projected.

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
from ..common.jit import borrowing_kernel, borrowing_step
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
    worst_stage,
)
from .grid import Grid, Simplex, Table, cell_of, empty_simplex, interpolate

MOST_CHOICES = 128
"""A visit weighs every set of parts to renew, up to so many. Beyond, it descends from none and from all."""


class Tables(NamedTuple):
    grid: Grid
    value: Table
    margin: Table


class Bench(NamedTuple):
    """Room to weigh one visit against another."""

    work: Ints
    """On each part, in the last visit that was weighed."""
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
    """The date when it ends."""


class Units(NamedTuple):
    """Many units: a row for each."""

    time: Floats
    stage: Ints
    clock: Floats


class Plans(NamedTuple):
    date: Floats
    """Of the intervention, if nothing changes before it. Infinite if none is planned."""
    work: NDArray[np.int8]
    value: Floats


def empty_bench(parts: int) -> Bench:
    work, keeps_age, stage = np.zeros((3, parts), dtype=np.int64)
    return Bench(work, np.zeros(parts), keeps_age, Unit(stage, np.zeros(parts)), empty_simplex(parts))


def plan(equipment: Equipment, tables: Tables, units: Units) -> Plans:
    count, parts = units.stage.shape
    plans = Plans(np.empty(count), np.zeros((count, parts), dtype=np.int8), np.empty(count))
    _plan(equipment, tables, units, empty_bench(parts), plans)
    return plans


@borrowing_step
def _is_optional(grid: Grid, unit: Unit, part: int) -> bool:
    """Whether a visit is free to keep the part, and renewing it would change anything."""
    return bool(unit.stage[part] == STABLE and grid.first[part, 1] - grid.first[part, 0] > 1)


@borrowing_step
def _mark(equipment: Equipment, grid: Grid, unit: Unit, elapsed: float, choice: int, bench: Bench) -> None:
    """Set the visit to renew the parts that need it, and the optional ones whose bit of `choice` is set."""
    for part in range(len(unit.stage)):
        bench.repairs[part], bench.keeps_age[part] = 0.0, False
    for part in range(len(unit.stage)):
        block, renew = equipment.block[part], unit.stage[part] != STABLE
        if _is_optional(grid, unit, part):
            renew, choice = choice & 1 == 1, choice >> 1
            bench.keeps_age[block] |= not renew
        bench.work[part] = REPAIR if renew else KEEP
        bench.renewed.clock[part] = 0.0 if renew else unit.clock[part] + elapsed
        if renew:
            bench.repairs[block] += math.inf if unit.stage[part] == FAILED else equipment.repair_cost[part]


@borrowing_step
def _price(equipment: Equipment, bench: Bench) -> float:
    """Turn repairs into the replacement of their block where that is cheaper, and add up the work."""
    total = 0.0
    for part in range(len(bench.work)):
        block = equipment.block[part]
        if not bench.keeps_age[block] and equipment.block_cost[part] < bench.repairs[block]:
            bench.work[part] = REPLACE
            total += equipment.cost[part]
        elif part == block:
            total += bench.repairs[block]
    return total


@borrowing_step
def _token_work(equipment: Equipment, grid: Grid, unit: Unit, bench: Bench) -> float:
    """A visit must do something: give one that renews nothing the cheapest work that changes no age."""
    least, chosen, work = math.inf, 0, KEEP
    for part in range(len(bench.work)):
        if not bench.keeps_age[equipment.block[part]] and equipment.block_cost[part] < least:
            least, chosen, work = equipment.block_cost[part], part, REPLACE
        if not _is_optional(grid, unit, part) and equipment.repair_cost[part] < least:
            least, chosen, work = equipment.repair_cost[part], part, REPAIR
    for part in range(len(bench.work)):
        if part == chosen or (work == REPLACE and equipment.block[part] == equipment.block[chosen]):
            bench.work[part] = work
    return least


@borrowing_kernel
def _weigh(equipment: Equipment, tables: Tables, visit: _Visit, choice: int, bench: Bench) -> float:
    """The cost to come after paying for the visit itself, if it renews `choice`."""
    _mark(equipment, tables.grid, visit.unit, visit.elapsed, choice, bench)
    idle = choice == 0 and worst_stage(visit.unit) == STABLE
    cost = _token_work(equipment, tables.grid, visit.unit, bench) if idle else _price(equipment, bench)
    if cost < math.inf and visit.back < equipment.horizon:
        after = interpolate(tables.grid, tables.value, bench.renewed, 0.0, visit.back, bench.simplex)
        cost += discount(equipment, equipment.workshop_time) * after
    return cost


@borrowing_step
def _toggled(equipment: Equipment, grid: Grid, unit: Unit, choice: int, move: int) -> int:
    """Renew, or else keep, one part; for an odd `move`, its whole block."""
    part, whole = divmod(move, 2)
    bits, bit = 0, 1
    for other, block in enumerate(equipment.block):
        if _is_optional(grid, unit, other):
            bits, bit = bits | bit * ((block if whole else other) == part), bit << 1
    return choice ^ bits if choice & bits == bits else choice | bits


@borrowing_step
def _descend(
    equipment: Equipment, tables: Tables, visit: _Visit, choice: int, bench: Bench
) -> tuple[float, int]:
    """Toggle parts and blocks for as long as that pays."""
    least, moves, move, failures = _weigh(equipment, tables, visit, choice, bench), 2 * len(bench.work), 0, 0
    while failures < moves:
        other, failures = _toggled(equipment, tables.grid, visit.unit, choice, move), failures + 1
        cost = _weigh(equipment, tables, visit, other, bench) if other != choice else least
        if cost < least:
            least, choice, failures = cost, other, 0
        move = (move + 1) % moves
    return least, choice


@borrowing_kernel
def best_visit(
    equipment: Equipment, tables: Tables, unit: Unit, elapsed: float, date: float, bench: Bench
) -> float:
    """The least cost to come with a visit at `date`, `elapsed` from now. Its work is left in `bench.work`."""
    visit, choices, least, best = _Visit(unit, elapsed, date + equipment.workshop_time), 1, math.inf, 0
    for part in range(len(unit.stage)):
        choices <<= _is_optional(tables.grid, unit, part)
    every = choices <= MOST_CHOICES
    for choice in range(0, choices, 1 if every else choices - 1):
        if every:
            cost, found = _weigh(equipment, tables, visit, choice, bench), choice
        else:
            cost, found = _descend(equipment, tables, visit, choice, bench)
        if cost < least:
            least, best = cost, found
    _weigh(equipment, tables, visit, best, bench)
    return equipment.visit_cost + least


@borrowing_step
def narrowest_cell(grid: Grid, unit: Unit, elapsed: float) -> float:
    width = grid.times[1]
    for part in range(len(unit.stage)):
        low, high = grid.first[part, unit.stage[part]], grid.first[part, unit.stage[part] + 1]
        if unit.clock[part] + elapsed < grid.clocks[high - 1]:
            cell = cell_of(grid.clocks, low, high, unit.clock[part] + elapsed)
            width = min(width, grid.clocks[cell + 1] - grid.clocks[cell])
    return float(width)


@borrowing_kernel
def planned_date(
    equipment: Equipment, tables: Tables, unit: Unit, time: float, until: float, bench: Bench
) -> float:
    """When to intervene if no part changes state. The search may give up, with infinity, after `until`."""
    state, left = worst_stage(unit), equipment.horizon - time
    if state == FAILED:
        if equipment.stops or best_visit(equipment, tables, unit, 0.0, time, bench) < downtime_cost(
            equipment, left
        ):
            return time
        return math.inf
    if state == STABLE and not equipment.acts_when_stable:
        return math.inf
    elapsed, step, before = 0.0, 0.0, 0.0
    while True:
        margin = interpolate(tables.grid, tables.margin, unit, elapsed, time + elapsed, bench.simplex)
        if margin < 0.0:
            return time + elapsed - step * margin / (margin - before)
        if elapsed >= left or time + elapsed >= until:
            return math.inf
        step, before = min(narrowest_cell(tables.grid, unit, elapsed), left - elapsed), margin
        elapsed = left if step == left - elapsed else elapsed + step


@borrowing_kernel
def _plan(equipment: Equipment, tables: Tables, units: Units, bench: Bench, plans: Plans) -> None:
    for row, time in enumerate(units.time):
        unit = Unit(units.stage[row], units.clock[row])
        state, date = worst_stage(unit), planned_date(equipment, tables, unit, time, math.inf, bench)
        if equipment.stops and time >= equipment.horizon:
            date = time
        value = -reward_at(equipment, state, time)
        if date < math.inf and not equipment.stops:
            value = best_visit(equipment, tables, unit, date - time, date, bench)
            for part in range(len(unit.stage)):
                plans.work[row, part] = bench.work[part]
        if date > time and state == FAILED:
            value = downtime_cost(equipment, equipment.horizon - time)
        elif date > time:
            value = interpolate(tables.grid, tables.value, unit, 0.0, time, bench.simplex)
        plans.date[row], plans.value[row] = date, value
