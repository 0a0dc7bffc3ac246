"""The likelihood of right-censored, left-truncated lifetimes under a gamma or a lognormal law.

It is Σ log f(failures) - Σ H(suspensions) + Σ H(entries). The failures enter through their moments alone.
"""

import math

import numpy as np

from ....kernels.common import laws
from ....kernels.fitting.virtual_age import FAILURE
from ..data.event_history import EventHistory
from .likelihood import FAR, Axis, Differenced, Peak


class _Lifetimes(Differenced):
    def __init__(self, history: EventHistory) -> None:
        spells = history.spells
        failed = spells.ending == FAILURE
        ages, weights = spells.end[failed], spells.weight[failed]
        self.size, self.distinct = float(weights.sum()), len(np.unique(ages))
        self.mean = float(np.average(ages, weights=weights))
        self.log_mean = float(np.average(np.log(ages), weights=weights))
        self.log_variance = float(np.average((np.log(ages) - self.log_mean) ** 2, weights=weights))
        self._ages, index = np.unique(np.append(spells.begin, spells.end[~failed]), return_inverse=True)
        self._net_entries = np.bincount(index, np.append(spells.weight, -spells.weight[~failed]))

    def _survivals(self, law: laws.Law) -> float:
        return float((self._net_entries * laws.cumulative_hazards(law, self._ages)).sum())


class GammaLifetimes(_Lifetimes):
    def __init__(self, history: EventHistory) -> None:
        super().__init__(history)
        self.axes = (Axis("shape", math.log(1e-4), math.log(1e7)), Axis("scale", -FAR, FAR, self.log_mean))

    def at(self, *values: float) -> float:
        shape, scale = values
        log_density = (shape - 1) * self.log_mean - self.mean / scale - shape * math.log(scale)
        return self.size * (log_density - math.lgamma(shape)) + self._survivals(
            laws.Law(laws.GAMMA, shape, scale)
        )

    def peaks(self) -> list[Peak]:
        log_shape = -math.log(min(max(self.log_variance, 1e-6), 1.0))
        return [self.climb(np.array([log_shape, -log_shape]))]


class LognormalLifetimes(_Lifetimes):
    def __init__(self, history: EventHistory) -> None:
        super().__init__(history)
        self.axes = (Axis("mu", -2 * FAR, 2 * FAR, self.log_mean, log=False), Axis("sigma", -12.0, 6.0))

    def at(self, *values: float) -> float:
        mu, sigma = values
        squares = (self.log_variance + (self.log_mean - mu) ** 2) / sigma**2
        log_density = -squares / 2 - self.log_mean - math.log(sigma * math.sqrt(2 * math.pi))
        return self.size * log_density + self._survivals(laws.Law(laws.LOGNORMAL, sigma, math.exp(mu)))

    def peaks(self) -> list[Peak]:
        return [self.climb(np.array([0.0, math.log(max(self.log_variance, 1e-8)) / 2]))]
