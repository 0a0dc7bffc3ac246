"""The time grid. It depends on the system and the planned dates alone, so that no limit moves it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....kernels.arrays import Flags, Floats
from ..options import Case
from ..policy import visit_dates
from .plant import fold

_FEWEST_STEPS = 7
_STEPS_PER_SPREAD = 1.5


@dataclass(frozen=True, eq=False)
class Grid:
    edges: Floats
    planned: Flags
    """Whether each step ends with a planned visit."""

    @cached_property
    def longest_step(self) -> float:
        return float((self.edges[1:] - self.edges[:-1]).max())

    def halved(self) -> "Grid":
        edges = self.edges.repeat(2)
        planned = np.zeros(2 * len(self.planned), dtype=np.bool_)
        planned[1::2] = self.planned
        return Grid((edges[1:] + edges[:-1]) / 2, planned)


def first_steps(case: Case) -> int:
    """The number of steps of the first pass, planned visits aside. The third has four times as many."""
    if case.options.steps:
        return math.ceil(case.options.steps / 4)
    return math.ceil(max(_FEWEST_STEPS, _STEPS_PER_SPREAD * fold(case.system).spreads_in_horizon))


def lay_grid(case: Case, steps: int) -> Grid:
    """Even steps from each planned visit, the last one cut short: the grid moves smoothly with the dates."""
    horizon = case.system.horizon
    width = horizon / steps
    edges, planned = [0.0], []
    for stop in [*visit_dates(case.policy, horizon).tolist(), horizon]:
        start = edges[-1]
        inner = [start + width * step for step in range(1, math.ceil((stop - start) / width - 1e-6))]
        edges += [*inner, stop]
        planned += [False] * len(inner) + [stop < horizon]
    return Grid(np.array(edges), np.array(planned))
