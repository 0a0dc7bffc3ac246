"""Grid refinement and Richardson extrapolation of a renewal cycle's totals.

A pass solves a cycle on two lattices and extrapolates the logarithms in h², which keeps every total positive
and is nearly exact for an exponential tail. The next pass refines the lattices and the rules in time
together. The stepwise method is of high order, so its passes are only refined.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from .cycle import Cycle, Timing, cycle_totals, timing_of
from .model import Model, is_plain, steadiness
from .stepwise.cycle import stepwise_totals, table_size

_LEAST_SEEN = 1e-24  # fewer failures per cycle than this are lost in the tails that the lattices drop
_GROWTH = 1.5
_MOST_ENTRIES = 3e6  # times × cells in one table, which bounds the time and memory of a pass
_MOST_TRANSITIONS = 1e7  # the same bound for the stepwise method


def cycle_passes(model: Model) -> Iterator[Cycle]:
    """Yield the totals on finer and finer grids, at least twice.

    The first grid depends only on the system, so that the cost is continuous in the policy during a search.
    """
    passes = _plain_passes(model) if is_plain(model) else _stepwise_passes(model)
    return (_bounded(model, cycle) for cycle in passes)


def is_too_large(model: Model) -> bool:
    """Whether the stepwise method would need too many nodes for its first two passes."""
    return not is_plain(model) and table_size(model, _GROWTH) > 2 * _MOST_TRANSITIONS


def _stepwise_passes(model: Model) -> Iterator[Cycle]:
    for refinement in range(7):
        if refinement > 1 and table_size(model, _GROWTH**refinement) > _MOST_TRANSITIONS:
            return
        yield stepwise_totals(model, _GROWTH**refinement)


def _plain_passes(model: Model) -> Iterator[Cycle]:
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
    ratio = np.divide(fine, rough, out=np.ones(len(fine)), where=fine < 8 * rough)
    gain = ((2 * cells - 0.5) / (cells - 0.5)) ** 2
    return Cycle(*(fine * ratio ** (1 / (gain - 1))).tolist())


def _bounded(model: Model, cycle: Cycle) -> Cycle:
    lowest = min(model.nominal.threshold, model.accelerated.threshold)
    if lowest == model.failure_level and not model.measurement_error:
        return cycle._replace(failures=1.0)
    if cycle.failures < _LEAST_SEEN:
        return cycle._replace(failures=0.0, downtime=0.0)
    return cycle._replace(failures=min(cycle.failures, 1.0))
