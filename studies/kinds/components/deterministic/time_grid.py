"""The time grid of a deterministic method. It depends on the planned dates, but not on the age limits."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .....kernels.common.arrays import Flags, Floats
from ..model.options import Case
from ..model.policy import visit_dates

MAX_STEPS = 20_000


@dataclass(frozen=True, eq=False)
class TimeGrid:
    edges: Floats
    planned: Flags
    """Whether each step ends with a planned visit."""

    @cached_property
    def longest_step(self) -> float:
        return float((self.edges[1:] - self.edges[:-1]).max())

    @cached_property
    def slots(self) -> Floats:
        """The start and end of each slot, [slot, 2].

        Each step is a slot, as are date 0 and each planned date.
        """
        dates = self.edges.repeat(np.concatenate([[2], 1 + self.planned]))
        return dates.repeat(2)[1:-1].reshape(-1, 2)

    def halved(self) -> "TimeGrid":
        return self._halved

    @cached_property
    def _halved(self) -> "TimeGrid":
        edges = self.edges.repeat(2)
        planned = np.zeros(2 * len(self.planned), dtype=np.bool_)
        planned[1::2] = self.planned
        return TimeGrid((edges[1:] + edges[:-1]) / 2, planned)


def lay_grid(case: Case, width: float) -> TimeGrid:
    """Build a grid of equal steps that restart at each planned visit.

    The last step before a visit is cut short, so that the grid varies smoothly with the dates.
    """
    horizon = case.system.horizon
    return _grid(tuple(visit_dates(case.policy, horizon).tolist()), horizon, width)


@lru_cache(maxsize=4)
def _grid(dates: tuple[float, ...], horizon: float, width: float) -> TimeGrid:
    """Trials that differ only in their limits share a grid."""
    edges, planned = [0.0], []
    for stop in [*dates, horizon]:
        start = edges[-1]
        inner = [start + width * step for step in range(1, math.ceil((stop - start) / width - 1e-6))]
        edges += [*inner, stop]
        planned += [False] * len(inner) + [stop < horizon]
    return TimeGrid(np.array(edges), np.array(planned))


def planned_visits(case: Case) -> float:
    """Return an upper bound on the number of planned visits, without listing them."""
    policy = case.policy
    return case.system.horizon / policy.period + len(policy.overhauls) + (policy.first_visit is not None)
