"""The decisions of a policy that takes the cost to come as a sum of one value function for each part.

At a visit, the work minimises its own cost plus that sum. Each block chooses alone, so the time taken is
linear in the parts. With G the cost to come of a visit now, a working unit goes to the workshop when both of
these hold:

- The visit pays: the sum of the values, less G, reaches `least_saving`.
- Putting it off does not: dG/dt − ρ G + Σ hazard × (the rise in G if the part jumps) reaches `least_loss`.

The second is the one-step look-ahead rule of optimal stopping. It counts that parts which come due at about
the same time will share a visit, which their own value functions cannot know.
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
    workshop_cost,
    worst_stage,
)
from .grid import cell_of
from .policy import Units


class PartValues(NamedTuple):
    """A slot is one node of one clock of one part. Times are evenly spaced from 0 to the horizon."""

    first: Ints
    """[part, stage]: the stage's first slot. Column 2 is one past the part's last."""
    clocks: Floats
    hazard: Floats
    """[slot]: the mean hazard rate up to the next node."""
    values: Floats
    """[time, slot]: the part's cost to come."""
    common: Floats
    """[time]: what the parts' values leave out of the equipment's cost to come."""
    stride: Floats
    """[part, stage]: the longest step with which to search for the date of a visit."""
    least_saving: float
    least_loss: Floats
    """[state]: for a stable unit, and for a degraded one."""


class PartBuffers(NamedTuple):
    """Working arrays. A cost here is that of the work plus the value on leaving the workshop."""

    work: Ints
    slot: Ints
    own: Floats
    """[part]: its least cost if its block is not replaced."""
    repaired: Floats
    singly: Floats
    """[block]: the sum of `own`."""
    replaced: Floats
    """[block]: the cost if it is replaced."""
    kept_slope: Floats
    new_slope: Floats
    """[part]: how fast its value changes with the date of the visit, if it is kept and if it is new."""


def empty_part_buffers(parts: int) -> PartBuffers:
    return PartBuffers(*np.zeros((2, parts), dtype=np.int64), *np.zeros((6, parts)))


def plan_by_parts(equipment: Equipment, tables: PartValues, units: Units) -> tuple[Floats, NDArray[np.int8]]:
    """The date of each unit's next visit, if no part changes state before it, and the work to do then."""
    count, parts = units.stage.shape
    dates, work = np.empty(count), np.zeros((count, parts), dtype=np.int8)
    _plan(equipment, tables, units, empty_part_buffers(parts), dates, work)
    return dates, work


@noalloc_step
def _place(equipment: Equipment, tables: PartValues, time: float) -> tuple[int, float]:
    """The time step that holds `time`, and the share of it that has passed."""
    steps = len(tables.common) - 1
    position = min(time / equipment.horizon, 1.0) * steps
    row = min(int(position), steps - 1)
    return row, position - row


@noalloc_step
def _node(tables: PartValues, row: int, late: float, slot: int) -> tuple[float, float]:
    """The value at a slot, and its change over the time step."""
    change = tables.values[row + 1, slot] - tables.values[row, slot]
    return tables.values[row, slot] + late * change, change


@noalloc_step
def _value(tables: PartValues, row: int, late: float, slot: int, end: int, clock: float) -> tuple[float, ...]:
    """The value at a clock in the cell of `slot`, its change over the time step, and its slope by clock."""
    value, change = _node(tables, row, late, slot)
    if slot == end - 1:
        return value, change, 0.0
    above, change_above = _node(tables, row, late, slot + 1)
    width = tables.clocks[slot + 1] - tables.clocks[slot]
    share = (clock - tables.clocks[slot]) / width
    return value + share * (above - value), change + share * (change_above - change), (above - value) / width


@noalloc_step
def _price_parts(
    equipment: Equipment, tables: PartValues, unit: Unit, elapsed: float, date: float, buffers: PartBuffers
) -> float:
    """Fill the buffers for a visit at `date`. Return the sum of the working parts' values without it."""
    back, worth = date + equipment.workshop_time, discount(equipment, equipment.workshop_time)
    per_step = worth * (len(tables.common) - 1) / equipment.horizon * (back < equipment.horizon)
    (now, late), (row, later) = _place(equipment, tables, date), _place(equipment, tables, back)
    total = 0.0
    for part in range(len(unit.stage)):
        stage, block, clock = unit.stage[part], equipment.block[part], unit.clock[part] + elapsed
        new, change = _node(tables, row, later, tables.first[part, STABLE])
        buffers.new_slope[part] = change * per_step
        buffers.repaired[part] = worth * new + (math.inf if stage == FAILED else equipment.repair_cost[part])
        buffers.own[part], buffers.work[part] = buffers.repaired[part], REPAIR
        if stage != FAILED:
            end = tables.first[part, stage + 1]
            slot = buffers.slot[part] = cell_of(tables.clocks, tables.first[part, stage], end + 1, clock)
            value, change, slope = _value(tables, row, later, slot, end, clock)
            total += _value(tables, now, late, slot, end, clock)[0] if back > date else value
            buffers.kept_slope[part] = change * per_step + worth * slope
            if stage == STABLE and worth * value <= buffers.own[part]:
                buffers.own[part], buffers.work[part] = worth * value, KEEP
        if part == block:
            buffers.singly[block], buffers.replaced[block] = 0.0, equipment.block_cost[block]
        buffers.singly[block] += buffers.own[part]
        buffers.replaced[block] += worth * new
    return total


