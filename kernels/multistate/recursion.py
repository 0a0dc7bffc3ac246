"""Backward recursion along quantized chains: one iteration of algorithms 3 and 4 of de Saporta et al.

At a point z, with next points j of probability Pⱼ, sojourn sⱼ and value vⱼ, intervening after a delay t costs

    J(z, t) = Σ Pⱼ φⱼ(t) exp(-r sⱼ) vⱼ + (1 - Σ Pⱼ φⱼ(t)) exp(-r t) w(z, t),

where w is the cost of intervening, interpolated on the control grid. The value is the least of J over the
delays, and of J at the horizon with no intervention. The paper's φⱼ is the step 1{sⱼ < t}, which makes
waiting until just before a point look free; here it rises evenly across the point's cell. The chain does not
depend on the date of its start, so one chain serves a row of dates, or lanes, at once.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import noalloc_kernel, noalloc_step
from .equipment import (
    DEGRADED,
    FAILED,
    STABLE,
    Equipment,
    Unit,
    discount,
    downtime_cost,
    reward_at,
    worst_stage,
)
from .grid import Simplex, StateGrid, Table, empty_simplex, find_simplex
from .quantization import ELAPSED, SOJOURN, Chains, Coding, Singles, Starts

# The delays tried, in mean sojourns. A grid cannot resolve the risk of a shorter wait, which could look free.
_SHORTEST, _LONGEST = 1 / 16, 3.0


class Iterate(NamedTuple):
    """The last iteration's tables on the control grid, whose times are evenly spaced."""

    grid: StateGrid
    value: Table
    intervene: Table
    visit: Table
    """The cost to come with a visit that may do no work."""


class Problem(NamedTuple):
    equipment: Equipment
    coding: Coding
    starts: Starts
    chains: Chains
    column: Ints
    """For each start, the time of its first lane."""
    delays: int
    """How many delays are tried at a point. Three times as many are tried at a start."""


class _Room(NamedTuple):
    unit: Unit
    simplex: Simplex
    values: Floats
    """[jump, point, lane]"""
    row: Floats
    cost: Floats
    jumped: Floats
    best: Floats
    best_late: Floats


class _Next(NamedTuple):
    """The points that can follow one."""

    probability: Singles
    mode: Ints
    place: Singles
    spread: Singles
    values: Floats


def waiting_costs(problem: Problem, iterate: Iterate, lanes: int, first: int, last: int) -> Floats:
    """[start, lane]: the least cost to come without intervening at once, for starts `first` to `last` - 1."""
    parts = len(problem.coding.bit)
    unit = Unit(np.zeros(parts, dtype=np.int64), np.zeros(parts))
    values, (cost, jumped, best, best_late) = (
        np.zeros((*problem.chains.mode.shape[1:], lanes)),
        np.zeros((4, lanes)),
    )
    room = _Room(unit, empty_simplex(parts), values, np.zeros(lanes + 1), cost, jumped, best, best_late)
    costs = np.empty((last - first, lanes))
    _sweep(problem, iterate, room, first, costs)
    return costs


@noalloc_kernel
def _read(grid: StateGrid, table: Table, room: _Room, delay: float, time: float, lanes: Floats) -> None:
    """Interpolate the table at the room's unit, `delay` on. The first lane is then at `time`."""
    last, row = len(grid.times) - 1, room.row
    position = min(time / grid.times[1], last)
    column = int(position)
    within = min(len(row), last + 1 - column)
    for lane in range(within):
        row[lane] = 0.0
    for corner in range(find_simplex(grid, room.unit, delay, room.simplex)):
        weight, source = room.simplex.weight[corner], table[room.simplex.state[corner], column:]
        for lane in range(within):
            row[lane] += weight * source[lane]
    for lane in range(within, len(row)):
        row[lane] = row[within - 1]
    for lane in range(len(lanes)):
        lanes[lane] = row[lane] + (position - column) * (row[lane + 1] - row[lane])


@noalloc_step
def _place_unit(problem: Problem, start: int, jump: int, point: int, unit: Unit) -> int:
    """Set the unit to a point, with the block of a failed part made new. Returns that part, or -1."""
    coding, place, block = problem.coding, problem.chains.place[start, jump, point], problem.equipment.block
    degraded, failed = divmod(problem.chains.mode[start, jump, point], len(block) + 1)
    for part in range(len(block)):
        if failed and block[part] == block[failed - 1]:
            unit.stage[part], unit.clock[part] = STABLE, 0.0
        elif degraded & coding.bit[part]:
            unit.stage[part], unit.clock[part] = DEGRADED, place[coding.coordinate[part]]
        else:
            unit.stage[part], unit.clock[part] = STABLE, problem.starts.clock[start, part] + place[ELAPSED]
    return int(failed - 1)


@noalloc_step
def _value_failed(
    equipment: Equipment, iterate: Iterate, room: _Room, part: int, time: float, lanes: Floats
) -> None:
    _read(iterate.grid, iterate.visit, room, 0.0, time, lanes)
    for lane in range(len(lanes)):
        date = min(time + lane * iterate.grid.times[1], equipment.horizon)
        if equipment.stops:
            lanes[lane] = -reward_at(equipment, FAILED, date)
        else:
            stay = downtime_cost(equipment, equipment.horizon - date)
            lanes[lane] = min(stay, equipment.block_cost[part] + lanes[lane])


