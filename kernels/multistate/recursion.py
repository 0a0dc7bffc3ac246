"""Backward recursion along quantized chains: one iteration of algorithms 3 and 4 of de Saporta et al.

At a point z, with next points j of probability Pⱼ, sojourn sⱼ and value vⱼ, never intervening costs
Σ Pⱼ exp(-r sⱼ) vⱼ over the points before the horizon. Intervening after a delay t costs

    J(z, t) = ∫₀ᵗ S(s) exp(-r s) Σ hᵢ(s) vᵢ(s) ds + S(t) exp(-r t) w(z, t),

where hᵢ is the hazard of part i and S the chance of no jump. The value vᵢ after that part's jump and the cost
w of intervening are interpolated on the control grid. The value of z is the least of these costs. The paper
sums J over the quantized points too. But a few points misstate the small risk of a short wait, and the least
J then falls where they understate it most.

The policy intervenes where a margin, interpolated between nodes, turns negative. What waiting gains will not
do for that margin: it vanishes as the square of the time left to wait, so the date would be drawn to a node.
Near that date the margin is therefore the slope of J at t = 0, which passes through zero in a straight line.

The chain does not depend on the date of its start, so one chain serves a row of dates, or lanes, at once.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import noalloc_kernel, noalloc_step
from ..common.laws import cumulative_hazard, law_at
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

_LONGEST, _LONG = 3.0, 0.5  # the longest delay that is tried, and a long one, in mean sojourns
_FEWEST_DELAYS = 6  # where a longer wait gains nothing, the delays that are tried thin out to this many
_LEAST_SURVIVAL = 0.05  # a wait that fewer units complete costs about as much as never intervening
_CERTAIN = 40.0  # a cumulative hazard that nothing survives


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
    """How many delays are tried at a point. Twice as many are tried at a start."""


class _Buffers(NamedTuple):
    unit: Unit
    changed: Unit
    """The unit just after a jump."""
    simplex: Simplex
    hazards: Floats
    """[2, part]: the cumulative hazard at the last delay, and its growth since the delay before."""
    values: Floats
    """[jump, point, lane]"""
    row: Floats
    read: Floats
    cost: Floats
    jumped: Floats
    best: Floats
    best_long: Floats
    """The cost of the best long wait, which may last to the horizon."""
    slope: Floats
    """What a long wait would add to the cost, at the rate of the shortest."""


class _Next(NamedTuple):
    """The points of the next jump, with their transition probabilities from the current point."""

    probability: Singles
    mode: Ints
    place: Singles
    spread: Singles
    values: Floats


def waiting_costs(problem: Problem, iterate: Iterate, lanes: int, first: int, last: int) -> Floats:
    """[start, 2, lane]: the least cost to come without intervening at once, and the policy's margin.

    The starts are `first` to `last` - 1.
    """
    parts = len(problem.coding.bit)
    unit, changed = (Unit(np.zeros(parts, dtype=np.int64), np.zeros(parts)) for _ in range(2))
    values = np.zeros((*problem.chains.mode.shape[1:], lanes))
    hazards, row, by_lane = np.zeros((2, parts)), np.zeros(lanes + 1), np.zeros((6, lanes))
    buffers = _Buffers(unit, changed, empty_simplex(parts), hazards, values, row, *by_lane)
    costs = np.empty((last - first, 2, lanes))
    _sweep(problem, iterate, buffers, first, costs)
    return costs


@noalloc_kernel
def _read(
    grid: StateGrid,
    table: GridValues,
    buffers: _Buffers,
    unit: Unit,
    delay: float,
    time: float,
    lanes: Floats,
) -> None:
    """Fill `lanes` from `table`, at `unit` aged by `delay`. The first lane is at `time`."""
    last, row = len(grid.times) - 1, buffers.row
    position = min(time / grid.times[1], last)
    column = int(position)
    within = min(len(row), last + 1 - column)
    for lane in range(within):
        row[lane] = 0.0
    for corner in range(find_simplex(grid, unit, delay, buffers.simplex)):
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
    equipment: Equipment,
    iterate: Iterate,
    buffers: _Buffers,
    unit: Unit,
    part: int,
    time: float,
    lanes: Floats,
) -> None:
    """Fill `lanes` with the value of a failure of `part`, whose block `unit` shows as new."""
    if not equipment.stops:
        _read(iterate.grid, iterate.visit, buffers, unit, 0.0, time, lanes)
    for lane in range(len(lanes)):
        date = min(time + lane * iterate.grid.times[1], equipment.horizon)
        if equipment.stops:
            lanes[lane] = -reward_at(equipment, FAILED, date)
        else:
            stay = downtime_cost(equipment, equipment.horizon - date)
            lanes[lane] = equipment.failure_cost[part] + min(stay, equipment.block_cost[part] + lanes[lane])


@noalloc_step
def _never_intervene(
    equipment: Equipment, following: _Next, left: float, step: float, buffers: _Buffers
) -> None:
    """Set the best cost to that of leaving the unit alone. Each later lane has `step` less time left.

    A point's probability is spread evenly across its cell, which the horizon may cut.
    """
    cost, jumped = buffers.cost, buffers.jumped
    for lane in range(len(cost)):
        cost[lane], jumped[lane] = 0.0, 0.0
    for point, probability in enumerate(following.probability):
        sojourn, spread = float(following.place[point, SOJOURN]), float(following.spread[point])
        if probability > 0.0 and following.mode[point] >= 0 and sojourn - spread < left:
            discount_factor, values = discount(equipment, sojourn), following.values[point]
            steepness = 0.5 / max(spread, 1e-12 * equipment.horizon)
            for lane in range(len(cost)):
                share = min(max(0.5 + (left - lane * step - sojourn) * steepness, 0.0), 1.0) * probability
                cost[lane] += share * discount_factor * values[lane]
                jumped[lane] += share
    for lane in range(len(cost)):
        if equipment.stops:
            reward = reward_at(equipment, worst_stage(buffers.unit), equipment.horizon)
            cost[lane] -= (1.0 - jumped[lane]) * discount(equipment, max(left - lane * step, 0.0)) * reward
        buffers.best[lane] = buffers.best_long[lane] = cost[lane]


@noalloc_step
def _hazard_at(equipment: Equipment, unit: Unit, part: int, delay: float) -> float:
    law = law_at(equipment.laws, 2 * part + unit.stage[part])
    return float(cumulative_hazard(law, unit.clock[part] + delay))


@noalloc_step
def _growth(before: float, hazard: float) -> float:
    return min(hazard - before, _CERTAIN) if hazard < math.inf else _CERTAIN


@noalloc_step
def _advance_hazards(equipment: Equipment, buffers: _Buffers, delay: float) -> float:
    """Move each part's cumulative hazard on to `delay`, and return the growth of their sum."""
    total = 0.0
    for part, before in enumerate(buffers.hazards[0]):
        hazard = _hazard_at(equipment, buffers.unit, part, delay)
        growth = _growth(before, hazard)
        buffers.hazards[0, part], buffers.hazards[1, part] = hazard, growth
        total += growth
    return total


