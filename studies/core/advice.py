"""Asking a stored policy what to do with a unit, for any kind of system."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Literal

import numpy as np

from .schema import Tree

Decision = Literal["now", "wait", "leave"]
Topic = Literal["time", "age", "degraded", "failed"]
ArrayReader = Callable[[str], np.ndarray]
"""Reads a stored variable, by name."""


@dataclass(frozen=True)
class Condition:
    """The observed state of a unit. A part that is not named is stable, and has run since time 0."""

    time: float
    ages: Mapping[str, float] = field(default_factory=dict)
    degraded: Mapping[str, float | None] = field(default_factory=dict)
    """The degraded parts, each with the running time since it degraded, if that is known."""
    failed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Remark:
    """An error in a `Condition`, or an assumption made about it."""

    about: Topic
    part: str | None
    text: str


@dataclass(frozen=True)
class Event:
    """One line of a sample history."""

    time: float
    event: str
    planned: float | None
    """The date of the next intervention, as it stands after this event."""
    total: float
    """The cost, or the reward, so far."""


@dataclass(frozen=True)
class Advice:
    """What the policy says of one unit. It stands until a part changes state."""

    time: float
    date: float | None
    """When to intervene; None if no intervention is planned."""
    action: str | None
    """The intervention, in words."""
    work: Mapping[str, str]
    """"repair" or "replace", for each part that it touches."""
    value: float
    """The expected cost from `time` to the horizon, or the expected reward."""
    objective: str
    """Whether `value` is a "cost" or a "reward"."""
    histories: tuple[tuple[Event, ...], ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def decision(self) -> Decision:
        return "leave" if self.date is None else "now" if self.date <= self.time else "wait"

    def to_json(self) -> Tree:
        return {
            "time": self.time,
            "decision": self.decision,
            "date": self.date,
            "action": self.action,
            "work": dict(self.work),
            "value": self.value,
            "objective": self.objective,
            "histories": [[asdict(event) for event in history] for history in self.histories],
            "warnings": list(self.warnings),
        }


def date_or_none(date: float) -> float | None:
    return date if date < math.inf else None


class Adviser(ABC):
    """A stored policy that gives advice on individual units."""

    @property
    @abstractmethod
    def parts(self) -> Sequence[str]: ...

    @abstractmethod
    def faults(self, condition: Condition) -> Iterator[Remark]:
        """Yield the reasons why this condition is impossible. The other methods need a valid condition."""

    @abstractmethod
    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        """Yield the assumptions that the advice makes. Their wording is the same for every unit."""

    @abstractmethod
    def advise(self, conditions: Sequence[Condition]) -> list[Advice]: ...

    @abstractmethod
    def histories(self, condition: Condition, count: int, seed: int) -> list[tuple[Event, ...]]:
        """Simulated futures of the unit under the policy."""
