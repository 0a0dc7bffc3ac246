"""How long ago the spares that are on order at some date were ordered, if orders come at random.

That age has a density in proportion to the survival function of the lead time. A table `ages` holds its
quantiles at the shares `share_at(0)` to `share_at(CELLS)`, and is read by linear interpolation.
"""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.jit import noalloc_step

CELLS = 256
STEP = 12 / CELLS
"""From one entry to the next, the share of older orders falls by the factor exp(-STEP)."""

_AT_ONCE, _ANY_AGE = 0.1, 0.2  # shares of the windows; see `pick_window`


@noalloc_step
def pick_window(ages: Floats, stock: int, number: float) -> tuple[float, float, float]:
    """Pick a window after an order, and return its start, its end and its probability. They cover all time.

    An order that is the oldest at a stockout is as a rule the oldest of `stock` random ages. But one visit or
    shock can order several spares, so some windows come at once, and some at any age.
    """
    share = 0.0
    if number > _AT_ONCE + _ANY_AGE:
        share = math.pow((number - _AT_ONCE - _ANY_AGE) / (1.0 - _AT_ONCE - _ANY_AGE), 1.0 / stock)
    elif number > _AT_ONCE:
        share = (number - _AT_ONCE) / _ANY_AGE
    width = max(int(0.5 / (STEP * stock)), 1)
    first = _cell_of_share(share) // width * width
    last = min(first + width, CELLS)
    low, high = share_at(first), share_at(last)
    chance = (1.0 - _AT_ONCE - _ANY_AGE) * (math.pow(high, stock) - math.pow(low, stock))
    chance += _ANY_AGE * (high - low) + _AT_ONCE * (first == 0)
    return ages[first], ages[last] if last < CELLS else math.inf, chance


@noalloc_step
def share_at(entry: int) -> float:
    return -math.expm1(-STEP * entry) if entry < CELLS else 1.0


@noalloc_step
def share_below(ages: Floats, age: float) -> float:
    cell = _cell_of_age(ages, age)
    return float(share_at(cell) + (age - ages[cell]) * _density(ages, cell))


@noalloc_step
def age_at_share(ages: Floats, share: float) -> float:
    cell = _cell_of_share(share)
    return float(ages[cell] + (share - share_at(cell)) / _density(ages, cell))


@noalloc_step
def density_at(ages: Floats, age: float) -> float:
    return _density(ages, _cell_of_age(ages, age))


@noalloc_step
def _density(ages: Floats, cell: int) -> float:
    return float((share_at(cell + 1) - share_at(cell)) / (ages[cell + 1] - ages[cell]))


@noalloc_step
def _cell_of_share(share: float) -> int:
    return int(min(-math.log1p(-share) / STEP, CELLS - 1))


@noalloc_step
def _cell_of_age(ages: Floats, age: float) -> int:
    low, high = np.int64(0), np.int64(CELLS)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if ages[middle] <= age else (low, middle)
    return int(low)
