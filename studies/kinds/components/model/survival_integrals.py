"""Integrals over age of a law's survival function S, and of 1 - S.

Gauss-Legendre panels end at evenly spaced values of log H, so they suit any scale and shape.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .....kernels.common.arrays import Floats
from ....core.laws import Bertholon, Law, Weibull

_CUMULATIVE_HAZARDS = np.geomspace(1e-16, 700, 320)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_LARGEST_AGE = 1e300


class AgeIntegral:
    """The integral from age 0 of a function of the cumulative hazard."""

    def __init__(self, law: Law, integrand: Callable[[Floats], Floats]) -> None:
        self._law, self._integrand = law, integrand
        self.knots = _knots(law)
        self.at_knots = np.append(0.0, np.cumsum(self._between(self.knots[:-1], self.knots[1:])))

    def __call__(self, ages: ArrayLike) -> Floats:
        ends = np.asarray(ages, dtype=np.float64)
        below = np.searchsorted(self.knots, ends, side="right") - 1
        return np.asarray(self.at_knots[below] + self._between(self.knots[below], ends))

    def _between(self, starts: Floats, ends: Floats) -> Floats:
        half = (ends - starts) / 2
        ages = starts[..., None] + half[..., None] * (_NODES + 1)
        return half * (self._integrand(self._law.cumulative_hazard(ages)) @ _WEIGHTS)


@lru_cache(maxsize=2048)
def time_working(law: Law) -> AgeIntegral:
    """Return the restricted mean life, E[min(life, age)], as a function of age."""
    return AgeIntegral(law, lambda cumulative_hazard: np.exp(-cumulative_hazard))


@lru_cache(maxsize=2048)
def time_failed(law: Law) -> AgeIntegral:
    """Return age minus `time_working`, computed so that it stays accurate when failures are rare."""
    return AgeIntegral(law, lambda cumulative_hazard: -np.expm1(-cumulative_hazard))


def _knots(law: Law) -> Floats:
    ages = [np.zeros(1), law.of_failing_units.age_at(_CUMULATIVE_HAZARDS)]
    if isinstance(law, Bertholon):
        ages.append(law.onset + Weibull(shape=law.shape, scale=law.scale).age_at(_CUMULATIVE_HAZARDS))
    return np.unique(np.minimum(np.concatenate(ages), _LARGEST_AGE))
