"""Bertholon's hazard, and the global search of its onset.

The likelihood has a kink, and often a peak, at every failure's age. So the onset is held at each point of a
grid while the other parameters climb; the grid is refined around its best points, down to single failures;
the best of all climb with the onset free; and the winner's neighbours are tried until none is better.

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
_GRID, _REGIONS, _NEIGHBOURS, _FREED, _ROUNDS = 12, 3, 8, 4, 4
_STARTS = ((1.2, 0.3), (5.0, 0.7))  # a shape, and the share of failures that are random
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
        found = [self._held_afresh(onset) for onset in grid]
        heights = np.array([-math.inf, *(peak.loglik for peak in found), -math.inf])
        summits = np.flatnonzero((heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:]))
        for index in sorted(summits.tolist(), key=lambda index: -found[index].loglik)[:_REGIONS]:
            edges = grid[max(index - 2, 0)], grid[min(index + 2, len(grid) - 1)]
            found += self._refined(found[index], *edges)
        found += self._freed(found)
        for _ in range(_ROUNDS):
            best = highest(found)
            found += self._other_efficiencies(best)
            found += self._freed(self._neighbours(highest(found)))
            if highest(found).loglik < best.loglik + _ROUGH:
                break
        return found

    def _held_afresh(self, onset: float) -> Peak:
        starts = (self.start(shape, self.efficiency_starts[0], onset, share) for shape, share in _STARTS)
        return highest([self.climb(start, _HELD, _ROUGH) for start in starts])

    def _held_near(self, peak: Peak, onset: float) -> Peak:
        start = peak.point.copy()
        start[_HELD] = onset
        return self.climb(start, _HELD, _ROUGH)

    def _refined(self, around: Peak, low: float, high: float) -> list[Peak]:
        """Try onsets just before the failures between two ages, closing in until none is left out."""
        kinks = self._kinks[(self._kinks > low) & (self._kinks < high)]
        grid = _spread(kinks, _GRID)
        found = [self._held_near(around, onset) for onset in grid]
        if len(grid) == len(kinks):
            return found
        index = int(np.argmax([peak.loglik for peak in found]))
        edges = [low, *grid, high]
        return found + self._refined(found[index], edges[index], edges[index + 2])

    def _neighbours(self, peak: Peak) -> list[Peak]:
        """Onsets at and between the nearest failures: with a shape under 2, each gap has its own peak."""
        middle = int(np.searchsorted(self._kinks, peak.point[_HELD]))
        kinks = self._kinks[max(middle - _NEIGHBOURS, 0) : middle + _NEIGHBOURS]
        between = [self._held_near(peak, onset) for onset in (kinks[1:] + kinks[:-1]) / 2]
        freed = [self.climb(one.point, None, _ROUGH) for one in between]
        return freed + [self._held_near(peak, onset) for onset in kinks]

    def _freed(self, peaks: list[Peak]) -> list[Peak]:
        """The best few, climbed to the end. A peak at a kink is reached only with the onset held."""
        best = sorted(peaks, key=lambda peak: -peak.loglik)[:_FREED]
        return [self.climb(peak.point, held) for peak in best for held in (_HELD, None)]

    def _other_efficiencies(self, peak: Peak) -> list[Peak]:
        """At a shape of 1 efficiencies have no effect, so a climb that gets there leaves them stranded."""
        starts = self.efficiency_starts if self.efficiency_starts[1:] else []
        onset, shape = peak.point[_HELD], max(math.exp(peak.point[_HELD + 1]), _STARTS[0][0])
        return [self.climb(self.start(shape, efficiencies, onset, 0.3)) for efficiencies in starts]


def _spread(values: Floats, count: int) -> Floats:
    """At most `count` of the values, evenly by rank."""
    return values if len(values) <= count else values[np.linspace(0, len(values) - 1, count).astype(int)]
