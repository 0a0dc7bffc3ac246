"""Expected failures and planned replacements of one part under age replacement, from any age.

Take the limit L and the survival function S. The time from one failure to the next has the survival function
S(L)^k S(t - kL), where k is the number of planned replacements by t. That law is continuous, so the failures
are an ordinary delayed renewal process, whose renewal equation is solved on a grid by Fourier transform.
Each failure is followed, kL later, by a planned replacement with the chance S(L)^k. The planned replacements
that come before any failure fall on fixed dates, and are counted exactly.

Each law is spread over the nodes of the grid in a way that keeps its mean, so the error is of second order.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ......kernels.common.arrays import Floats
from .....core.laws import Law
from .....core.remaining_life import hazard_ahead

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_PLACES = np.append(0.0, (_NODES + 1) / 2)  # in a step: its start, and then the Gauss points
_PADDING, _WRAPPED_SHARE = 4, 1e-12  # of the transform: its length in grids, and what wraps around its end


class AgeReplacement(NamedTuple):
    life: Law
    age: float
    limit: float

    @property
    def first_due(self) -> float:
        return max(self.limit - self.age, 0.0)

    def fixed_dates(self, horizon: float) -> tuple[Floats, Floats]:
        """The dates of the planned replacements if the part never fails, and the chance of each."""
        if self.first_due >= horizon:
            return np.zeros(0), np.zeros(0)
        dates = self.first_due + self.limit * np.arange(math.ceil((horizon - self.first_due) / self.limit))
        return dates, np.exp(-self.cumulative_hazard(dates))

    def cumulative_hazard(self, times: Floats) -> Floats:
        """Minus the logarithm of the chance that the part has not failed by each time."""
        hazard = hazard_ahead(self.life, self.age, np.minimum(times, self.first_due))
        if self.limit < math.inf:
            cycles, age = np.divmod(np.maximum(times - self.first_due, 0.0), self.limit)
            whole = min(float(self.life.cumulative_hazard(self.limit)), 1e3)  # 0 × infinity is undefined
            hazard = hazard + cycles * whole + self.life.cumulative_hazard(age)
        return hazard


def expected_events(part: AgeReplacement, horizon: float, steps: int, discount_rate: float) -> Floats:
    """Cumulative events at the nodes, [plain or discounted, failures or planned replacements, node].

    The planned replacements of `fixed_dates` are left out.
    """
    width, nodes = horizon / steps, np.arange(steps + 1)
    times = width * (nodes[:, None] + _PLACES)
    first = -np.expm1(-part.cumulative_hazard(times))
    later = -np.expm1(-part._replace(age=0.0).cumulative_hazard(times)) if part.age else first
    first_means, later_means = (failed[:, 1:] @ _WEIGHTS / 2 for failed in (first, later))

    damping = _WRAPPED_SHARE ** (nodes / (_PADDING * steps))

    def transform(series: Floats) -> NDArray[np.complex128]:
        return np.fft.rfft(series * damping, _PADDING * steps)

    def inverse(spectrum: NDArray[np.complex128]) -> Floats:
        return np.maximum(np.fft.irfft(spectrum)[: steps + 1] / damping, 0.0)

    renewals = transform(np.diff(first_means, prepend=0.0)) / (
        1 - transform(np.diff(later_means, prepend=0.0))
    )
    repeated = inverse(renewals * transform(later[:, 0]))
    failures = first[:, 0] + repeated
    planned = inverse(transform(failures) * transform(_planned_after_a_failure(part, horizon, steps)))
    plain = np.array([failures, planned])
    # By parts, a discounted count needs only the mean of the plain one over each step.
    means = np.array(
        [first_means[:-1] + (repeated[1:] + repeated[:-1]) / 2, (planned[1:] + planned[:-1]) / 2]
    )
    discount = np.exp(-discount_rate * times[:, 0])
    discounted = plain * discount
    discounted[:, 1:] -= np.cumsum(means * np.diff(discount), axis=1)
    return np.array([plain, discounted])


def _planned_after_a_failure(part: AgeReplacement, horizon: float, steps: int) -> Floats:
    """The chances of the planned replacements that follow a failure at node 0, shared between the nodes."""
    dates, chances = part._replace(age=0.0).fixed_dates(horizon)
    below, share = np.divmod(dates * (steps / horizon), 1.0)
    nodes = np.concatenate([below, below + 1]).astype(np.int64)
    shared = np.bincount(nodes, np.concatenate([chances * (1 - share), chances * share]), steps + 1)
    return shared[: steps + 1].astype(np.float64)
