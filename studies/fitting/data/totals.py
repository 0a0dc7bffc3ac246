"""Tables that count failures in a column: totals of exposure, and lifetimes grouped by age."""

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE
from ...tabular.sheet import Sheet
from .columns import naming
from .event_history import EventRows, plain_events
from .inspections import doubt_exact_counts
from .lifetimes import whole_numbers
from .times import Clock


def counts_failures(sheet: Sheet) -> bool:
    """Whether a column counts the failures of each row, and none says what happened."""
    others = ("event", "censored", "failure_date", "level")
    if "failures" not in sheet or any(role in sheet for role in others):
        return False
    return any(role in sheet for role in ("exposure", "time", "upper"))


def holds_exposure(sheet: Sheet) -> bool:
    if "exposure" not in sheet or not counts_failures(sheet):
        return False
    return "time" not in sheet or "exposure" in sheet.options.columns


def read_exposure(clock: Clock) -> EventRows:
    """Share each row's exposure equally among its failures, which keeps the exponential likelihood."""
    sheet, rows = clock.sheet, np.arange(len(clock.sheet))
    exposure, failures = clock.ages("exposure"), whole_numbers(sheet, "failures")
    sheet.reject(
        (exposure == 0) & (failures > 0), "exposure", "should be above 0, since the row has failures"
    )
    alike = np.fmax(failures, 1.0)
    return plain_events(rows, exposure / alike, np.where(failures > 0, FAILURE, END), rows)._replace(
        alike=alike
    )


def read_grouped(clock: Clock) -> EventRows:
    """Read the failures at each age or in each interval, with the suspensions or the units inspected."""
    sheet, rows = clock.sheet, np.arange(len(clock.sheet))
    bounded = "lower" in sheet and "upper" in sheet
    if not bounded and "suspensions" not in sheet and "inspected" not in sheet:
        _refuse_lone_counts(sheet)
    if not bounded and "suspensions" in sheet:
        doubt_exact_counts(clock)
    failures = np.nan_to_num(whole_numbers(sheet, "failures", optional=True))
    if bounded:
        lower = np.nan_to_num(clock.ages("lower", optional=True))
        time = clock.ages("upper", optional=True)
        sheet.reject(lower > time, "lower", "should not be above the row's upper bound")
    else:
        lower, time = np.full(len(sheet), np.nan), clock.ages("time")
    survivors: Floats = np.zeros(len(sheet))
    if "suspensions" in sheet:
        survivors = np.nan_to_num(whole_numbers(sheet, "suspensions", optional=True))
    elif not bounded:
        survivors, lower = whole_numbers(sheet, "inspected") - failures, np.zeros(len(sheet))
        sheet.reject(survivors < 0, "failures", "should be at most the number inspected")
        sheet.note(
            None, "inspected", "each row is taken as other units, which were inspected once, at that age"
        )
    elif "inspected" in sheet or "count" in sheet:
        sheet.fault(
            None, None, "failures in intervals need a column suspensions, or a last row with no upper"
        )
    if bounded:  # a row with no upper bound counts survivors
        survivors, failures = survivors + failures * np.isnan(time), failures * ~np.isnan(time)
        time = np.fmax(time, lower)
    sheet.reject((time == 0) & (failures > 0), clock.role, "no law has failures at age 0; give the true age")
    events = counted_lives(rows, time, np.where(lower < time, lower, np.nan), failures, rows, time, survivors)
    if "entry" in sheet:
        entry = np.nan_to_num(clock.ages("entry", optional=True))
        if "entry" not in sheet.options.columns and not bounded:
            as_bounds = naming(sheet, lower="entry", upper="time")
            remedy = f"give {as_bounds}, or for the age when observation began {naming(sheet, entry='entry')}"
            sheet.fault(None, "entry", f"may open the interval in which the row's failures came; {remedy}")
        sheet.reject(entry > time, "entry", "should be at most the row's age")
        events = events._replace(entry=entry[events.row])
    return events


def counted_lives(
    rows: Ints,
    ages: Floats,
    lower: Floats,
    failures: Floats,
    running_rows: Ints,
    reached: Floats,
    survivors: Floats,
) -> EventRows:
    """Join the failures at some ages and the survivors at others. A count of 0 gives no event."""
    failed = plain_events(rows, ages, FAILURE, rows)._replace(alike=failures, lower=lower)
    events = failed.joined(plain_events(running_rows, reached, END, running_rows)._replace(alike=survivors))
    return events.at(events.alike > 0)


def _refuse_lone_counts(sheet: Sheet) -> None:
    readings: tuple[str, ...] = (
        f"if {sheet.heading('time')!r} is the total of all units, give {naming(sheet, exposure='time')}",
        f"if that many units failed at that age, and none survived, give {naming(sheet, count='failures')}",
    )
    if "count" in sheet:
        inspected = naming(sheet, inspected="count")
        readings += (f"if they were found among {sheet.heading('count')!r} units, give {inspected}",)
    elif sheet.spare:
        survivors, inspected = (
            sheet.spell("columns", {role: "HEADING"}) for role in ("suspensions", "inspected")
        )
        readings += (
            f"if a column counts the units that had not failed, give {survivors}",
            f"if one counts all the units that were inspected once, at that age, give {inspected}",
        )
    if set(sheet.codes("failures")[1]) <= {"0", "1"}:
        readings += (f"if 0 marks a unit that did not fail, give {naming(sheet, event='failures')}",)
    sheet.fault(None, "failures", f"can be read in several ways: {'; '.join(readings)}")
    sheet.check()
