"""What a metric is, figures with their uncertainty, and how simulated totals become such figures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...kernels.common.arrays import Floats, Ints

Z95 = 1.959963984540054
_BLOCKS = 2048
_UNSEEN_EVENTS = 3.0  # if none was seen, the expected number is below this, with 95% confidence
_ROUGHEST = 0.2  # the relative standard error of a count of 25 events


@dataclass(frozen=True)
class MetricDefinition:
    """What a metric is called, its unit, and which way is better.

    A metric that is split by part or by cause is named `family.member`.
    """

    name: str
    unit: str = ""
    maximise: bool = False
    """Whether more is better, so that a search with this objective maximises it."""
    ceiling: float = 0.0
    """For a share that is usually near its highest value, that value. Tolerances then apply to the gap."""


@dataclass(frozen=True)
class Metric:
    """An expected value, such as a cost or a number of failures, with its uncertainty.

    Attributes
    ----------
    mean : float
        The expected value.
    stderr : float or None
        The standard error of a simulated figure. None for a deterministic method.
    error : float or None
        A deterministic method's estimate of the error of its grid and its approximations, if it makes one.
    interval : tuple of float, or None
        The 95% confidence interval of a simulated figure. None for a deterministic method.
    """

    mean: float
    stderr: float | None = None
    error: float | None = None

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% confidence interval of a simulated figure."""
        if self.stderr is None:
            return None
        return self.mean - Z95 * self.stderr, self.mean + Z95 * self.stderr


@dataclass(frozen=True)
class Estimate:
    """The metrics and warnings that a method returns for one fixed policy."""

    metrics: Mapping[str, Metric]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Tally:
    """Simulated totals by metric name, with one entry for each block of consecutive histories.

    A metric is the sum of its totals over the sum of `weights`: the number of histories for a mean, the time
    simulated for a rate. Blocks are independent, so their scatter gives the standard error.
    """

    totals: Mapping[str, Floats]
    weights: Floats
    event_sizes: Mapping[str, float] = field(default_factory=dict)
    """For each metric that chance can raise above 0, the most that one event adds to its totals.

    If no such event was seen, the metric's interval reaches up to what the simulation could have missed.
    """

    @classmethod
    def joined(cls, pieces: Sequence["Tally"]) -> "Tally":
        totals = concatenated([piece.totals for piece in pieces])
        return cls(totals, np.concatenate([piece.weights for piece in pieces]), pieces[0].event_sizes)

    def metrics(self) -> dict[str, Metric]:
        metrics = {name: _metric(*self._linearised(name)) for name in self.totals}
        for name, size in self.event_sizes.items():
            if metrics[name] == Metric(0.0, 0.0):
                metrics[name] = Metric(0.0, _UNSEEN_EVENTS * size / float(self.weights.sum()) / Z95)
        return metrics

    def minus(self, other: "Tally", name: str, factor: float = 1.0) -> Metric:
        """Estimate this metric minus `factor` times the other's, pairing blocks for common random numbers."""
        mean, residuals = self._linearised(name)
        other_mean, other_residuals = other._linearised(name)
        return _metric(mean - factor * other_mean, residuals - factor * other_residuals)

    def _linearised(self, name: str) -> tuple[float, Floats]:
        totals = np.ascontiguousarray(self.totals[name])
        weight = self.weights.sum()
        mean = float(totals.sum() / weight)
        return mean, (totals - mean * self.weights) / weight


def is_headline(name: str) -> bool:
    """Whether a metric is shown by default. Totals and shares are; splits by part or cause are not."""
    return "." not in name or name.startswith("share.")


def is_seen_too_seldom(metric: Metric) -> bool:
    """Whether a simulated figure rests on so few events that even its interval is unreliable."""
    return (metric.stderr or 0.0) > _ROUGHEST * abs(metric.mean)


def concatenated(pieces: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
    """For each metric, its arrays from all the pieces, joined along their first axis."""
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def block_edges(histories: int, most: int = _BLOCKS) -> Ints:
    """Block b holds histories edges[b] to edges[b + 1] - 1. The blocks depend on the total alone."""
    blocks = min(histories, most)
    return np.arange(blocks + 1, dtype=np.int64) * histories // blocks


def _metric(mean: float, residuals: Floats) -> Metric:
    blocks = len(residuals)
    return Metric(mean, math.sqrt(float(np.square(residuals).sum()) * blocks / (blocks - 1)))
