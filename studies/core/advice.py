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
    """What a policy says to do with one unit. It stands until a part changes state.

    Attributes
    ----------
    time : float
        The time at which the advice applies.
    decision : {"now", "wait", "leave"}
        Whether to intervene now, to wait until `date`, or to plan nothing.
    date : float or None
        When to intervene. None if no intervention is planned.
    action : str or None
        The intervention, in words.
    work : mapping of str to str
        "repair" or "replace", for each part that the intervention touches.
    value : float
        The expected cost from `time` to the horizon, or the expected reward.
    objective : str
        Whether `value` is a cost or a reward.
    histories : tuple
        The simulated futures, each a tuple of events. An event has its `time`, the `event` in words, the date
        then `planned` for the next intervention, and the `total` cost or reward so far.
    warnings : tuple of str
        What to know before trusting the result.

    Methods
    -------
    to_json()
        Return what `--json` prints, as a dictionary.
    """

    time: float
    date: float | None
    action: str | None
    work: Mapping[str, str]
    value: float
    objective: str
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
