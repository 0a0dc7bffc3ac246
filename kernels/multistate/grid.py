"""A grid over the working states and time, and linear interpolation on it.

A part has a slot for each node of its stable clock, then one for each node of its degraded clock. A stage
whose clock does not matter has one slot. A state is one slot of each part, so the grid spans every mode.

Interpolation is on Kuhn's simplices: k clocks take k + 1 corners, not 2^k. Beyond its last node a clock
counts as at that node.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..common.jit import noalloc_kernel, noalloc_step
from .equipment import Unit

GridValues = NDArray[np.float32]
"""Values on the grid, indexed [state, time]."""


class StateGrid(NamedTuple):
    times: Floats
    clocks: Floats
    """The clock of every slot, part after part."""
    first: Ints
    """[part, stage]: the stage's first slot. Column 2 is one past the part's last."""
    stride: Ints
    """How far the state's number moves for one slot of each part."""


class Simplex(NamedTuple):
    state: Ints
    weight: Floats


def empty_simplex(parts: int) -> Simplex:
    return Simplex(np.zeros(parts + 1, dtype=np.int64), np.zeros(parts + 1))


@noalloc_step
def cell_of(nodes: Floats, low: int, high: int, position: float) -> int:
    """The node, from `low` to `high` - 2, that starts the cell which holds `position`."""
    high -= 1
    while high - low > 1:
        middle = (low + high) >> 1
        if nodes[middle] <= position:
            low = middle
        else:
            high = middle
    return low


@noalloc_step
def _fraction(nodes: Floats, cell: int, position: float) -> float:
    return float(min((position - nodes[cell]) / (nodes[cell + 1] - nodes[cell]), 1.0))


@noalloc_kernel
def find_simplex(grid: StateGrid, unit: Unit, elapsed: float, simplex: Simplex) -> int:
    """Fill `simplex` for a working unit after `elapsed` more running time. Return its number of corners."""
    state, weight = simplex
    state[0], weight[0], corners = 0, 1.0, 1
    for part in range(len(unit.stage)):
        slot, end = grid.first[part, unit.stage[part]], grid.first[part, unit.stage[part] + 1]
        if end - slot > 1:
            slot = cell_of(grid.clocks, slot, end, unit.clock[part] + elapsed)
            fraction, rank = _fraction(grid.clocks, slot, unit.clock[part] + elapsed), corners
            while rank > 1 and weight[rank - 1] < fraction:
                state[rank], weight[rank] = state[rank - 1], weight[rank - 1]
                rank -= 1
            state[rank], weight[rank] = grid.stride[part], fraction
            corners += 1
        state[0] += (slot - grid.first[part, 0]) * grid.stride[part]
    for corner in range(1, corners):
        state[corner] += state[corner - 1]
        weight[corner - 1] -= weight[corner]
    return corners


@noalloc_step
def interpolate(
    grid: StateGrid, table: GridValues, unit: Unit, elapsed: float, time: float, simplex: Simplex
) -> float:
    column = cell_of(grid.times, 0, len(grid.times), time)
    late, total = _fraction(grid.times, column, time), 0.0
    for corner in range(find_simplex(grid, unit, elapsed, simplex)):
        state = simplex.state[corner]
        total += simplex.weight[corner] * (
            table[state, column] * (1.0 - late) + table[state, column + 1] * late
        )
    return total
