"""The likelihood of censored, left-truncated lifetimes under a law that the virtual-age kernel lacks.

It is Σ log f(exact failures) + Σ log(S(lower) - S(upper)) - Σ H(suspensions) + Σ H(entries). Under a gamma or
a lognormal law, the exact failures enter through their moments alone.
"""

import math

import numpy as np

from ....kernels.common import laws
from ....kernels.fitting.virtual_age import FAILURE
from ..data.event_history import EventHistory
from ..request import Candidate
from .likelihood import FAR, LARGEST_LOG, Axis, Differenced, Peak, highest
from .virtual_age import VirtualAgeLikelihood

_LOCATION_STARTS = (0.0, 0.5, 1.5, 3.0, 6.0)
_CLOSEST = 16.0  # the location stays below the first failure by exp(-16) of that age


class _Lifetimes(Differenced):
    def __init__(self, history: EventHistory) -> None:
        spells = history.spells
        failed, wide = spells.ending == FAILURE, spells.lower < spells.end
        exact = failed & ~wide
        self.history, self.size = history, float(spells.weight[failed].sum())
        self.distinct = len(np.unique(spells.end[failed]))
        logs = np.log((spells.lower + spells.end)[failed] / 2)
        self.log_centre = float(np.average(logs, weights=spells.weight[failed]))
        self.log_spread = float(np.average((logs - self.log_centre) ** 2, weights=spells.weight[failed]))
        self._exact, self._exact_weights = spells.end[exact], spells.weight[exact]
        self._count, logs = float(self._exact_weights.sum()), np.log(self._exact) - self.log_centre
        self._sums = [float(self._exact_weights @ values) for values in (self._exact, logs, logs**2)]
        self._lower, self._upper, self._wide_weights = (
            spells.lower[wide],
            spells.end[wide],
            spells.weight[wide],
        )
        self._ages, index = np.unique(np.append(spells.begin, spells.lower[~exact]), return_inverse=True)
        self._net_entries = np.bincount(index, np.append(spells.weight, -spells.weight[~exact]))

    def _censored(self, law: laws.Law) -> float:
        """Every term but those of the exact failures."""
        total = float((self._net_entries * laws.cumulative_hazards(law, self._ages)).sum())
        if len(self._upper):
            within = laws.cumulative_hazards(law, self._upper) - laws.cumulative_hazards(law, self._lower)
            total += float(self._wide_weights @ np.log(np.maximum(-np.expm1(-within), 1e-300)))
        return total


class GammaLifetimes(_Lifetimes):
    def __init__(self, history: EventHistory) -> None:
        super().__init__(history)
        scale = Axis("scale", -FAR, LARGEST_LOG - self.log_centre, self.log_centre)
        self.axes = (Axis("shape", math.log(1e-4), math.log(1e7)), scale)

    def at(self, *values: float) -> float:
        shape, scale = values
        ages, logs, _ = self._sums
        each = (shape - 1) * self.log_centre - shape * math.log(scale) - math.lgamma(shape)
        exact = self._count * each + (shape - 1) * logs - ages / scale
        return exact + self._censored(laws.Law(laws.GAMMA, shape, scale))

    def peaks(self) -> list[Peak]:
        log_shape = -math.log(min(max(self.log_spread, 1e-6 if self._count else 0.1), 1.0))
        return [self.climb(np.array([log_shape, -log_shape]))]


class LognormalLifetimes(_Lifetimes):
    def __init__(self, history: EventHistory) -> None:
        super().__init__(history)
        mu = Axis("mu", -2 * FAR, LARGEST_LOG - self.log_centre, self.log_centre, log=False)
        self.axes = (mu, Axis("sigma", -12.0, 6.0))

    def at(self, *values: float) -> float:
        mu, sigma = values
        _, logs, squared_logs = self._sums
        shift = self.log_centre - mu
        squares = (squared_logs + 2 * shift * logs + self._count * shift**2) / sigma**2
        exact = (
            -squares / 2 - logs - self._count * (self.log_centre + math.log(sigma * math.sqrt(2 * math.pi)))
        )
        return exact + self._censored(laws.Law(laws.LOGNORMAL, sigma, math.exp(mu)))

    def peaks(self) -> list[Peak]:
        return [self.climb(np.array([0.0, math.log(max(self.log_spread, 1e-8 if self._count else 0.1)) / 2]))]


class _ExtendedWeibull(_Lifetimes):
    """A Weibull law with a third parameter, which starts from the fit without it."""

    def _with_third(self, third: Axis, least_shape: float = 0.0) -> None:
        shape = Axis("shape", math.log(least_shape or 1e-2), math.log(1e3), natural=(least_shape > 0, False))
        self.axes = (shape, Axis("scale", -FAR, FAR, self.log_centre), third)

    def _loglik(self, law: laws.Law) -> float:
        densities = laws.log_hazards(law, self._exact) - laws.cumulative_hazards(law, self._exact)
        return float(self._exact_weights @ densities) + self._censored(law)

    def _plain_fit(self) -> tuple[float, float]:
        plain = VirtualAgeLikelihood(self.history, Candidate("weibull"))
        shape, scale = map(Axis.value, plain.axes, highest(plain.peaks()).point)
        return shape, scale


class WeibullWithLocation(_ExtendedWeibull):
    """With a shape under 1, the likelihood has no limit as the location nears the first exact failure.

    So the shape is kept from 1 up, unless the location is fixed or no failure is exact.
    """

    def __init__(self, history: EventHistory, *, fixed_location: bool = False) -> None:
        super().__init__(history)
        first = float(np.r_[self._exact, self._upper].min())
        location = Axis("location", 0.0, _CLOSEST, log=False, natural=(True, True), ceiling=first)
        self._with_third(location, 1.0 if self._count and not fixed_location else 0.0)

    def at(self, *values: float) -> float:
        return self._loglik(laws.Law(laws.WEIBULL, *values))

    def peaks(self) -> list[Peak]:
        (shape, scale), location, held = self._plain_fit(), self.axes[2], []
        for start in np.unique(np.clip(_LOCATION_STARTS, location.low, location.high)):
            left = max(1 - location.value(start) / scale, 1e-3)
            point = [
                math.log(max(shape * left, min(shape, 1.0))),
                math.log(scale * left) - self.log_centre,
                start,
            ]
            held.append(self.climb(np.array(point), 2, 1e-3))
        return [self.climb(peak.point) for peak in sorted(held, key=lambda peak: -peak.loglik)[:2]]


class DefectiveWeibull(_ExtendedWeibull):
    def __init__(self, history: EventHistory) -> None:
        super().__init__(history)
        self._with_third(Axis("defective", -FAR, 0.0, natural=(False, True)))

    def at(self, *values: float) -> float:
        shape, scale, defective = values
        return self._loglik(laws.Law(laws.WEIBULL, shape, scale, 0.0, 0.0, defective))

    def peaks(self) -> list[Peak]:
        shape, scale = self._plain_fit()
        log_share = math.log(self.size / self.history.spells.weight.sum())
        early = [math.log(min(1.28 / math.sqrt(max(self.log_spread, 1e-4)), 50.0)), 0.3, log_share]
        plain = [math.log(shape), math.log(scale) - self.log_centre, 0.0]
        return [self.climb(np.array(start)) for start in (early, plain, np.add(early, plain) / 2)]
