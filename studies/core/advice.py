"""Asking a stored policy what to do with a unit, for any kind of system."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Literal, TypeVar

import numpy as np

from ...kernels.common.arrays import Floats, Ints
from .arguments import argument_key
from .errors import Fault, InputError
from .schema import Tree
from .units import Timescale

Decision = Literal["now", "wait", "leave", "replace", "inspect"]
Topic = Literal["time", "age", "degraded", "failed", "last_visit"]
Level = TypeVar("Level", float, Floats)
ArrayReader = Callable[[str], np.ndarray]
"""Reads a stored variable, by name."""


@dataclass(frozen=True)
class Condition:
    """The observed state of a unit. A part that is not named is stable, and has not been renewed."""

    time: float
    ages: Mapping[str, float] = field(default_factory=dict)
    degraded: Mapping[str, float | None] = field(default_factory=dict)
    """The degraded parts, each with the running time since it degraded, if that is known."""
    failed: tuple[str, ...] = ()
    ages_of_copies: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """In place of `ages`, for a part whose copies differ in age."""
    chance_degraded: Mapping[str, float] = field(default_factory=dict)
    """For each part whose state above was estimated from readings, the chance that it is degraded."""
    last_visit: float | None = None
    """The time of the last visit, if it is known."""


@dataclass(frozen=True)
class PartReadings:
    """The readings of one part's indicator, in order of the unit's time."""

    times: Floats
    levels: Floats
    renewed: float
    """The unit's time at which the part was new, or 0 if the readings do not say."""


@dataclass(frozen=True)
class Gauge:
    """The scale of the readings that an adviser takes."""

    new_level: float
    direction: float
    """1 if the reading rises with wear, and -1 if it falls."""
    unit: str
    most_backward: float
    """A reading that goes back by more than this is a replacement or a mistake."""
    failure_level: float = math.nan

    def for_readings_from(self, new_level: float, levels: Floats) -> "Gauge":
        """The same wear on the scale of these readings, which starts at `new_level` and may rise or fall."""
        read = levels[~np.isnan(levels)]
        direction = -1.0 if len(read) and np.mean(read) < new_level else 1.0
        failure_level = new_level + direction * abs(self.failure_level - self.new_level)
        return Gauge(new_level, direction, self.unit, self.most_backward, failure_level)

    def converted(self, level: Level, other: "Gauge") -> Level:
        """The level on the other scale that stands for the same wear."""
        return other.new_level + other.direction * self.direction * (level - self.new_level)


