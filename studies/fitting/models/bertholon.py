"""The likelihood under Bertholon's hazard, and a global search for its onset.

The likelihood has a kink, and often a peak, at every failure's age. So the onset is held at each point of a
grid while the other parameters climb; the grid is refined around its best points, down to single failures;
the best of all climb with the onset free; and the gaps between failures near the winner are tried one by one.

The likelihood is unbounded if the shape may fall under 1, or if wear-out may explain the last failure alone.
Hence the limits here.
"""

import math

import numpy as np

from ....kernels.common.arrays import Floats
from ....kernels.fitting.virtual_age import ONSET, RATE, SCALE, SHAPE
from .likelihood import FAR, Axis, Peak, highest
from .virtual_age import VirtualAgeLikelihood

MAX_SHAPE = 30.0
WORN_FAILURES = 5
"""The least number of distinct failure ages that must lie after the onset."""

_HELD, _SHAPE = 1, 2  # the places of the onset and the shape among the axes
_GRID, _REGIONS, _FREED, _ROUNDS = 12, 3, 4, 4
_MARGIN, _MOST_GAPS = 6, 60
_LIKELY = 2.0  # a peak within this log-likelihood of the best is worth refining
_SMOOTH = math.log(2.5)  # above this shape, the kinks are too small to create local maxima
_STARTS = ((1.2, 0.3), (5.0, 0.7))  # a shape, and the share of failures that are random
_JUST_BEFORE, _JUST_AFTER = 1 - 1e-9, 1 + 1e-6
_ROUGH = 1e-3


class BertholonLikelihood(VirtualAgeLikelihood):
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
        if self.axes[_HELD].fixed is not None:
            best = self._held_afresh(self.axes[_HELD].low)
            return [self.climb(best.point), *self._other_efficiencies(best)]
        found = [self._held_afresh(onset) for onset in grid]
        heights = np.array([-math.inf, *(peak.loglik for peak in found), -math.inf])
        summits = np.flatnonzero((heights[1:-1] >= heights[:-2]) & (heights[1:-1] >= heights[2:]))
        for index in sorted(summits.tolist(), key=lambda index: -found[index].loglik)[:_REGIONS]:
            edges = grid[max(index - 2, 0)], grid[min(index + 2, len(grid) - 1)]
            found += self._refined(found[index], *edges)
        found += self._freed(found)
        tried: set[int] = set()
        for _ in range(_ROUNDS):
            best = highest(found)
            found += self._other_efficiencies(best)
            found += self._freed(self._gaps(found, tried))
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
        """Try onsets just before the failures between two ages, narrowing the range until all in it are
        tried.
        """
        kinks = self._kinks[(self._kinks > low) & (self._kinks < high)]
        grid = _spread(kinks, _GRID)
        found = [self._held_near(around, onset) for onset in grid]
        if len(grid) == len(kinks):
            return found
        index = int(np.argmax([peak.loglik for peak in found]))
        edges = [low, *grid, high]
        return found + self._refined(found[index], edges[index], edges[index + 2])

    def _gaps(self, found: list[Peak], tried: set[int]) -> list[Peak]:
        """Maximise within each likely gap between failures.

        With a low shape, each gap has a local maximum.
        """
        best, edges = highest(found), np.r_[0.0, self._kinks]
        rough = [
            peak for peak in found if peak.loglik > best.loglik - _LIKELY and peak.point[_SHAPE] < _SMOOTH
        ]
        if not rough:
            return []
        gaps = np.searchsorted(self._kinks, [peak.point[_HELD] for peak in rough])
        centre = highest(rough)
        middle = int(np.searchsorted(self._kinks, centre.point[_HELD]))
        first = max(gaps.min() - _MARGIN, middle - _MOST_GAPS // 2, 0)
        last = min(gaps.max() + _MARGIN, middle + _MOST_GAPS // 2, len(self._kinks) - 1)
        climbed = []
        for gap in sorted(set(range(first, last + 1)) - tried):
            start = centre.point.copy()
            start[_HELD] = min(edges[gap] * _JUST_AFTER, edges[gap + 1])
            climbed.append(self.climb(start, _HELD, _ROUGH, up_to=edges[gap + 1]))
            tried.add(gap)
        return climbed

    def _freed(self, peaks: list[Peak]) -> list[Peak]:
        """Maximise the best few peaks fully, with the onset fixed and free.

        A kink is reached only when fixed.
        """
        best = sorted(peaks, key=lambda peak: -peak.loglik)[:_FREED]
        return [self.climb(peak.point, held) for peak in best for held in (_HELD, None)]

    def _other_efficiencies(self, peak: Peak) -> list[Peak]:
        """Restart from other efficiencies.

        They have no effect at a shape of 1, so the optimiser can stall there.
        """
        starts = self.efficiency_starts if self.efficiency_starts[1:] else []
        onset, shape = peak.point[_HELD], max(math.exp(peak.point[_SHAPE]), _STARTS[0][0])
        return [self.climb(self.start(shape, efficiencies, onset, 0.3)) for efficiencies in starts]


def _spread(values: Floats, count: int) -> Floats:
    """Return at most `count` of the sorted values, evenly spaced by rank."""
    return values if len(values) <= count else values[np.linspace(0, len(values) - 1, count).astype(int)]
