"""Read each row of field data as the life of one unit, or of several alike ones."""

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE
from ...core.arguments import argument
from ...tabular.sheet import Sheet
from .bounds import has_bounds, settle_start_and_end, within_bounds
from .columns import is_vague, naming
from .dirty_rows import are_many
from .endings import assume_all_failed
from .event_history import EventRows, plain_events
from .inspections import doubt_exact_failures
from .times import Clock
from .words import IGNORED, INTERVAL, LEFT, is_failure


def read_lifetimes(clock: Clock, endings: Ints | None) -> EventRows:
    sheet, rows = clock.sheet, np.arange(len(clock.sheet))
    bounded = has_bounds(sheet, endings)
    if "entry" in sheet and "time" in sheet and is_vague(sheet, "entry") and not bounded:
        bounded = settle_start_and_end(clock, endings)
    if clock.dated:
        time, lower, entry, endings = _dated_lives(clock, endings, bounded)
    elif bounded:
        time = clock.ages("time", optional=True) if "time" in sheet else np.full(len(sheet), np.nan)
        (time, lower, endings), entry = within_bounds(clock, time, endings), np.zeros(len(sheet))
        sheet.reject(np.isnan(time) & (endings != IGNORED), clock.role, "the row should give an age")
    else:
        _refuse_ageless(sheet, endings)
        time, lower, entry = clock.ages("time"), np.full(len(sheet), np.nan), np.zeros(len(sheet))
        endings = assume_all_failed(sheet) if endings is None else endings
    if not bounded and (endings == INTERVAL).any():
        sheet.require("lower")
    if not bounded:
        doubt_exact_failures(clock, time, endings)
    failed = is_failure(endings)
    lower = np.where(endings == LEFT, np.nan_to_num(lower), np.where(lower < time, lower, np.nan))
    when_new = failed & (time == 0)
    if when_new.any():
        time, lower = np.where(when_new, clock.first_step(when_new), time), np.where(when_new, 0.0, lower)
    if "entry" in sheet:
        entry = np.fmax(entry, _entries(clock, time))
    events = plain_events(rows, time, np.where(failed, FAILURE, END), rows)
    events = events._replace(entry=entry, alike=read_counts(sheet), lower=lower)
    return events.at((endings != IGNORED) & (events.alike > 0))


def _refuse_ageless(sheet: Sheet, endings: Ints | None) -> None:
    """Survivors with no age must not be left out as bad rows, since the lives would be far too short."""
    blank = sheet.blanks("time")
    if are_many(blank) and (endings is None or not is_failure(endings[blank]).any()):
        remedy = "for a unit that has not failed, give the age that it has reached, with the event suspended"
        sheet.reject(blank, "time", f"should hold an age; {remedy}", droppable=False)
        sheet.check()


def _entries(clock: Clock, time: Floats) -> Floats:
    sheet, given = clock.sheet, clock.ages("entry", optional=True)
    if np.isnan(given).any():
        sheet.note(int(np.isnan(given).argmax()), "entry", "an empty entry is taken as 0: observed from new")
    sheet.reject(given > time, "entry", lambda row: f"should be at most the unit's age, {time[row]:g}")
    return given


def _dated_lives(clock: Clock, endings: Ints | None, bounded: bool) -> tuple[Floats, Floats, Floats, Ints]:
    """Return each unit's age, the lower bound of its failure, its age at entry, and its ending."""
    sheet, since, until = clock.sheet, clock.option("since"), clock.option("until")
    sheet.require("installed")
    sheet.check()
    installed = clock.dates("installed")
    failed, seen = clock.dates("failure_date", optional=True), clock.dates("date", optional=True)
    sheet.check()
    end, lower = np.where(np.isnan(failed), seen, failed), np.full(len(sheet), np.nan)
    if endings is None and ("upper_date" not in sheet or not bounded):
        recorded = failed if "failure_date" in sheet else seen
        endings = np.where(np.isnan(recorded), END, FAILURE)
        if "failure_date" not in sheet:
            sheet.note(None, "date", "no column says which units failed, so each date is taken as a failure")
    if bounded:
        end, lower, endings = within_bounds(clock, end, endings, installed)
    assert endings is not None
    role = "failure_date" if "failure_date" in sheet else clock.role
    sheet.reject(np.isnan(end) & is_failure(endings), role, "should hold the date of the failure")
    if np.isnan(until):
        problem = (
            f"the unit has not failed; give the last date of observation with {argument('until', 'DATE')}"
        )
        running = np.isnan(end) & ~is_failure(endings) & (endings != IGNORED)
        sheet.reject(running, clock.role, problem, droppable=False)
    end = np.where(np.isnan(end), until, end)
    if (after := failed > seen).any():
        remedy = f"if it failed between the two dates, give {naming(sheet, lower='date', upper=role)}"
        problem = f"should not be after the unit was last seen; {remedy}"
        sheet.reject(after, role, problem, droppable=2 * after.sum() < np.isfinite(failed + seen).sum())
    sheet.reject(end < installed, "installed", "should not be after the unit's failure or last observation")
    sheet.reject(end > until, role, f"that row should not end after {argument('until')}", droppable=False)
    sheet.reject(end < since, role, f"that row should not end before {argument('since')}")
    return end - installed, lower - installed, np.fmax(since - installed, 0.0), endings


def read_counts(sheet: Sheet, what: str = "alike units", *, optional: bool = False) -> Floats:
    """How many units or events each row stands for. If `optional`, an empty cell stands for one."""
    if "count" not in sheet:
        return np.ones(len(sheet))
    remedy = f"if it does not count {what}, give {sheet.spell('ignore', [sheet.heading('count')])}"
    counts = whole_numbers(sheet, "count", f"; {remedy}", optional=optional)
    if is_vague(sheet, "count"):
        sheet.fault(None, "count", f"may count {what}; if so, give {naming(sheet, count='count')}; {remedy}")
    elif "count" not in sheet.options.columns and (not optional or (counts > 1).any()):
        sheet.note(None, "count", f"a row is taken as that many {what}; {remedy}")
    return np.nan_to_num(counts, nan=1.0)


def whole_numbers(sheet: Sheet, role: str, remedy: str = "", *, optional: bool = False) -> Floats:
    counts = sheet.numbers(role, optional=optional)
    sheet.reject((counts < 0) | (counts % 1 > 0), role, f"should be a whole number from 0 up{remedy}")
    return counts
