"""Regression of a figure on the drawn inputs. It removes simulation noise, and ranks the inputs.

Each draw is simulated on random numbers of its own, so its noise is independent of the inputs and of the
other draws. The part of a figure that follows the inputs is therefore real. The rest is kept only as far as
it exceeds the noise, whose size the simulation measures.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement, pairwise

import numpy as np

from ...kernels.common.arrays import Floats
from .input_laws import normal_quantiles

_NEWTON_STEPS, _LONGEST_STEP = 30, 2.0
_RIDGE = 1e-3  # keeps a fit finite when events were seen in very few draws
_SIGNIFICANT = 2.0  # standard errors
_TRIMMED = (0.01, 0.99)


class Regression:
    def __init__(self, values: Floats, widths: Sequence[int]) -> None:
        """`values` is indexed [draw, key], and `widths` gives the number of keys in each input."""
        draws = len(values)
        scores = np.column_stack([_normal_scores(column) for column in values.T])
        terms = [scores[:, first:last] for first, last in pairwise(np.cumsum([0, *widths]))]
        curved = [_with_products(one) for one in terms]
        if 4 * sum(one.shape[1] for one in curved) <= draws:
            terms = curved
        self.is_possible = 2 * sum(widths) < draws
        """Whether there are enough draws to tell the inputs apart."""
        self._terms = [_orthonormal(one) for one in terms] if self.is_possible else []
        self._design = np.hstack([np.ones((draws, 1)), *self._terms])
        self._inverse = np.linalg.pinv(self._design)

    def trend(self, figures: Floats) -> Floats:
        """The part of the figures that follows the inputs. It has their mean.

        Figures of one sign are fitted on a log scale by Poisson quasi-likelihood, which suits rare events.
        """
        mean = float(figures.mean())
        if mean == 0 or figures.min() < 0 < figures.max():
            return np.asarray(self._design @ (self._inverse @ figures))
        design, relative = self._design, figures / mean
        weights, ridge = np.zeros(design.shape[1]), _RIDGE * len(figures) * np.eye(design.shape[1])
        ridge[0, 0] = 0.0
        for _ in range(_NEWTON_STEPS):
            fitted = np.exp(design @ weights)
            slope = design.T @ (relative - fitted) - ridge @ weights
            step = np.linalg.solve((design.T * fitted) @ design + ridge, slope)
            length = float(np.abs(design @ step).max())
            weights += step / max(length / _LONGEST_STEP, 1.0)
            if length < 1e-6:
                break
        fitted = np.exp(design @ weights)
        return np.asarray(mean * fitted / fitted.mean())

    def without_noise(self, figures: Floats, variances: Floats, trend: Floats) -> Floats:
        """Narrow the scatter of the figures to what the inputs cause. `variances` are those of the noise."""
        draws, terms = self._design.shape
        mean, residuals, noise = figures.mean(), figures - trend, float(variances.mean())
        # Weigh the draws alike, so that a few with huge figures do not settle the share for all.
        sizes = np.abs(trend) + np.median(np.abs(trend)) + math.sqrt(noise)
        scatter = float(np.mean(np.square(residuals) / sizes))
        expected = float(np.mean(variances / sizes)) * (draws - terms) / draws
        kept = _real_share(scatter, expected, draws - terms)
        followed = _real_share(float(trend.var()), noise * (terms - 1) / draws, terms - 1)
        return np.asarray(mean + followed * (trend - mean) + kept * residuals)

    def least_visible(self, variances: Floats) -> float:
        """The smallest standard deviation that the inputs must cause, to be told from noise of this size."""
        draws, terms = self._design.shape
        freedom = terms - 1 if self.is_possible else draws
        return math.sqrt(_SIGNIFICANT * math.sqrt(2 * freedom) * variances.mean() / draws)

    def shares(self, figures: Floats) -> list[float]:
        """The share of the figures' variance that each input causes alone: its first-order Sobol index."""
        figures = np.clip(figures, *np.quantile(figures, _TRIMMED))
        if (variance := float(figures.var())) <= (1e-9 * figures.mean()) ** 2:
            return [0.0] * len(self._terms)
        weights, (draws, terms) = self._inverse @ figures, self._design.shape
        by_chance = float(np.square(figures - self._design @ weights).sum()) / (draws - terms) / draws
        edges = np.cumsum([1, *(one.shape[1] for one in self._terms)])
        parts = [
            np.square(weights[low:high]).sum() - (high - low) * by_chance for low, high in pairwise(edges)
        ]
        caused = np.maximum(parts, 0.0)
        return [float(part / max(variance, caused.sum())) for part in caused]


def _real_share(variance: float, noise: float, freedom: int) -> float:
    """The factor that takes the noise out of a scatter, or 0 if noise can explain all of it."""
    if freedom < 1 or variance <= noise * (1 + _SIGNIFICANT * math.sqrt(2 / freedom)):
        return 0.0
    return math.sqrt(1 - noise / variance)


def _normal_scores(values: Floats) -> Floats:
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return normal_quantiles((np.cumsum(counts) - counts / 2)[places] / len(values))


def _with_products(columns: Floats) -> Floats:
    products = (first * second for first, second in combinations_with_replacement(columns.T, 2))
    return np.column_stack([columns, *products])


def _orthonormal(columns: Floats) -> Floats:
    """Uncorrelated columns of mean 0 and variance 1 that span these. Constant and repeated ones drop out."""
    basis, sizes, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-6 * math.sqrt(len(columns))] * math.sqrt(len(columns)))
