"""Lifetimes from uniform numbers, without a logarithm or a power.

The life whose survival probability is u is tabulated as a polynomial in each of 128 cells. Cells are found
from the bits of min(u, 1 - u), eight to an octave, so that they narrow towards both tails. Beyond the last
octave, and in a cell marked NaN because no polynomial fits it, the law is inverted directly.
"""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.jit import noalloc_step
from ...common.laws import age_at, law_at
from ...common.streams import uniform
from ..fast.structures import Plant

OCTAVES, CELLS_PER_OCTAVE, COEFFICIENTS = 8, 8, 8
CELLS = OCTAVES * CELLS_PER_OCTAVE
LEAST_TAIL = 0.5 ** (OCTAVES + 1)
LIFE, MANNER = range(2)
"""What a number is drawn for. The manner of a failure is silent or not."""

_CELL_BITS = 49  # of the 52 in a mantissa, the first three name the cell and the rest a place in it
_FIRST_CELL = int(np.float64(LEAST_TAIL).view(np.int64)) >> _CELL_BITS


@noalloc_step
def number_for(plant: Plant, stream: np.uint64, index: int, purpose: int) -> float:
    """A part's uniform number for its present life, whatever the other parts have drawn."""
    return uniform(stream, 2 * (plant.parts[index].draws * len(plant.parts) + index) + purpose)


@noalloc_step
def life_at(laws: Floats, lives: Floats, row: int, survival: float) -> float:
    """`lives` is indexed [row, survival above a half, cell, power of the place from -1 to 1]."""
    bits = np.float64(min(survival, 1.0 - survival)).view(np.int64)
    cell = (bits >> _CELL_BITS) - _FIRST_CELL
    if cell >= 0:
        c = lives[row, np.uint64(survival > 0.5), np.uint64(cell)]
        x = (bits & ((1 << _CELL_BITS) - 1)) * 0.5 ** (_CELL_BITS - 1) - 1.0
        square = x * x
        low = c[0] + c[1] * x + square * (c[2] + c[3] * x)
        high = c[4] + c[5] * x + square * (c[6] + c[7] * x)
        life: float = low + square * square * high
        if not math.isnan(life):
            return life
    return age_at(law_at(laws, row), -math.log(survival))
