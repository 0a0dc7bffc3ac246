"""Logs that begin in mid-life: which of their spells have a known age, under each effect of maintenance.

Work that was done before observation began, or between two windows, leaves the part's age unknown. It is
known again once an action makes the part new. Minimal repairs leave it known throughout.
"""

from collections.abc import Iterator

import numpy as np

from ....kernels.common.arrays import Flags
from ....kernels.fitting.virtual_age import FAILURE, RENEWAL, REPAIRED, VISIT
from ...core.arguments import argument
from ..request import Request
from .event_history import EventRows
from .histories import Log
from .times import Clock

_SURPRISING_EVENTS, _SURPRISING_SHARE = 5.0, 0.1


def follow_gaps(events: EventRows) -> Flags:
    """Whether the unit went unobserved for some time between each event and the one before it."""
    return events.begins() > events.previous_times()


def usable(events: EventRows, undated: Flags, request: Request) -> EventRows:
    """Take as unobserved each spell whose age is unknown under any of the requested models.

    `undated` says for each unit whether its date of installation is unknown.
    """
    gaps, ending = follow_gaps(events), events.ending
    if not gaps.any():
        return events
    unseen = gaps & (events.entry >= events.time)  # an event that opens the observation ends no spell
    if set(request.model) != {"exponential"}:
        repairs, adjustments = set(request.repair), set(request.adjustment)
        minimal = repairs == {"minimal"} and (adjustments == {"minimal"} or not (ending == VISIT).any())
        if request.no_earlier_work or (minimal and not (ending == RENEWAL).any()):
            gaps &= undated[events.unit] & events.firsts()
        renews = (ending == RENEWAL) | ((ending == FAILURE) & (repairs == {"perfect"}))
        renews |= (ending == VISIT) & (adjustments == {"perfect"})
        index = np.arange(len(gaps))
        known_again = np.maximum.accumulate(np.where(events.firsts() | np.roll(renews, 1), index, 0))
        unseen |= np.maximum.accumulate(np.where(gaps, index, -1)) >= known_again
    return events._replace(
        entry=np.where(unseen, events.time, events.entry),
        ending=np.where(unseen & (ending == FAILURE), REPAIRED, ending),
    )


def losses(lost: int, total: int, request: Request, *, undated: bool) -> Iterator[str]:
    """Say how many failures could not be used, and what would let them be."""
    if not lost:
        return
    cause = "the part's age was not known: it may have had work that the log does not show"
    remedy = f"if there was no such work, give {argument('no_earlier_work', True)}"
    if undated:
        cause = "its system has no date of installation, so the part's age was not known"
        remedy = f"give those dates in a column installed, or with {argument('assets', 'FILE')}"
    if set(request.model) == {"exponential"} or (request.no_earlier_work and not undated):
        yield f"{lost:,} of {total:,} failures could not be used, since observation only began with them"
    else:
        yield f"{lost:,} of {total:,} failures could not be used, because {cause}; {remedy}"


def doubt_start(clock: Clock, log: Log) -> None:
    """Warn if the log is empty for a time in which its assets, to judge by later lives, had failures."""
    events, origin = log.events, log.fleet.origin
    recorded = events.at(events.ending < RENEWAL + 1)
    if not clock.dated or clock.request.since or follow_gaps(events).any() or not len(recorded.unit):
        return
    dates = recorded.time + origin[recorded.unit]
    last = events.time[np.diff(events.unit, append=-1) != 0]
    silence = np.clip(dates.min() - origin, 0, last)
    lives = np.sort(recorded.time - recorded.previous_times())
    expected = np.searchsorted(lives, silence * (1 - 1e-9)).sum() / (len(lives) + len(origin))
    if expected > _SURPRISING_EVENTS and silence.sum() > _SURPRISING_SHARE * last.sum():
        wait = f"{silence.max():,.3g}" if silence.max() < 1000 else f"{silence.max():,.0f}"
        note = f"the log seems to begin here, up to {wait} {clock.unit}s after its assets were installed"
        remedy = (
            f"give the date when it began with {argument('since', 'DATE')}, or lives will come out too long"
        )
        clock.sheet.note(
            int(recorded.row[dates.argmin()]), clock.role, f"{note}; if it lacks earlier work, {remedy}"
        )