@noalloc_kernel
def _add_jumps(equipment: Equipment, following: _Next, delay: float, shortening: float, room: _Room) -> None:
    """The cost and the chance of a jump within `delay`, which is `shortening` less for each later lane."""
    cost, jumped = room.cost, room.jumped
    for lane in range(len(cost)):
        cost[lane], jumped[lane] = 0.0, 0.0
    for point, probability in enumerate(following.probability):
        sojourn, spread = float(following.place[point, SOJOURN]), float(following.spread[point])
        if probability > 0.0 and following.mode[point] >= 0 and sojourn - spread < delay:
            worth, values = discount(equipment, sojourn), following.values[point]
            steepness = 0.5 / max(spread, 1e-12 * equipment.horizon)
            for lane in range(len(cost)):
                share = (
                    min(max(0.5 + (delay - lane * shortening - sojourn) * steepness, 0.0), 1.0) * probability
                )
                cost[lane] += share * worth * values[lane]
                jumped[lane] += share


@noalloc_step
def _never_intervene(equipment: Equipment, following: _Next, left: float, step: float, room: _Room) -> None:
    _add_jumps(equipment, following, left, step, room)
    for lane in range(len(room.best)):
        if equipment.stops:
            reward = reward_at(equipment, worst_stage(room.unit), equipment.horizon)
            worth = discount(equipment, max(left - lane * step, 0.0))
            room.cost[lane] -= (1.0 - room.jumped[lane]) * worth * reward
        room.best[lane] = room.best_late[lane] = room.cost[lane]


@noalloc_kernel
def _value_working(
    equipment: Equipment,
    iterate: Iterate,
    following: _Next,
    time: float,
    delays: int,
    room: _Room,
    lanes: Floats,
) -> None:
    """Leave the cost of intervening now in `lanes`, and that of the best wait in `room.best`.

    `room.best_late` leaves out the shortest waits.
    """
    step, left = iterate.grid.times[1], equipment.horizon - time
    _never_intervene(equipment, following, left, step, room)
    if worst_stage(room.unit) == STABLE and not equipment.acts_when_stable:
        for lane in range(len(lanes)):
            lanes[lane] = np.inf
        return
    mean = 0.0
    for point, probability in enumerate(following.probability):
        mean += probability * following.place[point, SOJOURN]
    longest = min(_LONGEST * mean, left)
    shortest = min(_SHORTEST * mean, step, longest)
    for rank in range(delays if left > 0.0 else 0, -1, -1):
        delay = shortest + (longest - shortest) * ((rank - 1) / delays) ** 2 if rank else 0.0
        _read(iterate.grid, iterate.intervene, room, delay, time + delay, lanes)
        if rank:
            _add_jumps(equipment, following, delay, 0.0, room)
            worth, late = discount(equipment, delay), delay >= min(step, mean / 2)
            for lane in range(min(len(lanes), int((left - delay) / step) + 1)):
                cost = room.cost[lane] + (1.0 - room.jumped[lane]) * worth * lanes[lane]
                room.best[lane] = min(room.best[lane], cost)
                room.best_late[lane] = room.best[lane] if late else room.best_late[lane]


@noalloc_step
def _following(chains: Chains, start: int, jump: int, probability: Singles, room: _Room) -> _Next:
    place, spread = chains.place[start, jump], chains.spread[start, jump]
    return _Next(probability, chains.mode[start, jump], place, spread, room.values[jump])


@noalloc_step
def _value_point(problem: Problem, iterate: Iterate, room: _Room, start: int, jump: int, point: int) -> None:
    chains, lanes = problem.chains, room.values[jump, point]
    time = iterate.grid.times[problem.column[start]] + chains.place[start, jump, point, ELAPSED]
    failed = _place_unit(problem, start, jump, point, room.unit)
    if failed >= 0:
        _value_failed(problem.equipment, iterate, room, failed, time, lanes)
    elif jump == chains.mode.shape[1] - 1:  # the chain is cut here, and the control grid takes over
        _read(iterate.grid, iterate.value, room, 0.0, time, lanes)
    else:
        following = _following(chains, start, jump + 1, chains.transition[start, jump, point], room)
        _value_working(problem.equipment, iterate, following, time, problem.delays, room, lanes)
        for lane in range(len(lanes)):
            lanes[lane] = min(lanes[lane], room.best[lane])


@noalloc_kernel
def _sweep(problem: Problem, iterate: Iterate, room: _Room, first: int, costs: Floats) -> None:
    chains = problem.chains
    for start in range(first, first + len(costs)):
        for jump in range(chains.mode.shape[1] - 1, -1, -1):
            for point, mode in enumerate(chains.mode[start, jump]):
                if mode >= 0:
                    _value_point(problem, iterate, room, start, jump, point)
        for part, stage in enumerate(problem.starts.stage[start]):
            room.unit.stage[part], room.unit.clock[part] = stage, problem.starts.clock[start, part]
        lanes, time = costs[start - first], iterate.grid.times[problem.column[start]]
        following = _following(chains, start, 0, chains.probability[start, 0], room)
        _value_working(problem.equipment, iterate, following, time, 3 * problem.delays, room, lanes)
        # Where waiting loses, a very short wait loses next to nothing: a margin that interpolates badly.
        for lane in range(len(lanes)):
            lanes[lane] = room.best[lane] if room.best[lane] < lanes[lane] else room.best_late[lane]
