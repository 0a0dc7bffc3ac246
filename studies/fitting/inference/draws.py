"""Equally likely sets of parameters, drawn from the posterior law of a fit.

The prior is flat in the logarithm of each shape and scale, which gives exact confidence intervals for
complete Weibull, lognormal and exponential samples. The posterior of a small sample is skewed and curved, so
it is explored by adaptive importance sampling (Cornuet, Marin, Mira and Robert 2012) with mixtures of
Student's laws. The weighted points are then thinned evenly.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, logsumexp, ndtri, softmax
from scipy.stats import qmc

from ....kernels.common.arrays import Floats, Ints
from ..models.likelihood import Likelihood, Peak
from .profile import covariance_at

DRAWS = 256
ROUGH = 100
"""With fewer effective points than this, the ends of a range cannot be trusted."""

_PRIOR_SLOPES = {"location": -1.0, "defective": 1.0, "measurement_error": 1.0, "random_mean": 0.5}
"""The slope of the log prior in a coordinate. The first three make the prior flat in the value itself, and
the last is Jeffreys' prior of a rate. Each keeps the posterior proper where the parameter may have no effect.
"""
_NORMAL_FROM = 1000  # failures or rises, from which the posterior is taken as normal
_POINTS, _MOST_ROUNDS, _ENOUGH = 512, 24, 1024
_FREEDOM, _HALVINGS = 5.0, 3
_LEAST_TO_ADAPT = 20  # effective points for each component of a mixture


class Draws(NamedTuple):
    values: Floats
    """A row for each draw, and a column for each axis of the likelihood."""
    effective: float
    """The number of independent points that they are worth."""


class _Component(NamedTuple):
    """One Student law of a mixture."""

    centre: Floats
    root: Floats
    """The Cholesky factor of its scale matrix."""

    def sample(self, uniforms: Floats) -> Floats:
        stretch = np.sqrt(_FREEDOM / chdtri(_FREEDOM, uniforms[:, :1]))
        return np.asarray(self.centre + stretch * ndtri(uniforms[:, 1:]) @ self.root.T)

    def log_density(self, points: Floats) -> Floats:
        """The density lacks a factor that all components share."""
        squares = (((points - self.centre) @ np.linalg.inv(self.root).T) ** 2).sum(axis=1)
        power = (_FREEDOM + len(self.centre)) / 2
        return np.asarray(-power * np.log1p(squares / _FREEDOM) - np.log(np.diag(self.root)).sum())


class _Posterior:
    """The log density over the coordinates that are not fixed."""

    def __init__(self, likelihood: Likelihood, top: Peak) -> None:
        self._likelihood, self._point = likelihood, top.point.copy()
        self.free = np.array([axis.fixed is None for axis in likelihood.axes])
        axes = [axis for axis in likelihood.axes if axis.fixed is None]
        self.low, self.high = np.array([(axis.low, axis.high) for axis in axes]).reshape(-1, 2).T
        self._slopes = np.array([_PRIOR_SLOPES.get(axis.name, 0.0) for axis in axes])
        self.start = top.point[self.free]

    def __call__(self, point: Floats) -> float:
        if (point < self.low).any() or (point > self.high).any():
            return -math.inf
        self._point[self.free] = point
        with np.errstate(all="ignore"):
            height = self._likelihood.loglik(self._point) + float(self._slopes @ point)
        return height if math.isfinite(height) else -math.inf

    def width(self, index: int) -> float:
        """How far one coordinate can move from the maximum before the density falls clearly."""
        step, least = 1e-4 * np.eye(len(self.start))[index], self(self.start) - 0.5
        while max(self(self.start + step), self(self.start - step)) > least:
            step *= 2
        return float(step[index])

    def values(self, points: Floats) -> Floats:
        whole = np.tile(self._point, (len(points), 1))
        whole[:, self.free] = points
        return np.array(
            [[axis.value(at) for axis, at in zip(self._likelihood.axes, row, strict=True)] for row in whole]
        )


def draw_parameters(likelihood: Likelihood, top: Peak, random: np.random.Generator) -> Draws:
    """Draw `DRAWS` sets of parameters, in random order. `top` is the maximum of the likelihood."""
    posterior = _Posterior(likelihood, top)
    if not (size := len(posterior.start)):
        return Draws(posterior.values(np.empty((DRAWS, 0))), math.inf)
    if (covariance := covariance_at(likelihood, top)) is None:
        root = np.diag([posterior.width(index) for index in range(size)])
    else:
        root = np.linalg.cholesky(covariance[np.ix_(posterior.free, posterior.free)])
    if covariance is not None and (likelihood.is_costly or likelihood.size >= _NORMAL_FROM):
        points = posterior.start + ndtri(_uniforms(DRAWS, size, random)) @ root.T
        chosen, effective = points.clip(posterior.low, posterior.high), math.inf
    else:
        points, weights = _explore(posterior, _Component(posterior.start, 1.3 * root), random)
        chosen, effective = points[thinned(points, weights, random)], _effective(weights)
    return Draws(posterior.values(random.permutation(chosen)), effective)


def even_shares(random: np.random.Generator) -> Floats:
    """`DRAWS` evenly spaced probabilities in random order, for a parameter whose quantiles are known."""
    return (random.permutation(DRAWS) + 0.5) / DRAWS


def _uniforms(count: int, size: int, random: np.random.Generator) -> Floats:
    return np.asarray(qmc.Sobol(size, seed=random).random(count).clip(1e-9, 1 - 1e-9))


def _explore(posterior: _Posterior, first: _Component, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Return weighted points. Each round draws from a mixture that is fitted to the points so far."""
    mixture, size = [first], len(first.centre)
    used: list[tuple[float, _Component]] = []
    points, heights, proposed = np.empty((0, size)), np.empty(0), np.empty(0)
    for _ in range(_MOST_ROUNDS):
        shares = np.split(_uniforms(_POINTS, size + 1, random), len(mixture))
        new = np.concatenate([one.sample(share) for one, share in zip(mixture, shares, strict=True)])
        added = [(-math.log(len(mixture)), one) for one in mixture]
        points, heights = np.concatenate([points, new]), np.append(heights, [posterior(one) for one in new])
        earlier = np.append(proposed, _log_density(used, new)) if used else np.full(_POINTS, -np.inf)
        proposed, used = np.logaddexp(earlier, _log_density(added, points)), used + added
        if not np.isfinite(heights).any():
            mixture = [one._replace(root=one.root / 4) for one in mixture]
            continue
        weights = softmax(heights - proposed)
        if _effective(weights) >= _ENOUGH and len(mixture) > 1:
            break
        mixture = _fitted_mixture(points, _tempered(heights - proposed, 2 * _LEAST_TO_ADAPT), first)
    return points[weights > 0], weights[weights > 0]