@noalloc_step
def _cheapest_work(equipment: Equipment, buffers: PartBuffers) -> float:
    """A visit must do something: give one that would keep every part the work that loses least."""
    least, chosen, work = math.inf, 0, KEEP
    for part, block in enumerate(equipment.block):
        if buffers.replaced[block] - buffers.singly[block] < least:
            least, chosen, work = buffers.replaced[block] - buffers.singly[block], block, REPLACE
        if buffers.repaired[part] - buffers.own[part] < least:
            least, chosen, work = buffers.repaired[part] - buffers.own[part], part, REPAIR
    for part, block in enumerate(equipment.block):
        if (block if work == REPLACE else part) == chosen:
            buffers.work[part] = work
    return least


@noalloc_step
def _common(equipment: Equipment, tables: PartValues, time: float) -> float:
    row, late = _place(equipment, tables, time)
    return float(tables.common[row] + late * (tables.common[row + 1] - tables.common[row]))


@noalloc_kernel
def visit_by_parts(
    equipment: Equipment, tables: PartValues, unit: Unit, elapsed: float, date: float, buffers: PartBuffers
) -> tuple[float, float]:
    """The cost to come with a visit at `date`, `elapsed` from now, and without one.

    The work goes to `buffers.work`.
    """
    without = _price_parts(equipment, tables, unit, elapsed, date, buffers) + _common(equipment, tables, date)
    after = _common(equipment, tables, date + equipment.workshop_time)
    cost = equipment.visit_cost + workshop_cost(equipment, date)
    cost, idle = cost + discount(equipment, equipment.workshop_time) * after, True
    for part, block in enumerate(equipment.block):
        if buffers.replaced[block] < buffers.singly[block]:
            buffers.work[part] = REPLACE
        if part == block:
            cost += min(buffers.replaced[block], buffers.singly[block])
        idle &= buffers.work[part] == KEEP
    return cost + (_cheapest_work(equipment, buffers) if idle else 0.0), without


@noalloc_step
def _loss_rate(
    equipment: Equipment, tables: PartValues, unit: Unit, date: float, visit: float, buffers: PartBuffers
) -> float:
    """What putting off the visit in the buffers costs for each unit of time. `visit` is its cost to come."""
    back, worth = date + equipment.workshop_time, discount(equipment, equipment.workshop_time)
    loss = -equipment.discount_rate * visit
    if back < equipment.horizon:
        row, _ = _place(equipment, tables, back)
        loss += (
            worth
            * (tables.common[row + 1] - tables.common[row])
            * (len(tables.common) - 1)
            / equipment.horizon
        )
    else:
        loss -= equipment.workshop_downtime_cost
    left_failed = downtime_cost(equipment, equipment.horizon - date) - visit
    for part, block in enumerate(equipment.block):
        best = min(buffers.replaced[block], buffers.singly[block])
        rise = buffers.replaced[block] - best
        if unit.stage[part] != STABLE or not equipment.degrades[part]:
            rise = equipment.failure_cost[part] + min(rise, left_failed)
        elif buffers.singly[block] < math.inf:
            rise = min(rise, buffers.singly[block] - buffers.own[part] + buffers.repaired[part] - best)
        loss += tables.hazard[buffers.slot[part]] * rise
        loss += buffers.kept_slope[part] if buffers.work[part] == KEEP else buffers.new_slope[part]
    return loss


@noalloc_step
def _crossing(before: float, after: float) -> float:
    """The share of a step after which a margin that ends at or above 0 got there."""
    return before / (before - after) if before < 0.0 else 0.0


@noalloc_kernel
def date_by_parts(
    equipment: Equipment, tables: PartValues, unit: Unit, time: float, until: float, buffers: PartBuffers
) -> float:
    """When to visit if no part changes state. The search may give up, with infinity, after `until`."""
    state, left = worst_stage(unit), equipment.horizon - time
    if state == FAILED:
        visit, _ = visit_by_parts(equipment, tables, unit, 0.0, time, buffers)
        return time if visit < downtime_cost(equipment, left) else math.inf
    if (state == STABLE and not equipment.acts_when_stable) or tables.least_saving == math.inf:
        return math.inf
    elapsed, step, saving_before, loss_before = 0.0, 0.0, 0.0, 0.0
    while elapsed < left:
        date = time + elapsed
        visit, without = visit_by_parts(equipment, tables, unit, elapsed, date, buffers)
        saving = without - visit - tables.least_saving
        loss = _loss_rate(equipment, tables, unit, date, visit, buffers) - tables.least_loss[state]
        if saving >= 0.0 and loss >= 0.0:
            return date - step * (1.0 - max(_crossing(saving_before, saving), _crossing(loss_before, loss)))
        if date >= until:
            break
        step, saving_before, loss_before = equipment.horizon, saving, loss
        for part, stage in enumerate(unit.stage):
            if buffers.slot[part] < tables.first[part, stage + 1] - 1:
                step = min(step, tables.stride[part, stage])
        step = min(step, 2.0 * equipment.horizon / (len(tables.common) - 1))
        elapsed += step
    return math.inf


@noalloc_kernel
def _plan(
    equipment: Equipment,
    tables: PartValues,
    units: Units,
    buffers: PartBuffers,
    dates: Floats,
    work: NDArray[np.int8],
) -> None:
    for row, time in enumerate(units.time):
        unit = Unit(units.stage[row], units.clock[row])
        date = dates[row] = date_by_parts(equipment, tables, unit, time, math.inf, buffers)
        if date < math.inf:
            visit_by_parts(equipment, tables, unit, date - time, date, buffers)
            for part in range(len(unit.stage)):
                work[row, part] = buffers.work[part]
