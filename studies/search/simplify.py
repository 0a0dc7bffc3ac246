"""Round the best point of a search into a plan that is easy to follow.

A limit that makes no difference becomes "never". Each other number takes the roundest value that worsens the
objective by no more than a small allowance. Constraints that held still hold.
"""

import math
from collections.abc import Collection, Sequence

from ..core.errors import InputError
from ..core.schema import NEVER
from ..spec.ranges import Choices, Parameter, Range, Value, centre
from ..spec.study import Study
from .polish import changed, prefix_sizes
from .ranking import Score, Scorer
from .trial import Point

_NEVER, _ZERO = "never", "zero"
# From simplest to least simple: a grid, as a share of the value's leading digit, and how much of the
# allowance may be spent by then.
_LEVELS: tuple[tuple[str | float, float], ...] = (
    (_NEVER, 0.3),
    (_ZERO, 0.35),
    (1.0, 0.45),
    (0.5, 0.6),
    (0.1, 0.9),
    (0.05, 0.94),
    (0.01, 0.98),
    (1e-3, 0.99),
    (1e-4, 1.0),
    (1e-6, 1.0),
)


def allowance(parameters: int) -> float:
    """Return the share of the objective that rounding may lose. A single parameter keeps about 3 digits."""
    return min(1e-5 * parameters**2, 2.5e-4)


def optional_parameters(study: Study) -> set[int]:
    """The indices of the ranges that stand for a part's limit or a spare date, and so may be "never"."""
    middle = centre(study.parameters)
    verdicts: dict[str | int, bool] = {}
    for index, parameter in enumerate(study.parameters):
        key = parameter.path[0]
        if key in study.kind.per_part_keys and key not in verdicts:
            try:
                study.case(study.policy_at(changed(middle, {index: NEVER})))
                verdicts[key] = True
            except InputError:
                verdicts[key] = False
    parameters = enumerate(study.parameters)
    limits = {
        index for index, one in parameters if verdicts.get(one.path[0]) and isinstance(one.domain, Range)
    }
    return limits | (study.searched_dates.optional if study.searched_dates else set())


def simplify(
    parameters: Sequence[Parameter],
    optional: Collection[int],
    point: Point,
    score: Scorer,
    slack: float,
    *,
    quick: bool = False,
) -> Point:
    """The simplest point found whose loss is at most `slack` above this one's.

    If `quick`, it tries only the nearer of two round numbers, and no limit at 0. That halves the work, and
    loses little at a minimum that no constraint binds.
    """
    (best,) = score([point])
    unsettled = {index for index, value in enumerate(point) if value != NEVER}
    for level, share in _LEVELS:
        options = {
            index: _candidates(parameters[index].domain, float(point[index]), level, index in optional)
            for index in sorted(unsettled)
        }
        unsettled -= {index for index, values in options.items() if point[index] in values}
        if quick and level != _NEVER:
            options = {
                index: [] if level == _ZERO and index in optional else _nearest(values, float(point[index]))
                for index, values in options.items()
            }
        moves = [(index, value) for index in sorted(unsettled) for value in options[index]]
        accepted = _affordable(point, moves, score, Score(best.violation, best.loss + share * slack))
        point = changed(point, accepted)
        unsettled -= set(accepted)
    return point


def _affordable(
    point: Point, moves: Sequence[tuple[int, Value]], score: Scorer, ceiling: Score
) -> dict[int, Value]:
    """As many of the moves as stay under the ceiling together, cheapest first."""
    scores = score([changed(point, {index: value}) for index, value in moves])
    cheapest: dict[int, Value] = {}
    for alone, (index, value) in sorted(zip(scores, moves, strict=True), key=lambda pair: pair[0]):
        if alone <= ceiling:
            cheapest.setdefault(index, value)
    if not cheapest:
        return {}
    subsets = [dict(list(cheapest.items())[:size]) for size in prefix_sizes(len(cheapest))]
    together = score([changed(point, subset) for subset in subsets])
    accepted = next(subset for subset, joint in zip(subsets, together, strict=True) if joint <= ceiling)
    rest = [move for move in cheapest.items() if move[0] not in accepted]
    return accepted | (_affordable(changed(point, accepted), rest, score, ceiling) if rest else {})


def _candidates(domain: Range | Choices, value: float, level: str | float, optional: bool) -> list[Value]:
    if isinstance(domain, Choices):
        return [NEVER] if level == _NEVER and NEVER in domain.choices else []
    if level == _NEVER:
        return [NEVER] if optional else []
    if isinstance(level, str) or value == 0:
        return [0.0] if domain.nearest(0.0) == 0 else []
    grid = level * 10.0 ** math.floor(math.log10(abs(value)))
    beside = (float(f"{step(value / grid) * grid:.12g}") for step in (math.floor, math.ceil))
    return [one for one in dict.fromkeys(beside) if domain.nearest(one) == one]


def _nearest(values: Sequence[Value], target: float) -> list[Value]:
    return sorted(values, key=lambda value: abs(float(value) - target))[:1]


def rounded(parameters: Sequence[Parameter], point: Point) -> Point:
    """Round the point to three significant digits, regardless of the effect on the objective."""
    return tuple(
        one.domain.nearest(float(f"{value:.3g}"))
        if isinstance(one.domain, Range) and value != NEVER
        else value
        for one, value in zip(parameters, point, strict=True)
    )
