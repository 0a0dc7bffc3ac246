"""Read each row of field data as one event of a lifetime or of a repair history."""

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE
from ...core.arguments import argument, argument_key
from ...core.errors import Fault
from ...tabular.sheet import Sheet
from .columns import START, assume_all_failed, is_vague
from .event_history import EventRows
from .times import Clock


def read_lifetimes(clock: Clock, endings: Ints | None) -> EventRows:
    sheet = clock.sheet
    if clock.dated:
        time, entry, endings = _dated_lives(clock, endings)
    else:
        time, entry = clock.ages("time"), np.zeros(len(sheet))
        endings = assume_all_failed(sheet) if endings is None else endings
    if "entry" in sheet:
        given = clock.ages("entry", optional=True)
        if is_vague(sheet, "entry"):
            remedy = f"{sheet.spell('columns', {'entry': sheet.heading('entry')})} confirms it"
            sheet.note(None, "entry", f"taken as the unit's age when observation began, not a date; {remedy}")
        if np.isnan(given).any():
            sheet.note(
                int(np.isnan(given).argmax()), "entry", "an empty entry is taken as 0: observed from new"
            )
        sheet.reject(given > time, "entry", lambda row: f"should be at most the unit's age, {time[row]:g}")
        entry = np.fmax(entry, given)
    _refuse_failures_when_new(clock, time, endings)
    return EventRows(np.arange(len(sheet)), time, endings, entry, _counts(sheet))


def _dated_lives(clock: Clock, endings: Ints | None) -> tuple[Floats, Floats, Ints]:
    sheet, since, until = clock.sheet, clock.option("since"), clock.option("until")
    sheet.require("installed")
    installed = clock.dates("installed")
    failed, seen = clock.dates("failure_date", optional=True), clock.dates("date", optional=True)
    sheet.check()
    end = np.where(np.isnan(failed), seen, failed)
    if endings is None:
        recorded = failed if "failure_date" in sheet else seen
        endings = np.where(np.isnan(recorded), END, FAILURE)
        if "failure_date" not in sheet:
            sheet.note(None, "date", "no column says which units failed, so each date is taken as a failure")
    role = "failure_date" if "failure_date" in sheet else "date"
    sheet.reject(np.isnan(end) & (endings == FAILURE), role, "should hold the date of the failure")
    if np.isnan(until):
        remedy = f"give the last date of observation with {argument('until', 'DATE')}"
        sheet.reject(np.isnan(end) & (endings == END), clock.role, f"the unit has not failed; {remedy}")
    end = np.where(np.isnan(end), until, end)
    sheet.reject(failed > seen, role, "should not be after the unit was last seen")
    sheet.reject(end < installed, "installed", "should not be after the unit's failure or last observation")
    sheet.reject(end > until, role, f"that row should not end after {argument('until')}")
    sheet.reject(end < since, role, f"that row should not end before {argument('since')}")
    return end - installed, np.fmax(since - installed, 0.0), endings


def _counts(sheet: Sheet) -> Floats:
    if "count" not in sheet:
        return np.ones(len(sheet))
    counts = sheet.numbers("count")
    remedy = f"if it does not count alike units, give {sheet.spell('ignore', [sheet.heading('count')])}"
    sheet.reject((counts < 1) | (counts % 1 > 0), "count", f"should be a whole number from 1 up; {remedy}")
    if is_vague(sheet, "count"):
        counted = sheet.spell("columns", {"count": sheet.heading("count")})
        sheet.fault(None, "count", f"may count alike units; if so, give {counted}; {remedy}")
    elif "count" not in sheet.options.columns:
        sheet.note(None, "count", f"a row is taken as that many alike units; {remedy}")
    return counts


def read_systems(sheet: Sheet) -> Ints:
    """Each row's system, numbered in the order of their names."""
    if "system" not in sheet:
        remedy = f"if there are more, give {sheet.spell('columns', {'system': 'HEADING'})}"
        sheet.note(None, None, f"all rows are taken as one unit's; {remedy}")
        return np.zeros(len(sheet), np.int64)
    codes, names = sheet.labels("system")
    if "" in names:
        sheet.reject(codes == names.index(""), "system", "should name the unit, in every row")
    return np.argsort(np.argsort(np.array(names, object)))[codes]


def read_histories(clock: Clock, endings: Ints | None) -> EventRows:
    """Read the events of repairable systems. A row that records an installation has the ending START."""
    sheet = clock.sheet
    endings = assume_all_failed(sheet) if endings is None else endings
    system, time = read_systems(sheet), clock.times()
    time = time - _origins(clock, system, time, endings)
    sheet.reject(time < 0, clock.role, "should not be before its system was installed")
    _refuse_failures_when_new(clock, time, endings)
    partial = "a history must start when its system was new, since earlier repairs set its age"
    if "entry" in sheet:
        sheet.reject(clock.ages("entry", optional=True) > 0, "entry", f"should be 0: {partial}")
    if "count" in sheet:
        sheet.reject(abs(sheet.numbers("count") - 1) > 0, "count", "should be 1: give each event its own row")
    if clock.request.since:
        sheet.faults.append(Fault(argument_key("since"), f"does not apply: {partial}"))
    return EventRows(system, time, endings, np.zeros(len(sheet)), np.ones(len(sheet)))


def time_at_until(clock: Clock, events: EventRows) -> Floats:
    """The time of each row's system on the date `until`, or NaN if there is no such date."""
    left = clock.option("until") - clock.times()
    clock.sheet.reject(left < 0, clock.role, f"should not be after {argument('until')}")
    return events.time + left


def _origins(clock: Clock, system: Ints, time: Floats, endings: Ints) -> Floats:
    """When each row's system was new."""
    sheet, starts = clock.sheet, endings == START
    given = np.where(starts, time, clock.dates("installed", optional=True) if clock.dated else np.nan)
    earliest = np.full(system.max() + 1, np.nan)
    np.fmin.at(earliest, system, given)
    origin = earliest[system]
    role = "installed" if clock.dated and "installed" in sheet else clock.role
    sheet.reject(given > origin, role, "its system has an earlier installation; mark a renewal as renewal")
    if clock.dated and not sheet.faults:
        remedy = "add a column installed, or a row whose type is installed"
        sheet.reject(np.isnan(origin), role, f"its system has no date of installation; {remedy}")
    return origin if clock.dated else np.nan_to_num(origin)


def _refuse_failures_when_new(clock: Clock, time: Floats, endings: Ints) -> None:
    def problem(row: int) -> str:
        remedy = clock.sheet.spell("skip_rows", [int(clock.sheet.raw.rows[row])])
        return f"no law has failures at age 0; give the true age, or leave the row out with {remedy}"

    clock.sheet.reject((time == 0) & (endings == FAILURE), clock.role, problem)
