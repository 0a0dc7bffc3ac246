"""Gauss rules for the integrals over one interval, and for the sums over inspections.

A gamma law of shape s moves by one standard deviation when √s grows by ½, so both rules cut their range
evenly in √s. Their size then depends on the process and hardly on the interval.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..common.arrays import Floats
from .model import Mode, Model, sure_shape

ORDER = 8
_roots, _weights = legendre.leggauss(ORDER)
POINTS: Floats = (_roots + 1) / 2
WEIGHTS: Floats = _weights / 2
# [i, j]: the integral of the j-th Lagrange polynomial from 0 to the i-th point.
_RUNNING = (
    legendre.legval(_roots, legendre.legint(np.linalg.inv(legendre.legvander(_roots, ORDER - 1)), lbnd=-1)).T
    / 2
)

_PANEL_WIDTH = 4.0  # in √s
_BLOCK_WIDTH = 1.5
_SURE = 30.0


class Panels(NamedTuple):
    """A composite Gauss rule over one interval."""

    edges: Floats

    @property
    def times(self) -> Floats:
        return (self.edges[:-1, None] + np.diff(self.edges)[:, None] * POINTS).ravel()

    @property
    def weights(self) -> Floats:
        return (np.diff(self.edges)[:, None] * WEIGHTS).ravel()

    def reversed(self) -> "Panels":
        """The same rule, in the time left to the end."""
        return Panels(self.edges[-1] - self.edges[::-1])

    def running_integral(self, values: Floats) -> Floats:
        """[time, …]: the integral of `values` from 0 to each time."""
        scaled = values.reshape(-1, ORDER, values.shape[1]) * np.diff(self.edges)[:, None, None]
        integral: Floats = _RUNNING @ scaled
        integral[1:] += np.cumsum(WEIGHTS @ scaled[:-1], axis=0)[:, None]
        return integral.reshape(values.shape)


class Inspections(NamedTuple):
    """A quadrature rule for sums over inspections: Σₖ f(k) ≈ Σ weights · f(counts).

    Four points, which need not be whole numbers, replace each long block of inspections.
    """

    counts: Floats
    weights: Floats


def mode_panels(mode: Mode, failure_level: float, fineness: float) -> Panels:
    """The quadrature panels for the increment in one mode, from the start of its interval."""
    active, need = _activity(mode, mode.interval, failure_level)
    shares = np.linspace(0, 1, math.ceil(fineness * math.ceil(need)) + 1)
    return Panels(np.unique(np.append(active * shares**1.5, mode.interval)))


def change_panels(model: Model, landmarks: Floats, fineness: float) -> Panels:
    """The quadrature panels for an interval in which the mode changes. `landmarks` become edges too."""
    interval = model.nominal.interval
    early, early_need = _activity(model.nominal, interval, model.failure_level)
    late, late_need = _activity(model.accelerated, interval, model.failure_level)
    squares = np.linspace(0, 1, 33) ** 2
    times = np.sort(np.concatenate([early * squares, interval - late * squares]))
    progress = early_need * np.sqrt(np.minimum(times / early, 1))
    progress -= late_need * np.sqrt(np.minimum((interval - times) / late, 1))
    count = math.ceil(fineness * math.ceil(early_need + late_need))
    inner = np.interp(np.linspace(progress[0], progress[-1], count + 1)[1:-1], progress, times)
    edges = np.unique(np.concatenate([[0.0, early, interval - late], inner, landmarks]))
    edges = edges[np.diff(np.append(edges, interval)) > 1e-14 * interval]
    return Panels(np.concatenate([[0.0], edges[1:], [interval]]))


def count_cuts(mode: Mode, end: float, breaks: Floats, fineness: float) -> Floats:
    """Cut the inspections up to the time `end` into blocks.

    An interval that holds one of `breaks` is a block of its own.
    """
    stop = math.floor(end / mode.interval) + 1
    even = np.arange(0, math.sqrt(mode.shape * end), _BLOCK_WIDTH) ** 2 / (mode.shape * mode.interval)
    doubling = 2 ** np.arange(0, math.log2(stop))
    held = breaks[breaks < end] / mode.interval
    cuts = np.unique(np.floor(np.concatenate([[0, stop], even, doubling, held, held + 1])))
    shares = np.arange(math.ceil(fineness)) / math.ceil(fineness)
    return np.union1d(cuts, cuts[:-1, None] + np.floor(np.diff(cuts)[:, None] * shares))


def inspection_rule(cuts: Floats) -> Inspections:
    """Gauss's four points for sums (the roots of Gram's polynomial) in each block of over four counts."""
    starts, lengths = cuts[:-1], np.diff(cuts)
    size = np.maximum(lengths, 4.0)[:, None]
    first, second, third = (k * k * (size**2 - k * k) / (16 * k * k - 4) for k in (1, 2, 3))
    middle = (first + second + third) / 2
    spread = np.sqrt(middle**2 - first * third)
    inner, outer = middle - spread, middle + spread
    outer_share = (first - inner) / (outer - inner)
    offsets = (size - 1) / 2 + np.sqrt(np.hstack([outer, inner, inner, outer])) * (-1, -1, 1, 1)
    weights = size / 2 * np.hstack([outer_share, 1 - outer_share, 1 - outer_share, outer_share])
    offsets[lengths <= 4], weights[lengths <= 4] = np.arange(4), 1.0
    used = np.arange(4) < lengths[:, None]
    return Inspections((starts[:, None] + offsets)[used], weights[used])


def _activity(mode: Mode, interval: float, failure_level: float) -> tuple[float, float]:
    """The part of an interval before failure is certain, and about how many panels it needs.

    Below a level x much under 1, a gamma law of shape s has a mass near xˢ, which moves faster than √s.
    """
    level = mode.rate * failure_level
    active = min(interval, sure_shape(level, _SURE) / mode.shape)
    return active, 0.4 + math.sqrt(mode.shape * active * max(1.0, -math.log(level))) / _PANEL_WIDTH
