"""Laws on an even grid of times, and the Fourier transform that solves renewal equations on it.

Every amount is shared between the two nodes around it in a way that keeps its mean date, so the error is of
second order, even for jobs far shorter than a step.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ......kernels.common.arrays import Floats
from .....core.laws import Law
from .....core.remaining_life import hazard_ahead

_HAZARDS = np.geomspace(1e-7, 36, 96)  # cumulative hazards at which the panels of quadrature are cut
_SHARES_OF_LIMIT = np.linspace(0, 1, 33)
_GAUSS = np.array([[1 - 3**-0.5], [1 + 3**-0.5]]) / 2
_WRAPPED_SHARE = 1e-9  # of the transform, which is two grids long: what wraps around its end


class Grid:
    """Amounts at the nodes from 0 to the horizon. The last node has its share of the step after it too."""

    def __init__(self, width: float, steps: int) -> None:
        self._width, self._steps, self._edges = width, steps, width * np.arange(steps + 2)
        self._damping = np.exp(np.arange(steps + 1) * (math.log(_WRAPPED_SHARE) / (2 * steps)))

    def transform(self, amounts: Floats) -> NDArray[np.complex128]:
        return np.fft.rfft(amounts * self._damping, 2 * self._steps)

    def amounts(self, spectrum: NDArray[np.complex128]) -> Floats:
        return np.asarray(np.maximum(np.fft.irfft(spectrum)[..., : self._steps + 1] / self._damping, 0.0))

    def density(self, spectrum: NDArray[np.complex128]) -> Floats:
        density = self.amounts(spectrum) / self._width
        density[..., 0] *= 2  # the first node stands for half a step
        return density

    def at(self, date: float) -> Floats:
        return np.maximum(1 - np.abs(self._edges[:-1] - date) / self._width, 0.0)

    def endings(self, law: Law, age: float, limit: float) -> Floats:
        """The chance that a life ends at each node, if it ends within the time `limit`."""
        knots = law.age_at(law.cumulative_hazard(age) + _HAZARDS) - age
        end = min(limit, knots[-1] if knots[-1] > 0 else 0.0, self._edges[-1])
        times, weights, steps = self._panels(np.append(knots, end * _SHARES_OF_LIMIT), end)
        ended = -np.expm1(-hazard_ahead(law, age, times))
        in_all = -np.expm1(-hazard_ahead(law, age, min(limit, self._edges[-1])))
        means = self._by_step(steps, weights * ended) + in_all * (self._edges[1:] - end).clip(0, self._width)
        return np.asarray(np.diff(means, prepend=0.0) / self._width)

    def job(self, duration: float | Law) -> Floats:
        """For a job begun at node 0: the chance that it ends at each node, and the time spent there."""
        knots = duration.age_at(_HAZARDS) if isinstance(duration, Law) else np.array([duration])
        times, weights, steps = self._panels(knots, min(knots[-1], self._edges[-1]))
        lasting = weights * (duration.survival(times) if isinstance(duration, Law) else np.ones_like(times))
        spent, later = (
            self._by_step(steps, lasting),
            self._by_step(steps, lasting * (times / self._width - steps)),
        )
        return np.array([-np.diff(spent / self._width, prepend=1.0), spent - np.diff(later, prepend=0.0)])

    def _panels(self, knots: Floats, end: float) -> tuple[Floats, Floats, NDArray[np.intp]]:
        """Gauss points up to `end`, [point, panel], with each panel's weight and the step that it is in."""
        cuts = np.sort(
            np.concatenate([self._edges[self._edges < end], knots[(knots > 0) & (knots < end)], [end]])
        )
        starts, lengths = cuts[:-1], np.diff(cuts)
        return starts + lengths * _GAUSS, lengths / 2, np.searchsorted(self._edges, starts, side="right") - 1

    def _by_step(self, steps: NDArray[np.intp], amounts: Floats) -> Floats:
        return np.bincount(steps, amounts.sum(axis=0), self._steps + 1).astype(np.float64)
