"""Simulate a fleet many times over, and find each figure's mean and the range that holds 90% of outcomes.

The fleet is cut into groups of units, and each group is simulated on its own. Units are independent, so any
outcome of one group, added to any outcome of each other, is an outcome of the fleet. A few hundred histories
of a large fleet thus give thousands of outcomes, from which the range is read.

The groups and the batches depend on the study and the fleet alone, so results do not depend on the workers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...kernels.common.arrays import Floats, Ints
from ...storage.forecasts.dataset import FleetFigures
from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError
from ...studies.core.forecasting import Batch, Forecaster
from ...studies.core.metrics import block_edges
from .pool import Pool, map_in_order
from .progress import Progress

RANGE = (0.05, 0.95)
FEWEST_HISTORIES = 200

_MOST_GROUPS = 32
_MOST_OUTCOMES = 20_000
_MOST_ENTRIES = 5_000_000  # in the outcomes of the whole fleet, and twice that in those of all the groups
_POOLED_BLOCKS = 32
_BATCH_SHARE = 0.25  # of the histories that take a second or two


@dataclass(frozen=True)
class FleetSimulation:
    """How a fleet is simulated. The plan and the baseline share one, and so their random numbers."""

    states: Floats
    period_ends: Floats
    seed: int
    histories: int
    metrics: int
    affordable: float
    """The number of histories of one unit that take a second or two."""

    def __post_init__(self) -> None:
        if self.outcomes < FEWEST_HISTORIES:
            problem = f"{len(self.period_ends):,} periods of {self.metrics:,} figures each are too many"
            remedy = f"give a longer period, or a shorter {argument('span')}"
            raise InputError(Fault(argument_key("period"), f"{problem}; {remedy}"))

    @property
    def outcomes(self) -> int:
        return min(_MOST_OUTCOMES, _MOST_ENTRIES // (len(self.period_ends) * self.metrics))

    def figures(self, forecaster: Forecaster, pool: Pool, progress: Progress, stage: str) -> FleetFigures:
        # The range needs single histories. Any further ones only sharpen the mean, and are pooled in blocks.
        singles = min(self.histories, self.outcomes)
        pooled = (
            singles + block_edges(self.histories - singles, _POOLED_BLOCKS)
            if self.histories > singles
            else [singles]
        )
        edges = np.append(np.arange(singles), pooled)
        groups = block_edges(len(self.states), min(_MOST_GROUPS, 2 * self.outcomes // singles))
        plan = [list(self._batches(first, last, edges)) for first, last in pairwise(groups.tolist())]
        batches = [batch for group in plan for batch in group]
        answers = map_in_order(pool, forecaster.simulate, batches)

        shape = (len(self.period_ends), self.metrics)
        blocks, outcomes = np.zeros((len(edges) - 1, *shape)), np.zeros((self.outcomes, *shape))
        shuffler, done = np.random.default_rng(self.seed), 0
        for group in plan:
            own = np.zeros_like(blocks)
            for batch in group:
                first = int(np.searchsorted(edges, batch.edges[0]))
                progress.update(stage, done, len(batches))
                own[first : first + len(batch.edges) - 1] += next(answers)
                done += 1
            blocks += own
            outcomes += own[shuffler.permutation(self.outcomes) % singles]
        return fleet_figures(blocks, np.diff(edges), outcomes)

    def _batches(self, first: int, last: int, edges: Ints) -> Iterator[Batch]:
        """Cut the work on these units into tasks of a fraction of a second, first by unit."""
        tasks = (last - first) * self.histories / (_BATCH_SHARE * self.affordable)
        units = first + block_edges(last - first, math.ceil(tasks))
        marks = np.linspace(0, self.histories, math.ceil(tasks / (len(units) - 1)) + 1)
        for low, high in pairwise(units.tolist()):
            for start, end in pairwise(np.unique(np.searchsorted(edges, marks)).tolist()):
                yield Batch(self.states[low:high], low, self.seed, edges[start : end + 1], self.period_ends)


def fleet_figures(blocks: Floats, sizes: Ints, outcomes: Floats) -> FleetFigures:
    """Means come from the totals of `blocks` of these `sizes`, and ranges from single `outcomes`."""

    def statistics(blocks: Floats, outcomes: Floats) -> Floats:
        low, high = np.quantile(outcomes, RANGE, axis=0, method="inverted_cdf")
        return np.stack([blocks.sum(axis=0) / sizes.sum(), low, high], axis=-1)

    totals = blocks.sum(axis=1)
    whole, weights = statistics(totals, outcomes.sum(axis=1)), sizes[:, np.newaxis]
    variance = (np.square(totals - weights * whole[:, 0]) / weights).sum(axis=0) / (len(sizes) - 1)
    return FleetFigures(statistics(blocks, outcomes), whole, np.sqrt(variance / sizes.sum()))
