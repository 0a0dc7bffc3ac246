"""Grid refinement and Richardson extrapolation of a renewal cycle's totals.

A pass solves a cycle on two lattices and extrapolates the logarithms in h², which keeps every total positive
and is nearly exact for an exponential tail. The next pass refines the lattices and the rules in time
together.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from .cycle import Cycle, Timing, cycle_totals, timing_of
from .model import Model

_LEAST_SEEN = 1e-24  # fewer failures per cycle than this are lost in the tails that the lattices drop
_GROWTH = 1.5
_MOST_ENTRIES = 3e6  # times × cells in one table, which bounds the time and memory of a pass


def cycle_passes(model: Model) -> Iterator[Cycle]:
    """Yield the totals on finer and finer grids, at least twice.

    The first grid depends only on the system, so that the cost is continuous in the policy during a search.
    """
    first = 24 + 1.5 * math.sqrt(steadiness(model))
    for refinement in count():
        fineness = _GROWTH**refinement
        timing, cells = timing_of(model, fineness), round(first * fineness)
        times = max(len(timing.panels.times), len(timing.later_panels.times), len(timing.reached))
        if refinement > 1 and times * cells > _MOST_ENTRIES:
            return
        yield _extrapolated(model, timing, cells)


def _extrapolated(model: Model, timing: Timing, cells: int) -> Cycle:
    rough, fine = (np.array(cycle_totals(model, timing, size)) for size in (cells, 2 * cells))
    ratio = np.divide(fine, rough, out=np.ones(4), where=fine < 8 * rough)
    gain = ((2 * cells - 0.5) / (cells - 0.5)) ** 2
    cycle = Cycle(*(fine * ratio ** (1 / (gain - 1))).tolist())
    if min(model.nominal.threshold, model.accelerated.threshold) == model.failure_level:
        return cycle._replace(failures=1.0)
    if cycle.failures < _LEAST_SEEN:
        return cycle._replace(failures=0.0, downtime=0.0)
    return cycle._replace(failures=min(cycle.failures, 1.0))


def steadiness(model: Model) -> float:
    """The inverse squared coefficient of variation of the level at failure, in the less variable mode."""
    return max(model.nominal.rate, model.accelerated.rate) * model.failure_level
