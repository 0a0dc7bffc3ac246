"""How far one policy number can move before the plan gets noticeably worse.

Each side of each number is a walk: outward in growing strides until a value fails, then back by bisection
on round numbers. An end is always a value that was tried and passed. The walks advance together, so that
each round is one batch for the workers.
"""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeVar

from ..core.schema import NEVER
from ..spec.ranges import Choices, Range, Value

Cause = Literal["objective", "constraint", "validity", "choices", "none"]
"""The reason why a range ends. It is "none" if every value tried on that side was acceptable."""

Key = TypeVar("Key")

_UP = (1.25, 2, 4, 16, 256)
_DOWN = (0.8, 0.5, 0.25, 0.05, 0)
_FROM_ZERO = (0.05, 0.25, 1, 16)
_FROM_NEVER = (256, 4, 1, 0.5, 0.25, 0.05, 0)
_WHOLE_STRIDES = (1, 2, 4, 16, 256, 4096)
_PRECISION = 0.05  # of the distance from the plan's value
_FINEST = 0.002  # of the value


class PolicyNumber(NamedTuple):
    value: Value
    domain: Range | Choices | None
    """The range or choices over which the number was searched, or None if it was fixed."""
    scale: float
    """A typical size, which sets the strides from 0 and from "never"."""
    is_whole: bool = False


class End(NamedTuple):
    value: Value
    cause: Cause


Walk = Generator[Value, Cause, End]
"""A generator that yields values to try, and is sent the `Cause` found for each."""


def walks(number: PolicyNumber) -> tuple[Walk, Walk]:
    """Return the downward and upward searches. A number with listed choices tries only those."""
    value, domain, scale, is_whole = number
    if isinstance(domain, Choices):
        ordered = sorted({*domain.choices, value}, key=_number)
        place = ordered.index(value)
        return _walk(value, ordered[:place][::-1], None), _walk(value, ordered[place + 1 :], None)
    if isinstance(value, str):
        return _walk(value, _strides(scale, _FROM_NEVER), scale), _walk(value, [], scale)
    if is_whole:
        return _count(int(value), -1), _count(int(value), 1)
    if value == 0:
        return _walk(value, [], scale), _walk(value, [*_strides(scale, _FROM_ZERO), NEVER], scale)
    if value < 0:
        return _walk(value, _strides(value, _UP), -value), _walk(value, _strides(value, _DOWN), -value)
    return _walk(value, _strides(value, _DOWN), value), _walk(value, [*_strides(value, _UP), NEVER], value)


def walk_together(
    walking: Mapping[Key, Walk], judge: Callable[[Mapping[Key, Value]], Iterable[Cause]]
) -> dict[Key, End]:
    ends: dict[Key, End] = {}
    causes: Mapping[Key, Cause | None] = dict.fromkeys(walking)
    while causes:
        tries = {}
        for key, cause in causes.items():
            try:
                tries[key] = next(walking[key]) if cause is None else walking[key].send(cause)
            except StopIteration as stop:
                ends[key] = stop.value
        causes = dict(zip(tries, judge(tries), strict=True))
    return ends


def _walk(start: Value, strides: Sequence[Value], scale: float | None) -> Walk:
    """Step outward until a value fails, then bisect. If `scale` is None, the values are discrete choices."""
    inside = start
    for outside in strides:
        cause = yield outside
        if cause != "none":
            break
        inside = outside
    else:
        return End(inside, "choices" if scale is None else "none")
    if scale is not None and outside == NEVER and cause == "validity":
        return End(inside, "none")
    if scale is None or isinstance(inside, str) or isinstance(outside, str):
        return End(inside, cause)
    while abs(outside - inside) > max(
        _PRECISION * min(abs(inside - _number(start)), abs(inside)), _FINEST * scale
    ):
        middle = _round_between(inside, outside)
        if (found := (yield middle)) == "none":
            inside = middle
        else:
            outside, cause = middle, found
    return End(inside, cause)


def _count(start: int, direction: int) -> Walk:
    """Like `_walk`, over whole numbers from 0 up."""
    inside = start
    for stride in _WHOLE_STRIDES:
        outside = max(start + direction * stride, 0)
        if outside != inside and (cause := (yield outside)) != "none":
            break
        inside = outside
    else:
        return End(inside, "none")
    while abs(outside - inside) > 1:
        middle = (inside + outside) // 2
        if (found := (yield middle)) == "none":
            inside = middle
        else:
            outside, cause = middle, found
    return End(inside, cause)


def _strides(scale: float, factors: Sequence[float]) -> list[Value]:
    return [float(f"{scale * factor:.2g}") for factor in factors]


def _round_between(one: float, other: float) -> float:
    """A number near the middle, with few digits."""
    return round((one + other) / 2, -math.floor(math.log10(abs(other - one) / 3)))


def _number(value: Value) -> float:
    return math.inf if value == NEVER else float(value)
