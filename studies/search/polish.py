"""Local search from the best trial, at full accuracy.

The sampler finds the region of the optimum, and this refines it. Each round tries moves of single parameters
in parallel, then the helpful ones together. With few parameters, a pattern move follows the direction of the
last two rounds (Hooke and Jeeves). With few parameters or a constraint, a short CMA-ES run then follows the
valleys that lie between the axes. Several searched dates are also respaced together.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from ..core.schema import NEVER
from ..spec.dates import SearchedDates
from ..spec.ranges import Choices, Parameter, Range, Value
from .ranking import Score, Scorer
from .trial import Point

_FEW = 6  # up to this many parameters, extra care costs little
_MOST_FOR_VALLEYS = 30
_SCAN = 7
_FIRST_STEP, _LAST_STEP, _LAST_STEP_OF_FEW = 0.04, 3e-3, 1e-4  # as shares of a parameter's reach
_STRIDES = (1, 3, 9)  # as multiples of the way just made
_NEGLIGIBLE = 1e-7
_GENERATION = 16


def changed(point: Point, changes: Mapping[int, Value]) -> Point:
    return tuple(changes.get(index, value) for index, value in enumerate(point))


def prefix_sizes(count: int) -> list[int]:
    """A few sizes from `count` down to 1, to find how many of a sorted list of changes work together."""
    return sorted(
        {count, *(round(count * share) for share in (0.85, 0.7, 0.5, 0.3, 0.15)), 1} - {0}, reverse=True
    )


class Polisher:
    """A local search. `optional` indexes the parameters that may be "never"; `budget` limits evaluations."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        optional: Collection[int],
        score: Scorer,
        budget: int,
        dates: SearchedDates | None = None,
    ) -> None:
        self._domains = [parameter.domain for parameter in parameters]
        self._optional, self._scorer, self._budget = optional, score, budget
        self._dates = dates
        self._point: Point = ()
        self._score = Score(0.0, 0.0)

    def polish(self, starts: Sequence[Point], *, constrained: bool, seed: int) -> Point:
        self._score, self._point = min(
            zip(self._scorer(starts), starts, strict=True), key=lambda pair: pair[0]
        )
        self._respace()
        self._scan()
        self._descend()
        if self._scan():
            self._descend()
        while self._respace():
            self._descend()
        if len(self._domains) <= _FEW or constrained:
            self._follow_valleys(seed)
        return self._point

    def _try(self, points: Sequence[Point]) -> list[Score] | None:
        """Score the points and move to the best, unless that would pass the budget."""
        if not points or len(points) > self._budget:
            return None
        self._budget -= len(points)
        scores = self._scorer(points)
        best = min(range(len(points)), key=scores.__getitem__)
        if scores[best] < self._score:
            self._point, self._score = points[best], scores[best]
        return scores

    def _round(self, moves: Sequence[tuple[int, Value]]) -> set[int] | None:
        """Try each move alone, then the helpful ones together. Return the parameters with a helpful move."""
        start, before = self._point, self._score
        scores = self._try([changed(start, {index: value}) for index, value in moves])
        if scores is None:
            return None
        worthwhile = Score(before.violation, before.loss - _NEGLIGIBLE * abs(before.loss))
        helpful: dict[int, Value] = {}
        for score, (index, value) in sorted(zip(scores, moves, strict=True), key=lambda pair: pair[0]):
            if score < worthwhile:
                helpful.setdefault(index, value)
        if len(helpful) > 1:
            changes = list(helpful.items())
            self._try([changed(start, dict(changes[:size])) for size in prefix_sizes(len(changes))[:-1]])
        return set(helpful)

    def _scan(self) -> bool:
        """Try values across the whole of each range, since the cost is flat in a limit that is
        never reached.
        """
        moves = [
            (index, value)
            for index, current in enumerate(self._point)
            for value in dict.fromkeys(self._landmarks(index))
            if value != current
        ]
        return bool(self._round(moves))

    def _respace(self) -> bool:
        """Try more and fewer dates, spread over the horizon. Return whether that helped."""
        if self._dates is None:
            return False
        before = self._score
        points = (changed(self._point, changes) for changes in self._dates.respacings(self._point))
        self._try(list(dict.fromkeys(points)))
        return self._score < Score(before.violation, before.loss - _NEGLIGIBLE * abs(before.loss))

    def _landmarks(self, index: int) -> Iterator[Value]:
        domain = self._domains[index]
        if index in self._optional:
            yield NEVER
        if isinstance(domain, Choices):
            yield from domain.choices
            return
        yield from map(domain.at, np.linspace(0, 1, _SCAN).tolist())
        if len(self._domains) <= _FEW and not domain.log and domain.top > 100 * domain.low:
            yield from (
                domain.at(0.4**power) for power in range(3, 24) if 0.4**power > domain.low / domain.top
            )

    def _descend(self) -> None:
        steps = dict.fromkeys(self._ranges(), _FIRST_STEP)
        last = _LAST_STEP_OF_FEW if len(self._domains) <= _FEW else _LAST_STEP
        trail: list[Point] = []
        while steps:
            moves = [(index, value) for index, step in steps.items() for value in self._beside(index, step)]
            helpful = self._round(moves)
            if helpful is None:
                return
            if helpful and 1 < len(self._domains) <= _FEW:
                trail.append(self._point)
                if len(trail) > 2:
                    self._stride_on(trail[-3])
            steps = {index: step * (1.2 if index in helpful else 0.35) for index, step in steps.items()}
            steps = {index: step for index, step in steps.items() if step > last}

    def _stride_on(self, earlier: Point) -> None:
        """Make a Hooke-Jeeves pattern move: continue along the net direction of the recent moves."""
        here, points = self._point, []
        for stride in _STRIDES:
            changes = {}
            for index, domain in self._ranges().items():
                position = domain.position(here[index])
                way = position - domain.position(earlier[index])
                changes[index] = domain.at(max(position + stride * way, 0.0)) if way else here[index]
            points.append(changed(here, changes))
        self._try(points)

    def _ranges(self) -> dict[int, Range]:
        return {
            index: domain
            for index, domain in enumerate(self._domains)
            if isinstance(domain, Range) and domain.low < domain.top and self._point[index] != NEVER
        }

    def _reach(self, index: int, domain: Range) -> float:
        """Return the scale of a parameter's steps, as a share of its range.

        It is smaller for a value near zero.
        """
        if domain.log:
            return 1.0
        return min(1.0, 4 * abs(float(self._point[index])) / (domain.top - domain.low)) or 1.0

    def _beside(self, index: int, step: float) -> list[Value]:
        domain, current = self._domains[index], self._point[index]
        assert isinstance(domain, Range)
        position, distance = domain.position(current), step * self._reach(index, domain)
        if domain.step:
            distance = max(distance, domain.step / (domain.top - domain.low))
        values = (domain.at(max(position - distance, 0.0)), domain.at(position + distance))
        return [value for value in values if value != current]

    def _follow_valleys(self, seed: int) -> None:
        ranges = self._ranges()
        if not 2 <= len(ranges) <= _MOST_FOR_VALLEYS:
            return
        from cmaes import CMA

        start = self._point
        origin = np.array([domain.position(start[index]) for index, domain in ranges.items()])
        reach = np.array([self._reach(index, domain) for index, domain in ranges.items()])
        strategy = CMA(
            mean=np.zeros(len(ranges)), sigma=_FIRST_STEP / 2, seed=seed, population_size=_GENERATION
        )
        for _ in range(12 + 4 * len(ranges)):
            offsets = [strategy.ask() for _ in range(_GENERATION)]
            positions = np.clip(origin + reach * np.array(offsets), 0, 1).tolist()
            scores = self._try(
                [
                    changed(
                        start, {index: ranges[index].at(at) for index, at in zip(ranges, row, strict=True)}
                    )
                    for row in positions
                ]
            )
            if scores is None:
                return
            worst = max(scores)
            if (
                worst.violation == self._score.violation
                and worst.loss - self._score.loss <= 10 * _NEGLIGIBLE * abs(worst.loss)
            ):
                return
            ranking = sorted(scores)
            strategy.tell(
                [(offset, ranking.index(score)) for offset, score in zip(offsets, scores, strict=True)]
            )