@dataclass(frozen=True)
class Logbook:
    """The readings of each unit's present life, in order of time. Those of unit k start at `starts[k]`."""

    names: Sequence[str]
    starts: Ints
    times: Floats
    levels: Floats
    renewed: Floats
    """For each unit, the time at which it was new, or NaN. A unit with no reading has just been replaced."""
    timescale: Timescale
    is_dated: bool = False
    """Whether the times share one calendar. If not, each unit counts its own."""
    gauge: Gauge | None = None
    """The scale of the levels, if it is not the study's."""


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
    decision : {"now", "wait", "leave", "replace", "inspect"}
        Whether to intervene now, to wait until `date`, or to plan nothing. For `degradation`, whether to
        replace the unit now, or to inspect it at `date`.
    date : float or None
        When to intervene. None if no intervention is planned.
    calendar_date : str or None
        The same date, like "2030-06-01", if the study has a `start`.
    action : str or None
        The intervention, in words.
    work : mapping of str to str
        "repair", "replace" or "adjust", for each part that the intervention touches.
    value : float
        The expected cost from `time` to the horizon, or the expected reward. In the long run, the cost rate.
        It is NaN for `degradation`.
    objective : str
        The name of the metric that `value` is: "cost", "reward" or "cost_rate".
    stderr : float or None
        The standard error of `value`, if it was simulated.
    risk : float or None
        For `components`, the chance that some part fails before `date`, or without one, before the horizon.
        For `degradation`, the chance that the unit has failed by `date`.
    level : float or None
        For `degradation`, the best estimate of the true level at `time`.
    failed : bool or None
        For `degradation`, whether the reading is at or beyond the failure level.
    remaining_life : mapping of str to float, or None
        For `degradation`, the quantiles "0.05", "0.5" and "0.95" of the time to failure if nothing is done.
    accelerated : float or None
        For `degradation`, the chance that the change of mode has come, given all the readings.
    degraded : mapping of str to float, or None
        For `multistate` advice from readings, the chance that each part with an indicator is degraded. The
        advice and its `value` take each such part to be in its likelier state.
    part_risks : mapping of str to float, or None
        The same chance for each part. For a part with copies, it is the chance that at least one fails.
    if_it_fails : tuple of str, or None
        For `components`, the working parts to replace as well if a failure stops the unit at `time`.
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
    calendar_date: str | None = None
    stderr: float | None = None
    risk: float | None = None
    part_risks: Mapping[str, float] | None = None
    if_it_fails: tuple[str, ...] | None = None
    level: float | None = None
    failed: bool | None = None
    remaining_life: Mapping[str, float] | None = None
    accelerated: float | None = None
    degraded: Mapping[str, float] | None = None

    @property
    def decision(self) -> Decision:
        if self.remaining_life is not None:
            return "replace" if self.date == self.time else "inspect"
        return "leave" if self.date is None else "now" if self.date <= self.time else "wait"

    def to_json(self) -> Tree:
        when: Tree = {
            "time": self.time,
            "decision": self.decision,
            "date": self.date,
            "calendar_date": self.calendar_date,
            "action": self.action,
        }
        if self.remaining_life is not None:
            return when | {
                "level": self.level,
                "failed": self.failed,
                "risk": self.risk,
                "remaining_life": dict(self.remaining_life),
                "accelerated": self.accelerated,
                "warnings": list(self.warnings),
            }
        return when | {
            "work": dict(self.work),
            "value": self.value,
            "objective": self.objective,
            "stderr": self.stderr,
            "risk": self.risk,
            "part_risks": None if self.part_risks is None else dict(self.part_risks),
            "if_it_fails": None if self.if_it_fails is None else list(self.if_it_fails),
            **({} if self.degraded is None else {"degraded": dict(self.degraded)}),
            "histories": [[asdict(event) for event in history] for history in self.histories],
            "warnings": list(self.warnings),
        }


def date_or_none(date: float) -> float | None:
    return date if date < math.inf else None


class ConditionChecks(ABC):
    """What reading the condition of a unit needs to know of its system."""

    @property
    @abstractmethod
    def parts(self) -> Sequence[str]: ...

    @property
    def needs_time(self) -> bool:
        """Whether the user must give the time. If not, it is 0 by default: the unit as the study starts."""
        return True

    @property
    def takes_last_visit(self) -> bool:
        """Whether the policy may depend on the time of the last visit."""
        return False

    @property
    def gauge(self) -> Gauge | None:
        """The scale of the readings that `advise_readings` takes, or None if the system has no readings."""
        return None

    def advise_readings(self, logbook: Logbook) -> tuple[list[Advice], list[str]]:
        """The advice for each unit at its last reading, and warnings."""
        raise NotImplementedError("an adviser that has a gauge must advise from readings")

    @abstractmethod
    def faults(self, condition: Condition) -> Iterator[Remark]:
        """Yield the reasons why this condition is impossible. The other methods need a valid condition."""

    @abstractmethod
    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        """Yield the assumptions that the advice makes. Their wording is the same for every unit."""


class Adviser(ConditionChecks):
    """A policy that gives advice on individual units."""

    @abstractmethod
    def advise(self, conditions: Sequence[Condition]) -> list[Advice]: ...

    @property
    def indicators(self) -> Mapping[str, Gauge]:
        """The scale of the readings of each part whose state can be estimated from them."""
        return {}

    def estimated(
        self, condition: Condition, readings: Mapping[str, PartReadings]
    ) -> tuple[Condition, list[str]]:
        """The condition with the states that the parts' readings point to, and any doubts about them."""
        return condition, []

    def histories(self, condition: Condition, count: int, seed: int) -> list[tuple[Event, ...]]:
        """Simulated futures of the unit under the policy."""
        problem = "this kind of system has no simulated futures to print; leave it out"
        raise InputError(Fault(argument_key("histories"), problem))
