"""Lifetimes and repair histories as spells: intervals of observation that each end in one event."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Flags, Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE, REPAIRED, VISIT, Spells
from ...core.arguments import argument_key
from ...core.errors import Fault, InputError

MAX_EVENTS = 20_000_000
_JUST_AFTER = 1 + 1e-13  # rounding must not put a visit before a failure at the same time


class EventRows(NamedTuple):
    """One entry for each event, in any order. Times count from when the unit was new."""

    unit: Ints
    time: Floats
    ending: Ints
    entry: Floats
    """The time at which observation began (left truncation). Nothing is known since the event before."""
    alike: Floats
    """The number of identical units that the entry stands for."""
    lower: Floats
    """The time after which an interval-censored failure came, or else NaN."""
    row: Ints
    """The index of the table's row that records the event, or -1."""

    def at(self, rows: Ints | Flags) -> "EventRows":
        return EventRows._make(column[rows] for column in self)

    def in_order(self) -> "EventRows":
        return self.at(np.lexsort((self.ending, self.time, self.unit)))

    def joined(self, other: "EventRows") -> "EventRows":
        return EventRows._make(map(np.concatenate, zip(self, other, strict=True)))

    def firsts(self) -> Flags:
        """Whether each event is its unit's first. This and the next two need the events in order."""
        return np.asarray(np.diff(self.unit, prepend=-1) != 0)

    def previous_times(self) -> Floats:
        return np.where(self.firsts(), 0.0, np.roll(self.time, 1))

    def begins(self) -> Floats:
        """The time from which the unit was observed up to each event."""
        return np.maximum(self.previous_times(), np.minimum(self.entry, self.time))


def plain_events(unit: Ints, time: Floats, ending: Ints | int, row: Ints | int = -1) -> EventRows:
    """Events of single units, observed from new and at exact times."""
    count = len(unit)
    endings, rows = (np.broadcast_to(one, count).astype(np.int64) for one in (ending, row))
    return EventRows(unit, time, endings, np.zeros(count), np.ones(count), np.full(count, np.nan), rows)


@dataclass(frozen=True)
class EventHistory:
    """The failure, visit and censoring records of one kind of part."""

    spells: Spells
    repairable: bool
    """Whether a unit is repaired and stays in service after a failure."""
    units: int | None
    """The number of units. None for totals of exposure, which tell neither that nor any age."""

    @property
    def has_visits(self) -> bool:
        """Whether any unit was observed after a visit."""
        return self.goes_on_after(VISIT)

    @property
    def has_repairs(self) -> bool:
        return self.repairable and (self.goes_on_after(FAILURE) or self.goes_on_after(REPAIRED))

    def goes_on_after(self, ending: int) -> bool:
        return bool(((self.spells.ending[:-1] == ending) & ~self.spells.first[1:]).any())

    @property
    def counts(self) -> dict[str, int]:
        spells = self.spells
        counted = {"failures": spells.ending == FAILURE}
        counted |= {"visits": spells.ending == VISIT} if self.has_visits else {}
        units = {} if self.units is None else {"units": self.units}
        return units | {name: round(spells.weight[rows].sum()) for name, rows in counted.items()}

    def reweighted(self, random: np.random.Generator) -> "EventHistory":
        """Draw a bootstrap replicate: each interval between failures gets a random weight of mean 1
        per unit.
        """
        spells = self.spells
        opens = spells.first | np.roll(spells.ending == FAILURE, 1)
        weights = random.gamma(spells.weight[opens])[np.cumsum(opens) - 1]
        return replace(self, spells=spells._replace(weight=weights))


def merged(events: EventRows) -> EventRows:
    """Take each event as a unit of its own, and merge identical ones, so that row order does not matter."""
    keys = (events.ending, np.nan_to_num(events.lower, nan=-1.0), events.entry, events.time)
    order = np.lexsort([key for key in keys[:-1] if key.min() < key.max()] + [events.time])
    distinct = np.flatnonzero(np.logical_or.reduce([np.diff(key[order], prepend=-2) != 0 for key in keys]))
    counts = np.add.reduceat(events.alike[order], distinct)
    return events.at(order[distinct])._replace(unit=np.arange(len(distinct)), alike=counts)


def history_of_lifetimes(events: EventRows, period: float | None) -> EventHistory:
    """Build a history with one unit for each event."""
    lives = with_visits(merged(events), period)
    spanning = lives.lower < lives.previous_times() * (1 - 1e-9)
    if period and spanning.any():
        ends = f"between {lives.lower[spanning][0]:g} and {lives.time[spanning][0]:g}"
        problem = f"puts a visit within a failure's interval, {ends}; a visit would have found that failure"
        raise InputError(Fault(argument_key("period"), problem))
    return EventHistory(spells_of(lives), repairable=False, units=round(events.alike.sum()))


def spells_of(events: EventRows) -> Spells:
    """The spell that ends in each event. The events must be in order."""
    first, begin = events.firsts(), events.begins()
    exact = np.isnan(events.lower) | (events.ending != FAILURE)
    lower = np.where(exact, events.time, np.clip(events.lower, begin, events.time))
    empty_end = ~first & (events.ending == END) & (begin == events.time)
    columns = (first, begin, events.time, events.ending, events.alike, lower)
    return Spells._make(one[~empty_end] for one in columns)


def with_visits(events: EventRows, period: float | None) -> EventRows:
    """Add a visit at each multiple of the period, strictly before a unit's last event.

    The events must be in order, and so is the result.
    """
    if not period:
        return events
    passed = np.maximum(np.ceil(events.time / (period * _JUST_AFTER)) - 1, 0)
    earlier = np.where(events.firsts(), 0.0, np.roll(passed, 1))
    visits = passed - earlier
    if visits.sum() > MAX_EVENTS:
        problem = f"{period:g} gives {visits.sum():.3g} visits, and the limit is {MAX_EVENTS:,}"
        raise InputError(
            Fault(argument_key("period"), f"{problem}; give it in the unit of the table's times")
        )
    following = np.repeat(np.arange(len(visits)), visits.astype(np.int64))
    number = np.arange(len(following)) - (np.cumsum(visits) - passed)[following] + 1
    added = plain_events(events.unit[following], number * period * _JUST_AFTER, VISIT)
    added = added._replace(entry=events.entry[following], alike=events.alike[following])
    return events.joined(added).in_order()
