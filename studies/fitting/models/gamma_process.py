"""The likelihood of a gamma process: increments are independent, and Gamma(shape × t, rate) over a time t."""

import math

import numpy as np
from scipy.special import gammainc, gammaln

from ..data.increments import LevelIncrements
from .likelihood import Axis, Differenced, Peak

_RANGE = 16.0  # bound on the log of the shape, centred on a coefficient of variation of 1


class GammaProcess(Differenced):
    def __init__(self, increments: LevelIncrements) -> None:
        exact = increments.increment >= increments.resolution * (1 - 1e-9)
        increment, duration, weight = (
            increments.increment[exact],
            increments.duration[exact],
            increments.weight[exact],
        )
        self.size, self.distinct = float(increments.weight.sum()), len(increment)
        self._resolution = increments.resolution
        self._total_increment, self._total_time = float(weight @ increment), float(weight @ duration)
        self._log_sum, self._timed_log_sum = (
            weight @ np.log(increment),
            (weight * duration) @ np.log(increment),
        )
        self._durations, index = np.unique(increments.duration, return_inverse=True)
        self._exact, self._small = (np.bincount(index, increments.weight * rows) for rows in (exact, ~exact))
        mean_duration = float(np.average(increments.duration, weights=increments.weight))
        self.axes = (
            Axis("shape", -_RANGE, _RANGE, -math.log(mean_duration)),
            Axis("rate", -2 * _RANGE, 2 * _RANGE, math.log(self.size / self._total_increment)),
        )

    def at(self, *values: float) -> float:
        shape, rate = values
        loglik = shape * (self._total_time * math.log(rate) + self._timed_log_sum) - self._log_sum
        loglik -= rate * self._total_increment + self._exact @ gammaln(shape * self._durations)
        if (small := self._small > 0).any():
            chances = gammainc(shape * self._durations[small], rate * self._resolution)
            loglik += self._small[small] @ np.log(np.maximum(chances, 1e-300))
        return float(loglik)

    def peaks(self) -> list[Peak]:
        return [self.climb(np.zeros(2))]
