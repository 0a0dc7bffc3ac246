"""Laws on an even grid of times, and the Fourier transform that solves renewal equations on it.

Every amount is shared between the two nodes around it in a way that keeps its mean date, so the error is of
second order, even for jobs far shorter than a step.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ......kernels.common.arrays import Floats
from ......kernels.components.renewal.grid_laws import job_times, life_endings
from .....core.laws import Law

_HAZARDS = np.geomspace(1e-7, 36, 96)  # cumulative hazards at which the panels of quadrature are cut
_WRAPPED_SHARE = 1e-9  # of the transform, which is two grids long: what wraps around its end


class Grid:
    """Amounts at the nodes from 0 to the horizon. The last node has its share of the step after it too."""

    def __init__(self, width: float, steps: int) -> None:
        self._width, self._steps, self._dates = float(width), steps, width * np.arange(steps + 1)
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
        return np.maximum(1 - np.abs(self._dates - date) / self._width, 0.0)

    def endings(self, law: Law, age: float, limit: float) -> Floats:
        """The chance that a life ends at each node, if it ends within the time `limit`."""
        amounts = np.empty(self._steps + 1)
        life_endings(law.packed, float(age), float(limit), _HAZARDS, self._width, amounts)
        return amounts

    def job(self, duration: float | Law) -> Floats:
        """For a job begun at node 0: the chance that it ends at each node, and the time spent there."""
        spent, later, figures = (
            np.zeros(self._steps + 1),
            np.zeros(self._steps + 1),
            np.empty((2, self._steps + 1)),
        )
        if isinstance(duration, Law):
            job_times(duration.packed, _HAZARDS, self._width, spent, later)
        else:
            spent = (duration - self._dates).clip(0, self._width)
            later = spent**2 / (2 * self._width)
        figures[0], figures[1] = -spent / self._width, spent - later
        figures[0, 0] += 1
        figures[0, 1:] += spent[:-1] / self._width
        figures[1, 1:] += later[:-1]
        return figures
