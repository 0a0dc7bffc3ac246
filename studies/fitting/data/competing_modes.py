"""The failures of all competing modes in one history, for when some are known only within intervals."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE, INSPECTION, REPAIRED, Spells
from .event_history import EventHistory, EventRows, history_of_lifetimes


class CompetingModes(NamedTuple):
    history: EventHistory
    mode: Ints
    """For each spell that ends in a failure, the number of its mode. Failures with no mode share a number."""

    @property
    def failing(self) -> list[int]:
        """The numbers of the modes that have failures."""
        return list(map(int, np.unique(self.mode[self.history.spells.ending == FAILURE])))

    def of_mode(self, number: int, share: float = 0.5) -> EventHistory:
        """One mode's history. A failure in another mode is a suspension, at this share of its interval."""
        spells, repairable = self.history.spells, self.history.repairable
        others = (spells.ending == FAILURE) & (self.mode != number)
        stop = np.where(others, spells.lower + share * (spells.end - spells.lower), spells.end)
        split = (stop < spells.end) & repairable
        ending = np.where(others, np.where(split, INSPECTION, REPAIRED if repairable else END), spells.ending)
        own = spells._replace(end=stop, lower=np.where(others, stop, spells.lower), ending=ending)
        # The repair still comes when the failure is found, after a time in which the mode is not observed.
        found, after = spells.end[split], np.flatnonzero(split) + 1
        repairs: tuple[Floats | int, ...] = (False, found, found, REPAIRED, spells.weight[split], found)
        own = Spells._make(np.insert(one, after, added) for one, added in zip(own, repairs, strict=True))
        return EventHistory(own, repairable, self.history.units)


def competing_lives(events: EventRows, mode: Ints, period: float | None) -> CompetingModes:
    """Join the lives of all modes. `mode` has an entry for each event."""
    numbers = np.unique(mode)
    each = [history_of_lifetimes(events.at(mode == number), period).spells for number in numbers]
    spells = Spells._make(map(np.concatenate, zip(*each, strict=True)))
    history = EventHistory(spells, repairable=False, units=round(events.alike.sum()))
    return CompetingModes(history, np.repeat(numbers, [len(one.end) for one in each]))
