"""The base class of likelihoods, and their local maximisation within bounds.

The coordinates are scaled so that they do not depend on the unit of time.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import ThreadpoolController

from ....kernels.common.arrays import Floats

FAR = 40.0
"""The bound on a log-scale coordinate. A parameter that reaches it counts as unbounded."""
LARGEST_LOG = 690.0
"""The bound on the logarithm of a scale. A few failures in a large fleet allow one far beyond `FAR`."""

_RESTARTS = 6
_CLOSEST = 40.0


class Axis(NamedTuple):
    """A parameter, whose value is `offset + unit × coordinate`, or with `log` the exponential of that."""

    name: str
    low: float
    high: float
    offset: float = 0.0
    unit: float = 1.0
    log: bool = True
    natural: tuple[bool, bool] = (False, False)
    """Whether each bound is a boundary of the model itself, rather than a limit of the search."""

    ceiling: float = 0.0
    """If it is set, the value is `ceiling × (1 - exp(-coordinate))`, which nears it ever more finely."""
    fixed: float | None = None

    def held_at(self, value: float) -> "Axis":
        if self.ceiling:
            at = -math.log1p(-value / self.ceiling) if value < self.ceiling else _CLOSEST
        else:
            at = ((math.log(value) if self.log else value) - self.offset) / self.unit
        return self._replace(low=at, high=at, fixed=value)

    def value(self, coordinate: float) -> float:
        if self.fixed is not None:
            return self.fixed
        if self.ceiling:
            return -self.ceiling * math.expm1(-coordinate)
        linear = self.offset + self.unit * float(coordinate)
        return math.exp(linear) if self.log else linear


class Peak(NamedTuple):
    loglik: float
    point: Floats
    gradient: Floats


class Likelihood(ABC):
    axes: tuple[Axis, ...]
    size: float
    """The number of failures or increments, which sets the scale of the curvature."""
    distinct: int
    """The number of distinct observations, which limits how many parameters can be identified."""
    step = 1e-5
    """The step in the coordinates for numerical derivatives."""
    is_costly = False
    """Whether profiles would take too long, so that intervals come from the curvature at the maximum."""

    @abstractmethod
    def with_gradient(self, point: Floats) -> tuple[float, Floats]: ...

    def loglik(self, point: Floats) -> float:
        return self.with_gradient(point)[0]

    @abstractmethod
    def peaks(self) -> list[Peak]:
        """Every local maximum that the model's search finds."""

    def indistinct(self, top: Peak) -> Iterator[str]:
        """Yield the reasons why the data cannot tell this model, at its maximum, from a simpler one."""
        return iter(())

    def hold(self, fixed: Mapping[str, float]) -> None:
        """Fix these parameters at these values."""
        self.axes = tuple(
            axis.held_at(fixed[axis.name]) if axis.name in fixed else axis for axis in self.axes
        )

    def climb(
        self, start: Floats, held: int | None = None, tolerance: float = 1e-6, *, up_to: float | None = None
    ) -> Peak:
        """Find the local maximum from `start`.

        The coordinate `held` is fixed, or may rise as far as `up_to`.
        """
        low, high = np.array([(axis.low, axis.high) for axis in self.axes]).T
        point = np.clip(start, low, high)
        if held is not None:
            low[held], high[held] = sorted((point[held], point[held] if up_to is None else up_to))
        free = low < high
        best = Peak(-math.inf, point.copy(), np.zeros(len(point)))
        stretch = 3 * math.sqrt(self.size)  # the first step is then a fraction of a standard error

        def downhill(stretched: Floats) -> tuple[float, Floats]:
            nonlocal best
            point[free] = np.clip(stretched / stretch, low[free], high[free])
            loglik, gradient = self.with_gradient(point)
            if not math.isfinite(loglik + gradient.sum()):
                return 1e100, np.zeros(len(stretched))
            if loglik > best.loglik:
                best = Peak(loglik, point.copy(), gradient)
            return -loglik, -gradient[free] / stretch

        if not free.any():
            downhill(point[free])
            return best
        bounds = list(zip(low[free] * stretch, high[free] * stretch, strict=True))
        for _ in range(_RESTARTS):  # L-BFGS-B may stall on a ridge or at a kink; a fresh memory frees it
            before = best.loglik
            converged = _descend(downhill, best.point[free] * stretch, bounds, tolerance)
            if converged or not best.loglik > before + tolerance:
                break
        return best


def _descend(
    downhill: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    bounds: list[tuple[float, float]],
    tolerance: float,
) -> bool:
    """Minimise with L-BFGS-B, and return whether the gradient came within the tolerance."""
    options = {"gtol": tolerance, "ftol": 1e-15, "maxiter": 300, "maxls": 30}
    with _thread_pools().limit(limits=1, user_api="blas"):
        ended = minimize(downhill, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return "PGTOL" in ended.message


@cache
def _thread_pools() -> Any:
    """Return the controller that limits BLAS to one thread.

    On L-BFGS-B's tiny matrices, several threads are 30 times slower on a busy machine.
    """
    return ThreadpoolController()


class Differenced(Likelihood):
    """A likelihood that takes its gradient from central differences, one-sided at a bound."""

    @abstractmethod
    def at(self, *values: float) -> float:
        """The log-likelihood at these values of the parameters."""

    def loglik(self, point: Floats) -> float:
        return self.at(*map(Axis.value, self.axes, point))

    def with_gradient(self, point: Floats) -> tuple[float, Floats]:
        loglik, gradient = self.loglik, np.zeros(len(point))
        with np.errstate(all="ignore"):
            for index, axis in enumerate(self.axes):
                if axis.fixed is None:
                    below, above = point.copy(), point.copy()
                    below[index] = max(point[index] - self.step, axis.low)
                    above[index] = min(point[index] + self.step, axis.high)
                    gradient[index] = (loglik(above) - loglik(below)) / (above[index] - below[index])
            return loglik(point), gradient


def highest(peaks: list[Peak]) -> Peak:
    return max(peaks, key=lambda peak: peak.loglik)
