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
from .grid import GridValues, Simplex, StateGrid, empty_simplex, find_simplex
from .quantization import ELAPSED, SOJOURN, Chains, Coding, Singles, Starts

# The delays tried, in mean sojourns. A grid cannot resolve the risk of a shorter wait, which could look free.
_SHORTEST, _LONGEST = 1 / 16, 3.0


class Iterate(NamedTuple):
    """The last iteration's tables on the control grid, whose times are evenly spaced."""

    grid: StateGrid
    value: GridValues
    intervene: GridValues
    visit: GridValues
    """The cost-to-go of a visit at which work is optional."""


class Problem(NamedTuple):
    equipment: Equipment
    coding: Coding
    starts: Starts
    chains: Chains
    column: Ints
    """For each start, the time of its first lane."""
    delays: int
    """How many delays are tried at a point. Three times as many are tried at a start."""


class _Buffers(NamedTuple):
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
    """The points of the next jump, with their transition probabilities from the current point."""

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
    buffers = _Buffers(unit, empty_simplex(parts), values, np.zeros(lanes + 1), cost, jumped, best, best_late)
    costs = np.empty((last - first, lanes))
    _sweep(problem, iterate, buffers, first, costs)
    return costs


@noalloc_kernel
def _read(
    grid: StateGrid, table: GridValues, buffers: _Buffers, delay: float, time: float, lanes: Floats
) -> None:
    """Fill `lanes` from `table`, at `buffers.unit` aged by `delay`. The first lane is at `time`."""
    last, row = len(grid.times) - 1, buffers.row
    position = min(time / grid.times[1], last)
    column = int(position)
    within = min(len(row), last + 1 - column)
    for lane in range(within):
        row[lane] = 0.0
    for corner in range(find_simplex(grid, buffers.unit, delay, buffers.simplex)):
        weight, source = buffers.simplex.weight[corner], table[buffers.simplex.state[corner], column:]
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
    equipment: Equipment, iterate: Iterate, buffers: _Buffers, part: int, time: float, lanes: Floats
) -> None:
    _read(iterate.grid, iterate.visit, buffers, 0.0, time, lanes)
    for lane in range(len(lanes)):
        date = min(time + lane * iterate.grid.times[1], equipment.horizon)
        if equipment.stops:
            lanes[lane] = -reward_at(equipment, FAILED, date)
        else:
            stay = downtime_cost(equipment, equipment.horizon - date)
            lanes[lane] = equipment.failure_cost[part] + min(stay, equipment.block_cost[part] + lanes[lane])


@noalloc_kernel
def _add_jumps(
    equipment: Equipment, following: _Next, delay: float, shortening: float, buffers: _Buffers
) -> None:
    """Set the expected cost and the probability of a jump within `delay`.

    The delay is shorter by `shortening` for each later lane.
    """
    cost, jumped = buffers.cost, buffers.jumped
    for lane in range(len(cost)):
        cost[lane], jumped[lane] = 0.0, 0.0
    for point, probability in enumerate(following.probability):
        sojourn, spread = float(following.place[point, SOJOURN]), float(following.spread[point])
        if probability > 0.0 and following.mode[point] >= 0 and sojourn - spread < delay:
            discount_factor, values = discount(equipment, sojourn), following.values[point]
            steepness = 0.5 / max(spread, 1e-12 * equipment.horizon)
            for lane in range(len(cost)):
                share = (
                    min(max(0.5 + (delay - lane * shortening - sojourn) * steepness, 0.0), 1.0) * probability
                )
                cost[lane] += share * discount_factor * values[lane]
                jumped[lane] += share


@noalloc_step
def _never_intervene(
    equipment: Equipment, following: _Next, left: float, step: float, buffers: _Buffers
) -> None:
    _add_jumps(equipment, following, left, step, buffers)
    for lane in range(len(buffers.best)):
        if equipment.stops:
            reward = reward_at(equipment, worst_stage(buffers.unit), equipment.horizon)
            discount_factor = discount(equipment, max(left - lane * step, 0.0))
            buffers.cost[lane] -= (1.0 - buffers.jumped[lane]) * discount_factor * reward
        buffers.best[lane] = buffers.best_late[lane] = buffers.cost[lane]


