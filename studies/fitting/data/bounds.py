"""Interval censoring: failures that are known only to lie between a lower and an upper bound."""

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END, FAILURE
from ...tabular.sheet import Sheet
from .columns import heading_words, is_vague, naming
from .dirty_rows import are_many
from .times import Clock
from .words import INTERVAL, LEFT, is_failure


def has_bounds(sheet: Sheet, endings: Ints | None) -> bool:
    """Whether the table gives bounds. Where it has no column `upper`, a row's own time is its upper bound."""
    dated = "_date" if "lower_date" in sheet else ""
    if f"lower{dated}" not in sheet or (dated and "time" in sheet):
        return False
    if f"upper{dated}" in sheet or (endings is not None and (endings == INTERVAL).any()):
        return True
    role = f"lower{dated}"
    if not {"lower", role}.isdisjoint(sheet.options.columns):
        return True
    as_bound, as_exact = naming(sheet, lower=role), sheet.spell("ignore", [sheet.heading(role)])
    between, exact = "each failure came at some time after this one", "the times of the failures are exact"
    # A register may well keep the date of the last inspection beside the true date of a failure.
    if is_vague(sheet, role, "lower") or (
        "failure_date" in sheet and "inspected" in heading_words(sheet, role)
    ):
        taken = f"is not used, and the times of the failures are taken as exact, which {as_exact} confirms"
        sheet.note(None, role, f"{taken}; if {between}, give {as_bound}")
        return False
    sheet.note(
        None, role, f"taken to mean that {between}, which {as_bound} confirms; if {exact}, give {as_exact}"
    )
    return True


def within_bounds(
    clock: Clock, time: Floats, endings: Ints | None, origin: Floats | float = 0.0
) -> tuple[Floats, Floats, Ints]:
    """Return each row's time, its lower bound and its ending. The time of a failure is its upper bound.

    `time` is what the row gives apart from its bounds, or NaN, and `origin` is when the unit was new.
    """
    sheet = clock.sheet
    low, high = ("lower_date", "upper_date") if clock.dated else ("lower", "upper")
    read = clock.dates if clock.dated else clock.ages
    lower = read(low, optional=True)
    if high in sheet and not clock.dated and are_many(coded := sheet.numbers(high, optional=True) <= 0):
        sheet.reject(coded, high, "should be empty for a unit that has not failed", droppable=False)
        sheet.check()
    upper = read(high, optional=True) if high in sheet else np.full(len(sheet), np.nan)
    if endings is None:
        exact = np.isfinite(time) & (np.isnan(lower) | (high not in sheet))
        if clock.dated:
            exact = np.isfinite(clock.dates("failure_date", optional=True))
        endings = np.where(np.isfinite(upper) | exact, FAILURE, END)
    failed = is_failure(endings)
    bounded = failed & np.isfinite(upper) & (~(time < upper) | (endings == INTERVAL))
    last = np.where(np.isnan(time), np.fmax(lower, upper), time)
    time = np.where(bounded, upper, np.where(failed, time, last))
    role = high if high in sheet else clock.role
    sheet.reject(failed & np.isnan(time), role, "should hold the time by which the unit had failed")
    sheet.reject(lower > np.fmax(time, upper), low, "should not be above the row's upper bound")
    if clock.dated:
        sheet.reject(lower < origin, low, "should not be before the unit was installed")
    from_new = np.isnan(lower) & (bounded | np.isin(endings, (LEFT, INTERVAL)))
    lower = np.where(from_new, origin, np.where(bounded | (high not in sheet), lower, np.nan))
    return time, lower, endings


def settle_start_and_end(clock: Clock, endings: Ints | None) -> bool:
    """Columns such as Start and End may give ages at entry and at exit, or the bounds of each failure.

    The second is likely if the failures fall in intervals that do not overlap, as between inspections, and
    no survivor spans any time. Return whether it is certain, because rows have no end or say "interval".
    """
    sheet = clock.sheet
    start, end = clock.ages("entry", optional=True), clock.ages("time", optional=True)
    open_ended = np.isnan(end) & np.isfinite(start)
    if (endings is not None and (endings == INTERVAL).any()) or (endings is None and are_many(open_ended)):
        sheet.note(
            None, "entry", f"each failure is taken to have come between this and {sheet.heading('time')!r}"
        )
        sheet.roles |= {"lower": sheet.roles.pop("entry"), "upper": sheet.roles.pop("time")}
        return True
    failed = np.isfinite(end) if endings is None else is_failure(endings)
    spans = np.unique(np.column_stack([start, end])[failed][:1000], axis=0)
    adjoining = (
        len(spans) > 1 and (spans[1:, 0] >= spans[:-1, 1]).all() and (spans[1:, 0] == spans[:-1, 1]).any()
    )
    as_entry, as_bounds = naming(sheet, entry="entry"), naming(sheet, lower="entry", upper="time")
    between = (
        f"if each failure came at some time between this and {sheet.heading('time')!r}, give {as_bounds}"
    )
    if (adjoining and not (start < end)[~failed].any()) or ((~failed).any() and open_ended[~failed].all()):
        problem = f"has two readings: {between}; if it is the age when observation began, give {as_entry}"
        sheet.fault(None, "entry", problem)
        sheet.check()
    taken = f"taken as the unit's age when observation began, not a date; {as_entry} confirms it"
    sheet.note(None, "entry", f"{taken}; {between}")
    return False
