"""The tables from which the simulator draws lifetimes (see `kernels/components/common/life_draws.py`)."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .....kernels.common.arrays import Floats
from .....kernels.components.common.life_draws import CELLS, CELLS_PER_OCTAVE, COEFFICIENTS, LEAST_TAIL
from ....core.laws import Law

_TOLERANCE = 1e-11
"""A cell is not used if the relative error of its polynomial exceeds this."""

_NODES = chebyshev.chebpts1(COEFFICIENTS)
_CHECKS = chebyshev.chebpts2(COEFFICIENTS + 1)  # where the error of interpolation peaks
_FIT = np.linalg.inv(polynomial.polyvander(_NODES, COEFFICIENTS - 1)).T
_AT_CHECKS = polynomial.polyvander(_CHECKS, COEFFICIENTS - 1).T


@lru_cache(maxsize=4)
def life_tables(laws: tuple[Law, ...]) -> tuple[Floats, Floats]:
    """The laws packed in rows, and their polynomials. Every trial of a search shares them."""
    tables = {law: _polynomials(law) for law in set(laws)}
    return np.array([law.packed for law in laws], dtype=np.float64), _aligned(
        np.array([tables[law] for law in laws])
    )


def _aligned(table: Floats) -> Floats:
    """A copy in which each polynomial fills one line of the processor's cache, and does not straddle two."""
    room = np.empty(table.size + COEFFICIENTS)
    start = -(room.ctypes.data // room.itemsize) % COEFFICIENTS
    copy = room[start : start + table.size].reshape(table.shape)
    copy[:] = table
    return copy


def _polynomials(law: Law) -> Floats:
    lives, wanted = law.age_at(_cumulative_hazards(_NODES)), law.age_at(_cumulative_hazards(_CHECKS))
    with np.errstate(all="ignore"):  # an extreme law overflows, and is then inverted directly
        coefficients: Floats = lives @ _FIT
        errors = coefficients @ _AT_CHECKS / wanted - 1
        coefficients[~(np.abs(errors) <= _TOLERANCE).all(axis=-1)] = np.nan
    return coefficients


def _cumulative_hazards(places: Floats) -> Floats:
    """Return the cumulative hazard at points in each cell, [survival above a half, cell, point]."""
    octave, cell = np.divmod(np.arange(CELLS)[:, None], CELLS_PER_OCTAVE)
    tail = LEAST_TAIL * 2.0**octave * (1 + (cell + (places + 1) / 2) / CELLS_PER_OCTAVE)
    return np.array([-np.log(tail), -np.log1p(-tail)])
