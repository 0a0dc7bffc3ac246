"""Profile-likelihood intervals: the values whose profile log-likelihood is within z²/2 of the maximum.

From a peak, each end is found by Newton's method on √(2 × drop), which is nearly linear, inside a bracket.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ....kernels.common.arrays import Floats
from ..models.likelihood import Likelihood, Peak, highest

_ITERATIONS = 80
_CLOSE = 5e-3  # in standard errors; one more Newton step follows
_INNER_TOLERANCE = 1e-4
_GAIN = 1e-4
_ROUNDS = 3


class Region(NamedTuple):
    """The points whose log-likelihood is within z²/2 of the maximum."""

    top: Peak
    """The maximum, which profiling may have improved."""
    ends: Floats
    """The interval of each coordinate."""
    z: float
    seen: list[Peak]
    """The points that profiling met, inside the region or not."""
    covariance: Floats | None
    """The inverse observed information, if the maximum is a regular one."""


def profile_intervals(likelihood: Likelihood, peaks: list[Peak], level: float) -> Region:
    z = float(ndtri((1 + level) / 2))
    if likelihood.is_costly:
        return _wald_region(likelihood, highest(peaks), z)
    for _ in range(_ROUNDS):
        walk = _Walk(likelihood, highest(peaks), z)
        near = [peak for peak in peaks if walk.depth(peak) < z]
        ends = np.array(
            [[walk.end(near, axis, side) for side in (-1, 1)] for axis in range(len(likelihood.axes))]
        )
        if (better := highest(walk.seen)).loglik < walk.top.loglik + _GAIN:
            return Region(walk.top, ends, z, walk.seen, walk.covariance)
        peaks = [*peaks, likelihood.climb(better.point)]
    return Region(highest(peaks), ends, z, [highest(peaks), *walk.seen], None)


def _wald_region(likelihood: Likelihood, top: Peak, z: float) -> Region:
    """Take the log-likelihood as quadratic in the coordinates. On a ridge, the data set no limit."""
    covariance, bounds = covariance_at(likelihood, top), np.array([axis[1:3] for axis in likelihood.axes])
    if covariance is None:
        return Region(top, bounds, z, [top], None)
    ends = top.point[:, None] + np.outer(np.sqrt(np.diag(covariance)), [-z, z])
    return Region(top, ends.clip(bounds[:, :1], bounds[:, 1:]), z, [top], covariance)


@dataclass
class _Walk:
    likelihood: Likelihood
    top: Peak
    z: float
    seen: list[Peak] = field(init=False)

    def __post_init__(self) -> None:
        self.seen = [self.top]
        self.covariance = covariance_at(self.likelihood, self.top)

    def depth(self, peak: Peak) -> float:
        return math.sqrt(2 * max(self.top.loglik - peak.loglik, 0.0))

    def end(self, near: list[Peak], axis: int, side: int) -> float:
        """Find one end of an interval, searching from the maximum and then from any local maximum further
        out.
        """
        end = self._walk(self.top, axis, side)
        outermost = max(near, key=lambda peak: side * peak.point[axis])
        if abs(outermost.point[axis] - self.top.point[axis]) > abs(end - self.top.point[axis]) / 2:
            end = side * max(side * end, side * self._walk(outermost, axis, side))
        return end

    def _walk(self, inside: Peak, axis: int, side: int) -> float:
        low, high = self.likelihood.axes[axis][1:3]
        limit, origin = high if side > 0 else low, inside.point[axis]
        if low == high:
            return limit
        rough = np.eye(len(inside.point)) / self.likelihood.size
        covariance = (rough if self.covariance is None else self.covariance)[axis]
        drift, error = covariance / covariance[axis], math.sqrt(covariance[axis])
        guess = origin + side * min(max(self.z - self.depth(inside), 0.1) * error, 1.0)
        outside: float | None = None
        for _ in range(_ITERATIONS):
            here = inside.point[axis]
            if here == limit:
                return limit
            guess = min(max(guess, low), high)
            peak = self._held(inside, drift, axis, guess)
            depth, slope = self.depth(peak), -side * peak.gradient[axis]
            newton = guess + side * (self.z - depth) * depth / slope if slope > 0 else math.nan
            if abs(depth - self.z) < _CLOSE:
                return (
                    min(max(newton, low), high) if abs(newton - guess) < abs(guess - origin) / 50 else guess
                )
            if depth < self.z:
                inside, drift = peak, (peak.point - inside.point) / (guess - here or 1.0)
                outside = None if guess == outside else outside
            elif abs(guess - here) < 1e-4 * abs(guess - origin) + 1e-12:
                return guess
            else:
                outside = guess
            guess = _next_guess(newton, origin, inside.point[axis], outside)
        return limit if outside is None else outside

    def _held(self, inside: Peak, drift: Floats, axis: int, coordinate: float) -> Peak:
        """Maximise with one coordinate fixed.

        A result outside the interval is confirmed from a second start.
        """
        found: list[Peak] = []
        for start in (inside.point + drift * (coordinate - inside.point[axis]), inside.point.copy()):
            start[axis] = coordinate
            found.append(self.likelihood.climb(start, axis, _INNER_TOLERANCE))
            if self.depth(found[0]) < self.z + 0.2:
                break
        self.seen += found
        return highest(found)


def _next_guess(newton: float, origin: float, inside: float, outside: float | None) -> float:
    furthest = inside + 2 * (inside - origin) if outside is None else outside
    if min(inside, furthest) < newton < max(inside, furthest):
        return newton
    if outside is None or abs(outside - inside) < 1e-4 * abs(outside - origin):
        return furthest  # a sudden drop may be a failed maximisation, so retry from this closer start
    return (inside + outside) / 2


def covariance_at(likelihood: Likelihood, top: Peak) -> Floats | None:
    """The inverse observed information, or None at a bound or on a ridge. A fixed parameter has zeros."""
    step, pairs = likelihood.step, zip(likelihood.axes, top.point, strict=True)
    free = np.array([axis.fixed is None for axis in likelihood.axes])
    if not free.any() or any(
        axis.fixed is None and not axis.low < at < axis.high - step for axis, at in pairs
    ):
        return None
    moves = step * np.eye(len(free))[free]
    slopes = np.array([top.gradient - likelihood.with_gradient(top.point + move)[1] for move in moves])[
        :, free
    ]
    information = (slopes + slopes.T) / (2 * step)
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < 1e-6:
        return None
    covariance = np.zeros((len(free), len(free)))
    covariance[np.ix_(free, free)] = np.linalg.inv(information)
    return covariance