def _log_density(mixture: list[tuple[float, _Component]], points: Floats) -> Floats:
    return np.asarray(logsumexp([share + one.log_density(points) for share, one in mixture], axis=0))


def _effective(weights: Floats) -> float:
    return float(1 / (weights @ weights))


def _tempered(log_weights: Floats, least: float) -> Floats:
    """The weights, flattened until enough points count for a mixture to be fitted to them."""
    power = 1.0
    while _effective(weights := softmax(power * log_weights)) < least and power > 1e-6:
        power *= 0.7
    return np.asarray(weights)


def _fitted_mixture(points: Floats, weights: Floats, first: _Component) -> list[_Component]:
    halvings = int(np.clip(math.log2(_effective(weights) / _LEAST_TO_ADAPT), 0, _HALVINGS))
    order = _spatial_order(points, weights, halvings)
    edges = np.linspace(0, 1, 2**halvings + 1)
    reached, mixture = np.append(0.0, np.cumsum(weights[order])), []
    for low, high in itertools.pairwise(edges):
        own = np.diff(reached.clip(low, high))
        centre, covariance = _moments(points[order], own)
        floor = np.diag(1e-4 * np.diag(covariance) + 1e-6 * np.diag(first.root) ** 2)
        mixture.append(_Component(centre, np.linalg.cholesky(2 * covariance + floor).astype(float)))
    return mixture


def _moments(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    centre = weights @ points / weights.sum()
    return centre, (points - centre).T * weights @ (points - centre) / weights.sum()


def _spatial_order(points: Floats, weights: Floats, halvings: int) -> Ints:
    """Order the points so that neighbours stay together: halve their weight along each coordinate in turn."""

    def ordered(rows: Ints, depth: int) -> Ints:
        rows = rows[np.argsort(points[rows, -(depth + 1) % points.shape[1]])]
        if depth + 1 >= halvings or len(rows) < 2:
            return rows
        half = int(np.searchsorted(np.cumsum(weights[rows]), weights[rows].sum() / 2))
        return np.concatenate([ordered(side, depth + 1) for side in np.split(rows, [max(half, 1)])])

    return ordered(np.arange(len(points)), 0)


def thinned(points: Floats, weights: Floats, random: np.random.Generator) -> Ints:
    """Choose one point from each of `DRAWS` cells of equal weight."""
    order = _spatial_order(points, weights, DRAWS.bit_length() - 1)
    wanted = (np.arange(DRAWS) + random.random(DRAWS)) / DRAWS
    return np.asarray(order.take(np.searchsorted(np.cumsum(weights[order]), wanted), mode="clip"))
