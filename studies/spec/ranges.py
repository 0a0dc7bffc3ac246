"""The search space: the ranges and choices that stand for numbers under `[policy]`."""

import copy
import math
import random
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from ..core.errors import Fault, InputError
from ..core.schema import NEVER, Flag, Number, Positive, Schema, Tree

Value = float | str
"""A number, or "never"."""

RANGE_KEYS = frozenset({"low", "high", "choices"})
_END_NAMES = dict.fromkeys(("min", "minimum", "lower", "from", "start"), "low")
_END_NAMES |= dict.fromkeys(("max", "maximum", "upper", "to", "stop", "end"), "high")


def _choice(value: Any) -> Value:
    if value == NEVER:
        return NEVER
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f'should be a finite number or "never" (got {value!r})')
    return float(value)


class Range(Schema):
    low: Number
    high: Number
    step: Positive | None = None
    log: Flag = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g}); swap them")
        if self.log and self.low <= 0:
            raise ValueError(f"a log range needs low above 0 (got {self.low:g})")
        if self.log and self.step:
            raise ValueError("a range takes step or log, not both; remove one")
        return self

    @property
    def top(self) -> float:
        """The highest value in the range: `high`, or the last step that reaches it within rounding."""
        if self.step is None:
            return self.high
        low, high, step = (Decimal(repr(number)) for number in (self.low, self.high, self.step))
        return float(low + math.floor((high - low) / step + Decimal("1e-9")) * step)

    @property
    def extremes(self) -> tuple[Value, ...]:
        return self.low, self.top

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1 along the range."""
        if position >= 1:
            return self.top
        if self.log:
            return self.nearest(self.low * math.pow(self.high / self.low, position))
        return self.nearest(self.low + position * (self.top - self.low))

    def position(self, value: Value) -> float:
        if value == NEVER or self.low == self.top:
            return 1.0
        if self.log:
            return math.log(float(value) / self.low) / math.log(self.high / self.low)
        return (float(value) - self.low) / (self.top - self.low)

    def nearest(self, value: float) -> float:
        if self.step is not None:
            value = float(f"{self.low + round((value - self.low) / self.step) * self.step:.15g}")
        return min(max(value, self.low), self.top)


class Choices(Schema):
    choices: Annotated[tuple[Annotated[Value, PlainValidator(_choice)], ...], Field(min_length=1)]

    @property
    def extremes(self) -> tuple[Value, ...]:
        return self.choices


@dataclass(frozen=True)
class Parameter:
    """One searched number: its path in the policy, and its range or choices."""

    path: tuple[str | int, ...]
    domain: Range | Choices

    @property
    def name(self) -> str:
        return ".".join(map(str, self.path))


def is_range(node: Any) -> bool:
    return isinstance(node, dict) and not RANGE_KEYS.isdisjoint(node)


def with_range_keys(
    node: Any, parts: Collection[str], faults: list[Fault], path: tuple[str, ...] = ()
) -> Any:
    """Return a copy in which ranges typed like `{ min, max }` have `low` and `high`, adding a fault for each.

    A key that names one of the `parts` is left as it is.
    """
    if isinstance(node, list):
        return [with_range_keys(one, parts, faults, (*path, str(at))) for at, one in enumerate(node)]
    if not isinstance(node, dict):
        return node
    renamed = {key if key in parts else _END_NAMES.get(key, key): value for key, value in node.items()}
    if path and renamed.keys() != node.keys() and renamed.keys() <= Range.model_fields.keys():
        typed = " and ".join(key for key in node if key not in renamed)
        meant = ", ".join(f"{key} = {str(value).lower():.40}" for key, value in renamed.items())
        faults.append(Fault(".".join(path), f"a range takes low and high, not {typed}; write {{ {meant} }}"))
        return renamed
    return {key: with_range_keys(value, parts, faults, (*path, key)) for key, value in node.items()}


def find_parameters(policy: Tree) -> tuple[tuple[Parameter, ...], list[Fault]]:
    """The valid ranges of a policy, and the faults of the others."""
    parameters, faults = [], []
    for path, node in leaves(policy):
        if is_range(node):
            try:
                parameters.append(Parameter(path, (Choices if "choices" in node else Range).parse(node)))
            except InputError as error:
                faults += [fault.under(".".join(map(str, path))) for fault in error.faults]
    return tuple(parameters), faults


def leaves(node: Any, path: tuple[str | int, ...] = ()) -> Iterator[tuple[tuple[str | int, ...], Any]]:
    """Each value or range in a policy, with its path."""
    if isinstance(node, list):
        children: Iterable[tuple[str | int, Any]] = enumerate(node)
    elif isinstance(node, dict) and not (path and is_range(node)):
        children = node.items()
    else:
        yield path, node
        return
    for key, child in children:
        yield from leaves(child, (*path, key))


def above_zero(policy: Tree, floors: Mapping[str, float]) -> Tree:
    """Return a copy in which each range from 0 under a key of `floors` starts above 0.

    It starts at its first step if it has one, and otherwise at about that floor.
    """
    lifted = copy.deepcopy(policy)
    for (key, *_), node in leaves(lifted):
        if key in floors and is_range(node) and node.get("low") == 0 and _is_positive(node.get("high")):
            step, floor = node.get("step"), min(floors[str(key)], node["high"] / 100)
            node["low"] = min(step, node["high"]) if _is_positive(step) else float(f"{floor:.1g}")
    return lifted


def in_whole_steps(policy: Tree, keys: Collection[str], faults: list[Fault]) -> Tree:
    """Return a copy in which each range under one of `keys` has a step. Add a fault if it is not whole."""
    stepped = copy.deepcopy(policy)
    for path, node in leaves(stepped):
        if path[0] in keys and is_range(node) and "choices" not in node:
            name, step = ".".join(map(str, path)), node.setdefault("step", 1)
            if node.pop("log", False):
                faults.append(
                    Fault(f"{name}.log", "whole numbers take no log range; remove it, or list choices")
                )
            if _is_positive(step) and step % 1:
                faults.append(Fault(f"{name}.step", f"should be a whole number (got {step!r})"))
    return stepped


def _is_positive(value: Any) -> bool:
    return type(value) in (int, float) and 0 < value < math.inf


def fill(policy: Tree, parameters: Sequence[Parameter], values: Sequence[Value]) -> Tree:
    """A copy of the policy with a value in place of each range."""
    filled = dict(policy)
    copied: dict[tuple[str | int, ...], Any] = {(): filled}
    for parameter, value in zip(parameters, values, strict=True):
        node: Any = filled
        for depth, key in enumerate(parameter.path[:-1], start=1):
            if parameter.path[:depth] not in copied:
                copied[parameter.path[:depth]] = node[key] = copy.copy(node[key])
            node = node[key]
        node[parameter.path[-1]] = value
    return filled


def corners(parameters: Sequence[Parameter]) -> list[tuple[Value, ...]]:
    """A few points that between them hold both ends of every range, and every choice."""
    extremes = [parameter.domain.extremes for parameter in parameters]
    count = max(map(len, extremes), default=1)
    return [tuple(values[min(index, len(values) - 1)] for values in extremes) for index in range(count)]


def mixtures(parameters: Sequence[Parameter], count: int) -> list[tuple[Value, ...]]:
    """Up to `count` points that combine ends and choices at random, and are the same at every call."""
    pick = random.Random(0).choice
    points = (tuple(pick(one.domain.extremes) for one in parameters) for _ in range(count))
    return list(dict.fromkeys(points))


def centre(parameters: Sequence[Parameter]) -> tuple[Value, ...]:
    """The middle of every range, and the middle choice."""
    domains = (parameter.domain for parameter in parameters)
    return tuple(
        domain.at(0.5) if isinstance(domain, Range) else domain.choices[len(domain.choices) // 2]
        for domain in domains
    )