@noalloc_step
def _value_after_jump(
    equipment: Equipment, iterate: Iterate, buffers: _Buffers, part: int, delay: float, time: float
) -> None:
    """Fill `buffers.read` with the value just after `part` degrades or fails, `delay` after `time`."""
    unit, changed = buffers.unit, buffers.changed
    fails = unit.stage[part] == DEGRADED or not equipment.degrades[part]
    for other, block in enumerate(equipment.block):
        renewed = fails and block == equipment.block[part]
        changed.stage[other] = STABLE if renewed else unit.stage[other]
        changed.clock[other] = 0.0 if renewed else unit.clock[other] + delay
    if fails:
        _value_failed(equipment, iterate, buffers, changed, part, time + delay, buffers.read)
    else:
        changed.stage[part], changed.clock[part] = DEGRADED, 0.0
        _read(iterate.grid, iterate.value, buffers, changed, 0.0, time + delay, buffers.read)


@noalloc_step
def _add_jumps(
    equipment: Equipment,
    iterate: Iterate,
    buffers: _Buffers,
    time: float,
    before: float,
    delay: float,
    survival: float,
) -> float:
    """Add the expected cost of a first jump between two delays. Return the chance of none by the second."""
    halfway = 0.0
    for part, hazard in enumerate(buffers.hazards[0]):
        halfway += _growth(hazard, _hazard_at(equipment, buffers.unit, part, (before + delay) / 2))
    total = _advance_hazards(equipment, buffers, delay)
    if total <= 0.0:
        return survival
    chance, early_share = -survival * math.expm1(-total), math.expm1(-halfway) / math.expm1(-total)
    mean_delay = before + (delay - before) * (5.0 - 4.0 * early_share) / 6.0  # by Simpson's rule
    for part, growth in enumerate(buffers.hazards[1]):
        if growth > 0.0:
            _value_after_jump(equipment, iterate, buffers, part, mean_delay, time)
            weight = chance * growth / total * discount(equipment, mean_delay)
            for lane in range(len(buffers.cost)):
                buffers.cost[lane] += weight * buffers.read[lane]
    return survival - chance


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
    """Leave the cost of intervening now in `lanes`, and what is known of waiting in `buffers`."""
    step, left = iterate.grid.times[1], equipment.horizon - time
    _never_intervene(equipment, following, left, step, buffers)
    for lane in range(len(lanes)):
        lanes[lane], buffers.cost[lane], buffers.slope[lane] = math.inf, 0.0, math.inf
    if worst_stage(buffers.unit) == STABLE and not equipment.acts_when_stable:
        return
    _read(iterate.grid, iterate.intervene, buffers, buffers.unit, 0.0, time, lanes)
    mean = 0.0
    for point, probability in enumerate(following.probability):
        mean += probability * following.place[point, SOJOURN]
    longest, before, survival = min(_LONGEST * mean, left), 0.0, 1.0
    _advance_hazards(equipment, buffers, 0.0)
    rank = 1
    while rank <= delays and longest > 0.0 and survival > _LEAST_SURVIVAL:
        delay = longest * (rank / delays) ** 2
        survival, before = _add_jumps(equipment, iterate, buffers, time, before, delay, survival), delay
        _read(iterate.grid, iterate.intervene, buffers, buffers.unit, delay, time + delay, buffers.read)
        weight, is_long, gains = survival * discount(equipment, delay), delay >= _LONG * mean, False
        for lane in range(min(len(lanes), int((left - delay) / step) + 1)):
            cost = buffers.cost[lane] + weight * buffers.read[lane]
            gains |= cost < min(buffers.best[lane], lanes[lane])
            buffers.best[lane] = min(buffers.best[lane], cost)
            if is_long:
                buffers.best_long[lane] = min(buffers.best_long[lane], cost)
            if rank == 1:
                buffers.slope[lane] = (cost - lanes[lane]) / delay * min(_LONG * mean, left - lane * step)
        rank += 1 if gains else max(delays // _FEWEST_DELAYS, 1)


@noalloc_step
def _margin(intervene: float, buffers: _Buffers, lane: int) -> float:
    """A number that is negative where intervening now beats every wait."""
    margin = max(-buffers.slope[lane], intervene - buffers.best_long[lane])
    gain = intervene - buffers.best[lane]
    return float(max(margin, gain) if gain > 0.0 else margin)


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
        _value_failed(problem.equipment, iterate, buffers, buffers.unit, failed, time, lanes)
    elif jump == chains.mode.shape[1] - 1:  # the chain is cut here, and the control grid takes over
        _read(iterate.grid, iterate.value, buffers, buffers.unit, 0.0, time, lanes)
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
        lanes, time = costs[start - first, 0], iterate.grid.times[problem.column[start]]
        following = _following(chains, start, 0, chains.probability[start, 0], buffers)
        _value_working(problem.equipment, iterate, following, time, 2 * problem.delays, buffers, lanes)
        for lane, intervene in enumerate(lanes):
            costs[start - first, 1, lane] = _margin(intervene, buffers, lane)
            lanes[lane] = buffers.best[lane]
