"""Read the rows of a log as the events of its units, each from when it was new to the end of observation."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Flags, Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE, INSPECTION, VISIT
from ...core.arguments import argument
from ...tabular.sheet import Sheet
from .assets import Assets
from .columns import heading_words
from .division import Division
from .event_history import MAX_EVENTS, EventRows, plain_events
from .failure_modes import at_multiples
from .fleet import Fleet, read_fleet
from .lifetimes import read_counts
from .observation import closed, last_observed, within_dates
from .times import Clock
from .words import ENTRY, IGNORED, START, Endings, is_failure

_METER_WORDS = {"age", "mile", "mileage", "km", "odometer"}


class Log(NamedTuple):
    events: EventRows
    """In order. The origin of a unit that has no date of installation is a time before its first event."""
    fleet: Fleet


def read_log(
    clock: Clock, endings: Endings, division: Division, assets: Assets, silent: Flags, *, covers_assets: bool
) -> Log:
    """Read the histories. A log that `covers_assets` observes each of them up to its last date."""
    sheet, time = clock.sheet, clock.times()
    codes = _with_windows(clock, endings, time)
    counts = _event_counts(sheet, codes)
    sheet.check()
    codes = np.where(is_failure(codes) & (counts == 0), INSPECTION, codes)
    time, codes = within_dates(clock, time, codes)
    fleet = read_fleet(clock, codes, time, division, assets)
    since = clock.option("since")
    sheet.reject(time > assets.retired[assets.of_row], clock.role, "should not be after the register's end")
    opened = np.full(len(fleet.origin), since)
    np.fmin.at(opened, fleet.unit, time[fleet.rows])
    undated = np.isnan(fleet.origin)
    origin = np.where(undated, opened - 1, fleet.origin)
    found = is_failure(codes) & (codes != FAILURE)
    rows, unit = fleet.rows, fleet.unit
    events = plain_events(unit, time[rows] - origin[unit], np.where(found, FAILURE, codes)[rows], rows)
    _reject(sheet, events, events.time < 0, clock.role, "should not be before its system was installed")
    entry = np.fmax(np.where(undated, opened, since) - origin, 0.0)
    events = events._replace(entry=np.fmax(entry[unit], _entries(clock, time)[rows] - origin[unit]))
    events = _in_windows(clock, events._replace(lower=np.where(found[rows], 0.0, np.nan)))
    events = _without_copies(sheet, events)
    ends = last_observed(clock, time, assets, fleet, covers_assets or fleet.of_components) - origin
    events = closed(sheet, _found_at_visits(clock, events, silent), ends, entry)
    repeats = np.where(events.ending == FAILURE, counts[events.row], 1).astype(np.int64)
    _reject(
        sheet, events, (repeats > 1) & (events.lower == 0), "count", "should be 1 for a failure found later"
    )
    sheet.check()
    return Log(events.at(np.repeat(np.arange(len(repeats)), repeats)), fleet)


def _reject(
    sheet: Sheet, events: EventRows, bad: Flags, role: str, problem: str, droppable: bool = True
) -> None:
    rows = np.zeros(len(sheet), bool)
    rows[events.row[bad]] = True
    sheet.reject(rows, role, problem, droppable=droppable)


def _with_windows(clock: Clock, endings: Endings, time: Floats) -> Ints:
    """A row `start` at a time above 0 is either an installation or the opening of a window. Say which."""
    sheet, late = clock.sheet, (endings.codes == START) & (time > 0)
    if clock.dated or "start" not in endings.words or not late.any() or "event" not in sheet:
        return endings.codes
    first = int(late.argmax())
    word = str(sheet.cells("event")[first]).strip()
    as_window, as_new = (sheet.spell("values", {word: meaning}) for meaning in ("entry", "installed"))
    window, new = "observation began here, and the system was already this old", "the system was new here"
    if endings.words.isdisjoint(("install", "installed")) and heading_words(sheet, "time") & _METER_WORDS:
        sheet.note(
            first, "time", f"taken to mean that {window}, which {as_window} confirms; if {new}, give {as_new}"
        )
        return np.where(endings.codes == START, ENTRY, endings.codes)
    sheet.note(
        first, "time", f"taken to mean that {new}, which {as_new} confirms; if {window}, give {as_window}"
    )
    return endings.codes


def _event_counts(sheet: Sheet, codes: Ints) -> Floats:
    counts = read_counts(sheet, "failures at one time", optional=True)
    if "count" in sheet:
        remedy = f"or if this does not count events, give {sheet.spell('ignore', [sheet.heading('count')])}"
        problem = f"should be 1, since only failures are counted; give each system its own rows, {remedy}"
        sheet.reject(
            (counts > 1) & ~is_failure(codes) & (codes != IGNORED), "count", problem, droppable=False
        )
        if counts.sum() > MAX_EVENTS:
            sheet.fault(
                None, "count", f"adds up to {counts.sum():.3g} events, and the limit is {MAX_EVENTS:,}"
            )
    return counts


def _entries(clock: Clock, time: Floats) -> Floats:
    if "entry" not in clock.sheet:
        return np.full(len(time), np.nan)
    entry = clock.ages("entry", optional=True)
    if clock.dated:
        clock.sheet.reject(
            entry > 0, "entry", f"should be 0; for dates, give {argument('since')}", droppable=False
        )
        return np.full(len(time), np.nan)
    problem = (
        "should be at most the row's time; a history must start when its system was new, or at its entry"
    )
    clock.sheet.reject(entry > time, "entry", problem)
    return entry


def _in_windows(clock: Clock, events: EventRows) -> EventRows:
    """Put the events in order, check that each is within a window, and turn its opening into an `entry`."""
    events = events.at(events.ending != START)
    earliest = np.full(events.unit.max(initial=0) + 1, np.inf)
    np.minimum.at(earliest, events.unit, events.time)
    reopens = (events.ending == ENTRY) & (events.time > earliest[events.unit])
    events = events.at(np.lexsort((np.where(reopens, END + 1, events.ending), events.time, events.unit)))
    opens, previous = events.ending == ENTRY, events.previous_times()
    closed = ~events.firsts() & np.roll(events.ending == END, 1)
    late = closed & (events.time > previous) & ~opens & (events.entry < previous)
    remedy = "times count from when the system was new, and only a row entry may follow END, 0 or suspended"
    remedy += f"; if a word opens the observation, give {clock.sheet.spell('values', {'WORD': 'entry'})}"
    problem = f"comes after the end of its system's observation; {remedy}"
    _reject(
        clock.sheet, events, late, clock.role, problem, bool(2 * late.sum() < (events.ending == END).sum())
    )
    return events._replace(
        ending=np.where(opens, INSPECTION, events.ending), entry=np.where(opens, events.time, events.entry)
    )


def _without_copies(sheet: Sheet, events: EventRows) -> EventRows:
    """Leave out a second row of one work order. Any other repeated event counts twice."""
    same = (
        ~events.firsts() & (np.diff(events.time, prepend=-1) == 0) & (np.diff(events.ending, prepend=-1) == 0)
    )
    repeated, copies = np.flatnonzero(same & (events.ending < INSPECTION)), np.zeros(len(same), bool)
    if "order" in sheet:
        orders = sheet.raw.columns[sheet.roles.pop("order")]
        pairs = zip(events.row[repeated - 1].tolist(), events.row[repeated].tolist(), strict=True)
        copies[repeated] = [orders[one] == orders[other] != "" for one, other in pairs]
    if copies.any():
        note = f"repeats a work order, and is left out; {copies.sum():,} such rows are"
        sheet.note(int(events.row[copies].min()), None, note if copies.sum() > 1 else note.partition(";")[0])
    if len(repeated := repeated[~copies[repeated]]):
        note = "one system has this event twice at one time, and both count; if it is a copy, delete it"
        sheet.note(int(events.row[repeated].min()), None, note)
    return events.at(~copies)


def _found_at_visits(clock: Clock, events: EventRows, silent: Flags) -> EventRows:
    """A silent failure at the time of a visit or an inspection came at some time since the event before."""
    moment = np.cumsum(events.firsts() | (np.diff(events.time, prepend=-1) != 0))
    visited = np.isin(moment, moment[(events.ending >= VISIT) & (events.ending < END)])
    hidden = (events.ending == FAILURE) & silent[events.row]
    found = hidden & (visited | at_multiples(events.time, clock.request.period))
    note_silent_failures(clock.sheet, events, hidden, found)
    return events._replace(lower=np.where(found, 0.0, events.lower))


def note_silent_failures(sheet: Sheet, events: EventRows, silent: Flags, found: Flags) -> None:
    if found.any():
        note = "a silent failure at a visit is taken to have come at some time since the visit before"
        sheet.note(int(events.row[found].min()), None, note)
    if (exact := silent & ~found & np.isnan(events.lower)).any():
        remedy = "if it was only found then, mark its event as found"
        sheet.note(
            int(events.row[exact].min()), None, f"this silent failure's time is taken as exact; {remedy}"
        )
