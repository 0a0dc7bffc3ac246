"""Lifetimes and repair histories as spells: intervals of observation that each end in one event."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Flags, Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE, VISIT, Spells
from ...core.arguments import argument_key
from ...core.errors import Fault, InputError

_MAX_VISITS = 20_000_000
_JUST_AFTER = 1 + 1e-13  # rounding must not put a visit before a failure at the same time


class EventRows(NamedTuple):
    """One entry for each event, in any order. Times count from when the unit was new."""

    unit: Ints
    time: Floats
    ending: Ints
    entry: Floats
    """The time at which observation of the unit began (left truncation)."""
    alike: Floats
    """The number of identical units that the entry stands for."""

    def at(self, rows: Ints | Flags) -> "EventRows":
        return EventRows._make(column[rows] for column in self)

    def in_order(self) -> "EventRows":
        return self.at(np.lexsort((self.ending, self.time, self.unit)))


@dataclass(frozen=True)
class EventHistory:
    """The failure, visit and censoring records of one kind of part."""

    spells: Spells
    repairable: bool
    """Whether a unit is repaired and stays in service after a failure."""

    @property
    def has_visits(self) -> bool:
        """Whether any unit was observed after a visit."""
        return self.goes_on_after(VISIT)

    def goes_on_after(self, ending: int) -> bool:
        return bool(((self.spells.ending[:-1] == ending) & ~self.spells.first[1:]).any())

    @property
    def counts(self) -> dict[str, int]:
        spells = self.spells
        counted = {"units": spells.first, "failures": spells.ending == FAILURE}
        counted |= {"visits": spells.ending == VISIT} if self.has_visits else {}
        return {name: round(spells.weight[rows].sum()) for name, rows in counted.items()}

    def reweighted(self, random: np.random.Generator) -> "EventHistory":
        """Draw a bootstrap replicate: each interval between failures gets a random weight of mean 1
        per unit.
        """
        spells = self.spells
        opens = spells.first | np.roll(spells.ending == FAILURE, 1)
        weights = random.gamma(spells.weight[opens])[np.cumsum(opens) - 1]
        return EventHistory(spells._replace(weight=weights), self.repairable)


def history_of_lifetimes(events: EventRows, period: float | None) -> EventHistory:
    """Build a history with one unit per event. Identical records are merged, so row order does not matter."""
    events = events.at(np.lexsort((events.ending, events.entry, events.time)))
    changes = (np.diff(column, prepend=-1) != 0 for column in (events.time, events.entry, events.ending))
    distinct = np.flatnonzero(np.logical_or.reduce(list(changes)))
    counts = np.add.reduceat(events.alike, distinct)
    merged = events.at(distinct)._replace(unit=np.arange(len(distinct)), alike=counts)
    return EventHistory(_spells(merged, period), repairable=False)


def history_of_systems(events: EventRows, period: float | None) -> EventHistory:
    return EventHistory(_spells(events.in_order(), period), repairable=True)


def _spells(events: EventRows, period: float | None) -> Spells:
    if period:
        events = _with_visits(events, period)
    first = np.diff(events.unit, prepend=-1) != 0
    begin = np.maximum(np.where(first, 0.0, np.roll(events.time, 1)), np.minimum(events.entry, events.time))
    empty_end = ~first & (events.ending == END) & (begin == events.time)
    return Spells._make(one[~empty_end] for one in (first, begin, events.time, events.ending, events.alike))


def _with_visits(events: EventRows, period: float) -> EventRows:
    """Add a visit at each multiple of the period, strictly before a unit's last event."""
    last = events.at(np.diff(events.unit, append=-1) != 0)
    visits = np.maximum(np.ceil(last.time / (period * _JUST_AFTER)) - 1, 0)
    if visits.sum() > _MAX_VISITS:
        problem = f"{period:g} gives {visits.sum():.3g} visits, and the limit is {_MAX_VISITS:,}"
        raise InputError(
            Fault(argument_key("period"), f"{problem}; give it in the unit of the table's times")
        )
    owner = np.repeat(np.arange(len(visits)), visits.astype(np.int64))
    number = np.arange(len(owner)) - (np.cumsum(visits) - visits)[owner] + 1
    added = last.at(owner)._replace(time=number * period * _JUST_AFTER, ending=np.full(len(owner), VISIT))
    return EventRows._make(map(np.concatenate, zip(events, added, strict=True))).in_order()
