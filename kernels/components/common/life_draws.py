"""Inverse-transform sampling of lifetimes from a table, which avoids a logarithm and a power.

The life whose survival probability is u is tabulated as a polynomial in each of 128 cells. Cells are found
from the bits of min(u, 1 - u), eight to an octave, so that they narrow towards both tails. Beyond the last
octave, and in a cell marked NaN because no polynomial fits it, the law is inverted directly.
"""

import math
from typing import Protocol

import numpy as np

from ...common.arrays import Floats, Records
from ...common.jit import noalloc_step
from ...common.laws import age_at, law_at
from ...common.streams import uniform

OCTAVES, CELLS_PER_OCTAVE, COEFFICIENTS = 8, 8, 8
CELLS = OCTAVES * CELLS_PER_OCTAVE
LEAST_TAIL = 0.5 ** (OCTAVES + 1)
LIFE, FAILURE_MODE = range(2)
"""The purpose of a random number: to draw a lifetime, or to decide whether a failure is silent."""

_CELL_BITS = 49  # of the 52 in a mantissa, the first three name the cell and the rest a place in it
_MANTISSA, _TWO = (1 << 52) - 1, int(np.float64(2.0).view(np.int64))
_FIRST_CELL = int(np.float64(LEAST_TAIL).view(np.int64)) >> _CELL_BITS


class HasParts(Protocol):
    @property
    def parts(self) -> Records:
        """A record for each physical part, whose `draws` counts the lives drawn for it."""


@noalloc_step
def number_for(system: HasParts, stream: np.uint64, index: int, purpose: int) -> float:
    """The uniform number for a part's current life. It does not depend on the other parts' draws."""
    return uniform(stream, 2 * (system.parts[index].draws * len(system.parts) + index) + purpose)


@noalloc_step
def life_at(laws: Floats, lives: Floats, row: int, survival: float) -> float:
    """The lifetime whose survival probability is `survival`.

    `lives` holds polynomial coefficients, indexed [row, whether survival > 0.5, cell, power]. The
    polynomial's variable is the position in the cell, from -1 to 1.
    """
    bits = np.float64(min(survival, 1.0 - survival)).view(np.int64)
    cell = (bits >> _CELL_BITS) - _FIRST_CELL
    if cell >= 0:
        c = lives[row, np.uint64(survival > 0.5), np.uint64(cell)]
        # The bits that give the place become those of a number from 2 to 4.
        x = np.int64(bits << (52 - _CELL_BITS) & _MANTISSA | _TWO).view(np.float64) - 3.0
        square = x * x
        low = c[0] + c[1] * x + square * (c[2] + c[3] * x)
        high = c[4] + c[5] * x + square * (c[6] + c[7] * x)
        life: float = low + square * square * high
        if not math.isnan(life):
            return life
    return age_at(law_at(laws, row), -math.log(survival))
