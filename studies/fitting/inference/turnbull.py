"""Turnbull's estimate of survival from interval-censored, left-truncated lifetimes."""

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import FAILURE, Spells

_ROUNDS, _SETTLED = 2000, 1e-7
_MOST_WORK = 3e7


def turnbull(spells: Spells) -> tuple[Floats, Floats, Floats]:
    """Return the ends of each span where failures can lie, and the share of units at risk that fail there.

    The EM algorithm shares each failure among the spans within its interval. Working with those shares of
    the units at risk, rather than with masses, allows for truncation.
    """
    failed, weight = spells.ending == FAILURE, spells.weight
    lower = np.where(spells.lower < spells.end, spells.lower, np.nextafter(spells.end, -np.inf))[failed]
    upper, failures = spells.end[failed], weight[failed]
    ends, openings = np.unique(upper), np.unique(np.r_[lower, spells.begin, spells.end[~failed]])
    starts = openings[np.searchsorted(openings, ends) - 1]
    innermost = starts >= np.r_[-np.inf, ends[:-1]]
    starts, ends = starts[innermost], ends[innermost]

    def spans_by(ages: Floats) -> Ints:
        return np.searchsorted(ends, ages, "right")

    def running(index: Ints, amounts: Floats) -> Floats:
        return np.cumsum(np.bincount(index, amounts, len(ends) + 1), dtype=np.float64)[:-1]

    first, beyond = spans_by(lower), spans_by(upper)
    present = running(spans_by(spells.begin), weight) - running(
        spans_by(spells.end[~failed]), weight[~failed]
    )
    shares = np.full(len(ends), 1 / (len(ends) + 1))
    for _ in range(int(np.clip(_MOST_WORK / len(upper), 30, _ROUNDS))):
        survival = np.r_[1.0, np.cumprod(1 - np.minimum(shares, 1 - 1e-6))]
        density = failures / np.maximum(survival[first] - survival[beyond], 1e-300)
        failing = -np.diff(survival) * np.maximum(running(first, density) - running(beyond, density), 0.0)
        before, shares = (
            shares,
            failing / np.maximum(present - np.cumsum(failing) + failing, failing + 1e-300),
        )
        if abs(shares - before).max() < _SETTLED:
            break
    return starts, ends, shares