@noalloc_kernel
def _value_working(
    equipment: Equipment,
    iterate: Iterate,
    following: _Next,
    time: float,
    delays: int,
    buffers: _Buffers,
    lanes: Floats,
) -> None:
    """Leave the cost of intervening now in `lanes`, and that of the best wait in `buffers.best`.

    `buffers.best_late` leaves out the shortest waits.
    """
    step, left = iterate.grid.times[1], equipment.horizon - time
    _never_intervene(equipment, following, left, step, buffers)
    if worst_stage(buffers.unit) == STABLE and not equipment.acts_when_stable:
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
        _read(iterate.grid, iterate.intervene, buffers, delay, time + delay, lanes)
        if rank:
            _add_jumps(equipment, following, delay, 0.0, buffers)
            discount_factor, late = discount(equipment, delay), delay >= min(step, mean / 2)
            for lane in range(min(len(lanes), int((left - delay) / step) + 1)):
                cost = buffers.cost[lane] + (1.0 - buffers.jumped[lane]) * discount_factor * lanes[lane]
                buffers.best[lane] = min(buffers.best[lane], cost)
                buffers.best_late[lane] = buffers.best[lane] if late else buffers.best_late[lane]


@noalloc_step
def _following(chains: Chains, start: int, jump: int, probability: Singles, buffers: _Buffers) -> _Next:
    place, spread = chains.place[start, jump], chains.spread[start, jump]
    return _Next(probability, chains.mode[start, jump], place, spread, buffers.values[jump])


@noalloc_step
def _value_point(
    problem: Problem, iterate: Iterate, buffers: _Buffers, start: int, jump: int, point: int
) -> None:
    chains, lanes = problem.chains, buffers.values[jump, point]
    time = iterate.grid.times[problem.column[start]] + chains.place[start, jump, point, ELAPSED]
    failed = _place_unit(problem, start, jump, point, buffers.unit)
    if failed >= 0:
        _value_failed(problem.equipment, iterate, buffers, failed, time, lanes)
    elif jump == chains.mode.shape[1] - 1:  # the chain is cut here, and the control grid takes over
        _read(iterate.grid, iterate.value, buffers, 0.0, time, lanes)
    else:
        following = _following(chains, start, jump + 1, chains.transition[start, jump, point], buffers)
        _value_working(problem.equipment, iterate, following, time, problem.delays, buffers, lanes)
        for lane in range(len(lanes)):
            lanes[lane] = min(lanes[lane], buffers.best[lane])


@noalloc_kernel
def _sweep(problem: Problem, iterate: Iterate, buffers: _Buffers, first: int, costs: Floats) -> None:
    chains = problem.chains
    for start in range(first, first + len(costs)):
        for jump in range(chains.mode.shape[1] - 1, -1, -1):
            for point, mode in enumerate(chains.mode[start, jump]):
                if mode >= 0:
                    _value_point(problem, iterate, buffers, start, jump, point)
        for part, stage in enumerate(problem.starts.stage[start]):
            buffers.unit.stage[part], buffers.unit.clock[part] = stage, problem.starts.clock[start, part]
        lanes, time = costs[start - first], iterate.grid.times[problem.column[start]]
        following = _following(chains, start, 0, chains.probability[start, 0], buffers)
        _value_working(problem.equipment, iterate, following, time, 3 * problem.delays, buffers, lanes)
        # Where intervening is best, the shortest waits would give a margin near 0, which interpolates badly.
        for lane in range(len(lanes)):
            lanes[lane] = buffers.best[lane] if buffers.best[lane] < lanes[lane] else buffers.best_late[lane]
