"""Bertholon's hazard, and the global search of its onset.

The likelihood has a kink, and often a peak, at every failure's age. So the onset is held at each point of a
grid while the other parameters climb; the grid is refined around its best points, down to single failures;
and the best of all climb with the onset free.

The likelihood is unbounded if the shape may fall under 1, or if wear-out may explain the last failure alone.
Hence the limits here.
"""

import math

import numpy as np

from ...kernels.arrays import Floats
from ...kernels.fitting.wear import ONSET, RATE, SCALE, SHAPE
from .likelihood import FAR, Axis, Peak, highest
from .wear import Wear

MAX_SHAPE = 30.0
WORN_FAILURES = 5
"""The onset stays before this many distinct ages at failure."""

_HELD = 1  # the onset's place among the axes
_GRID, _REGIONS, _FINE_GRID, _FREED = 12, 3, 12, 5
_JUST_BEFORE = 1 - 1e-9
_ROUGH = 1e-3


class Bertholon(Wear):
    def _law_axes(self) -> dict[int, Axis]:
        log_unit = math.log(self.unit)
        latest = float(self._kinks[-1]) if len(self._kinks) else 0.0
        return {
            RATE: Axis("random_mean", -FAR, FAR, log_unit, -1.0, natural=(True, False)),
            ONSET: Axis("onset", 0.0, latest, 0.0, self.unit, log=False, natural=(True, False)),
            SHAPE: Axis("shape", 0.0, math.log(MAX_SHAPE), natural=(True, False)),
            SCALE: Axis("scale", -FAR, FAR, log_unit),
        }

    @property
    def _kinks(self) -> Floats:
        return self.failure_ages[: max(self.distinct - WORN_FAILURES + 1, 0)] * _JUST_BEFORE

    def peaks(self) -> list[Peak]:
        grid = np.union1d(np.linspace(0, self.axes[_HELD].high, _GRID), _spread(self._kinks, _GRID))
        scan = [self._held_at(onset) for onset in grid]
        heights = np.array([-math.inf, *(peak.loglik for peak in scan), -math.inf])
        summits = np.flatnonzero((heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:]))
        found = list(scan)
        for index in sorted(summits.tolist(), key=lambda index: -scan[index].loglik)[:_REGIONS]:
            found += self._refined(scan[index], grid[max(index - 2, 0)], grid[min(index + 2, len(grid) - 1)])
        found.sort(key=lambda peak: -peak.loglik)
        for peak in found[:_FREED]:
            found += [self.climb(peak.point, _HELD), self.climb(peak.point)]
        best = highest(found).point
        restarts = (np.array([*best[:4], *start[4:]]) for start in self._starts(best[_HELD], every=True))
        return found + [self.climb(start) for start in restarts if len(best) > 4]

    def _held_at(self, onset: float) -> Peak:
        return highest([self.climb(start, _HELD, _ROUGH) for start in self._starts(onset)])

    def _starts(self, onset: float, *, every: bool = False) -> list[Floats]:
        if every:
            return [self.start(2.0, efficiencies, onset, 0.3) for efficiencies in self.efficiency_starts]
        efficiencies = self.efficiency_starts[0]
        return [self.start(1.2, efficiencies, onset, 0.3), self.start(5.0, efficiencies, onset, 0.7)]

    def _refined(self, around: Peak, low: float, high: float) -> list[Peak]:
        """Try onsets just before the failures between two ages, closing in until none is left out."""
        kinks = self._kinks[(self._kinks > low) & (self._kinks < high)]
        grid, found = _spread(kinks, _FINE_GRID), []
        for onset in grid:
            start = around.point.copy()
            start[_HELD] = onset
            found.append(self.climb(start, _HELD, _ROUGH))
        if len(grid) == len(kinks):
            return found
        index = int(np.argmax([peak.loglik for peak in found]))
        edges = [low, *grid, high]
        return found + self._refined(found[index], edges[index], edges[index + 2])


def _spread(values: Floats, count: int) -> Floats:
    """At most `count` of the values, evenly by rank."""
    return values if len(values) <= count else values[np.linspace(0, len(values) - 1, count).astype(int)]
