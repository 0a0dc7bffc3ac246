"""When the observation of a log's units began and ended."""

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import END, INSPECTION
from ...core.arguments import argument
from ...tabular.bad_rows import row_numbers
from ...tabular.sheet import Sheet
from .assets import Assets
from .event_history import EventRows, plain_events
from .fleet import Fleet
from .times import Clock
from .words import IGNORED, START

_ENOUGH_DATES = 20


def within_dates(clock: Clock, time: Floats, codes: Ints) -> tuple[Floats, Ints]:
    """Refuse the rows before `since` or after `until`, or if bad rows are dropped, undo their events.

    Such a row still shows that its asset exists, and that asset may be a survivor with no other row.
    """
    sheet, since, until = clock.sheet, clock.option("since"), clock.option("until")
    early, late = (time < since) & (codes != START), time > until
    for rows, limit, side, name in ((early, since, "before", "since"), (late, until, "after", "until")):
        problem = f"should not be {side} {argument(name)}"
        if clock.request.drop_bad_rows and (moved := rows & (codes != START)).any():
            numbers = row_numbers(sheet.raw.rows[moved].tolist())
            sheet.note(None, clock.role, f"left out the events of {numbers}, which {problem}")
            time, rows = np.where(moved, limit, time), rows & ~moved
            codes = np.where(moved & (codes != END) & (codes != IGNORED), INSPECTION, codes)
        sheet.reject(rows, clock.role, problem)
    return time, codes


def _refuse_stray_dates(clock: Clock, time: Floats) -> None:
    """One mistyped year would lengthen the observation of every asset."""
    dates = np.unique(time)
    if len(dates) >= _ENOUGH_DATES:
        usual = np.quantile(dates, 0.95, method="lower")
        problem = f"lies far beyond the log's other dates; if it is right, give {argument('until', 'DATE')}"
        clock.sheet.reject(time > 2 * usual - dates[0], clock.role, problem)


def last_observed(clock: Clock, time: Floats, assets: Assets, fleet: Fleet, covers_assets: bool) -> Floats:
    """When observation of each unit ended, if it has no END row. NaN means at its last event."""
    until = np.full(assets.number, clock.option("until"))
    if covers_assets and not clock.dated:
        np.fmax.at(until, assets.of_row, time)
        until = np.where(np.isnan(assets.retired), until, assets.retired)
    elif covers_assets and not clock.request.until:
        _refuse_stray_dates(clock, time)
        until[:] = time.max()
        note = f"observation is taken to end here, on the log's last date; give {argument('until', 'DATE')}"
        clock.sheet.note(
            int(time.argmax()),
            clock.role,
            f"{note} if it went on, or an END row for each asset that left sooner",
        )
    return np.asarray(np.fmin(until, assets.retired)[fleet.asset])


def closed(sheet: Sheet, events: EventRows, ends: Floats, entry: Floats) -> EventRows:
    """Censor each unit that has no END row at its end. That includes the units that have no event."""
    last = events.at(np.diff(events.unit, append=-1) != 0)
    unended = np.ones(len(ends), bool)
    unended[last.unit[last.ending == END]] = False
    if (open_ended := np.isnan(ends[last.unit]) & (last.ending != END)).any():
        note = "this system has no END row, so its observation ends here; likewise for any other"
        sheet.note(int(last.row[open_ended].min()), None, note)
    eventless = ~np.isin(np.arange(len(ends)), last.unit)
    units = np.flatnonzero(unended & ((ends >= 0) | eventless))
    added = plain_events(units, np.fmax(ends[units], 0.0), END)._replace(entry=entry[units])
    events = events.joined(added)
    return events.at(np.argsort(events.unit, kind="stable"))
