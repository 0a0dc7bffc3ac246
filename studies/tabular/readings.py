"""Read a table of inspections, with one reading per row, into the present life of each unit."""

from dataclasses import fields, replace
from datetime import datetime, timedelta

import numpy as np

from ...kernels.common.arrays import Flags, Floats, Ints
from ..core.advice import Gauge, Logbook
from ..core.arguments import argument
from ..core.errors import Fault
from ..core.units import Measure, Timescale
from .cells import text_of
from .columns import Column
from .dates import readings as date_readings
from .fleet import FleetSheet, raise_refusals
from .fleet_ages import UNIT, age_columns, with_stand_in
from .lives import LEVEL, LOCATIONS, REPLACED, backward_steps, jump_remedy, read_replaced, split_lives
from .options import TableOptions
from .reading import TableSource, read_table

_AGE, _INSTALLED = age_columns(())
COLUMNS = (
    replace(UNIT, synonyms=(*UNIT.synonyms, "system", "system id", *LOCATIONS)),
    Column("time", (*_AGE.synonyms, "inspection time", "time in service"), ("t", "hours", "days"), "numbers"),
    Column("date", ("inspection date", "reading date", "inspected", "inspected on"), holds="dates"),
    _INSTALLED,
    replace(LEVEL, required=True),
    replace(REPLACED, vague=("event", "action")),
)


def read_logbook(
    source: TableSource,
    gauge: Gauge,
    time: float | None,
    timescale: Timescale,
    options: TableOptions,
    jumps_are_replacements: bool,
    start_level: float | None = None,
) -> tuple[Logbook, dict[str, tuple[Fault, ...]], tuple[str, ...]]:
    """Return the units whose rows are valid, the faults of each other unit, and notes for the user.

    `time` serves a table that has no times. `start_level` is the reading of a new unit, if the table is not
    on the scale of `gauge`. A bad table raises an error.
    """
    named = {"unit" if role == "system" else role: heading for role, heading in options.columns.items()}
    table = read_table(source, COLUMNS, options.model_copy(update={"columns": named}))
    sheet = FleetSheet(**{one.name: getattr(table, one.name) for one in fields(table)})
    _check_table(sheet, gauge, time)
    units, names = _units(sheet)
    times, installed, timescale, is_dated = _times(sheet, time, with_stand_in(sheet, timescale))
    read = sheet.numbers("level", optional=True)
    gauge = gauge if start_level is None else gauge.for_readings_from(start_level, read)
    wear = gauge.direction * (read - gauge.new_level)
    replaced = read_replaced(sheet)
    sheet.check()
    if (blank := sheet.blanks("level") & ~replaced).any():
        sheet.note(
            int(blank.argmax()), "level", f"rows with no reading are left out ({blank.sum():,} in all)"
        )
    rows = np.lexsort((times, units))
    rows = rows[~blank[rows] & ~np.isin(units[rows], units[list(sheet.refused)])]
    unit, time_of, worn = units[rows], times[rows], wear[rows]
    back = backward_steps(unit, worn)
    _check_direction(sheet, gauge, worn, back)
    jumps = back > gauge.most_backward
    lives = split_lives(unit, time_of, worn, jumps, replaced[rows], installed[rows])
    allowed = jumps_are_replacements & (back > worn)  # it lost over half of its wear
    present = lives.numbers == lives.numbers[_last_rows(unit)]
    for place in np.flatnonzero(lives.unexplained & ~allowed & present).tolist():
        problem = f"goes back by {back[place]:.4g}, more than measurement error explains; correct it"
        remedy = "" if jumps_are_replacements else f". {jump_remedy()}"
        sheet.refuse(int(rows[place]), "level", problem + remedy)
    if count := (lives.unexplained & allowed).sum():
        sheet.note(None, None, f"jumps back to new are taken as replacements ({count:,} in all)")
    refused = _refusals(sheet, units, names, rows)
    good = ~np.isin(unit, units[list(sheet.refused)])
    ends = np.unique(_last_rows(unit)[good])
    if not len(ends):
        raise_refusals(refused)
    renewed = np.where(replaced[rows] & ~lives.opens, time_of, lives.renewed)[ends]
    if not is_dated and ("time" in sheet or time is not None):
        renewed = np.nan_to_num(renewed)
    ended = (replaced[rows] & ~lives.opens)[_last_rows(unit)]
    kept = _without_repeats(sheet, unit, time_of, worn, good & present & ~ended & ~np.isnan(worn))
    starts = np.append(np.searchsorted(unit[kept], unit[ends]), len(kept))
    levels = gauge.new_level + gauge.direction * worn[kept]
    found = ([names[one] for one in unit[ends]], starts, time_of[kept], levels, renewed)
    return Logbook(*found, timescale, is_dated, None if start_level is None else gauge), refused, sheet.notes


def _check_table(sheet: FleetSheet, gauge: Gauge, time: float | None) -> None:
    if not len(sheet):
        sheet.fault(None, None, "has no row below its headings; add one for each reading")
    if "time" in sheet and "date" not in sheet:
        first = next(filter(None, map(text_of, sheet.raw.columns[sheet.roles["time"]])), "")
        if not first.replace(".", "").replace(",", "").isdigit() and date_readings(first):
            sheet.roles["date"] = sheet.roles.pop("time")
    if time is not None and ("time" in sheet or "date" in sheet):
        sheet.fault(None, None, f"gives the time of each reading; leave out {argument('time')}")
    if (given := sheet.unit("level")) and gauge.unit and given.casefold() != gauge.unit.casefold():
        sheet.fault(
            None, "level", f"is in {given!r}, and the study's levels are in {gauge.unit!r}; convert it"
        )
    sheet.check()


def _check_direction(sheet: FleetSheet, gauge: Gauge, wear: Floats, back: Floats) -> None:
    """Refuse a table whose levels move the other way than the study's, far more often than noise would."""
    signs = np.sign(back[back != 0])
    if gauge.most_backward < np.inf and signs.sum() > 2 * np.sqrt(len(signs)):
        found, own, sign = ("fall", "rises", "minus") if gauge.direction > 0 else ("rise", "falls", "plus")
        newest = gauge.new_level + gauge.direction * np.nanmax(wear)
        remedy = (
            "write the study on the scale of the readings, and run it again: set system.start_level to the "
            f"level when new (the least worn reading is {newest:g}), and set failure_level and each "
            f"threshold to that level {sign} the wear that they allow"
        )
        if not gauge.new_level:
            remedy = (
                f"give the reading of a new unit with {argument('start_level')}, and the study's level is "
                f"then the change from that (the least worn reading is {newest:g})"
            )
        sheet.fault(None, "level", f"these levels {found} with time, and the study's level {own}; {remedy}")
        sheet.check()


def _units(sheet: FleetSheet) -> tuple[Ints, list[str]]:
    is_timed = "time" in sheet or "date" in sheet
    if "unit" not in sheet and not is_timed:
        return np.arange(len(sheet)), [str(number + 1) for number in range(len(sheet))]
    if "unit" not in sheet:
        remedy = f"if there are more, give {sheet.spell('columns', {'unit': 'HEADING'})}"
        sheet.note(None, None, f"all rows are taken as one unit's; {remedy}")
        return np.zeros(len(sheet), np.int64), ["1"]
    sheet.texts("unit")
    units, names = sheet.labels("unit")
    if not is_timed and len(names) < len(sheet):
        sheet.fault(None, None, "has several readings of one unit; add a column for their time or date")
    return units, names


def _times(
    sheet: FleetSheet, time: float | None, timescale: Timescale
) -> tuple[Floats, Floats, Timescale, bool]:
    """Each row's time and time of installation, their calendar, and whether they were given as dates."""
    installed = np.full(len(sheet), np.nan)
    if "time" in sheet:
        times = sheet.quantities("time", Measure.DURATION, timescale)
        sheet.reject(times < 0, "time", "the time since the unit was new cannot be negative")
        return times, installed, timescale, False
    if "date" not in sheet:
        return np.full(len(sheet), time or 0.0), installed, timescale, False
    if not timescale.has_calendar_unit:
        sheet.fault(None, "date", f"dates cannot be used, because {timescale.why_unknown()}")
    days = sheet.dates("date")
    if "installed" in sheet:
        installed = sheet.dates("installed", optional=True)
        sheet.reject(installed > days, "installed", "that is after the reading; correct one of them")
    sheet.check()
    if timescale.start is None:
        first = datetime(1970, 1, 1) + timedelta(days=np.fmin.reduce(days, initial=1e6))
        timescale = replace(timescale, start=first)
    day = timescale.length_of("day")
    return (days - timescale.start_day) * day, (installed - timescale.start_day) * day, timescale, True


def _last_rows(unit: Ints) -> Ints:
    """For each of the sorted rows, the last row of its unit."""
    return np.searchsorted(unit, unit, side="right") - 1


def _refusals(sheet: FleetSheet, units: Ints, names: list[str], read: Ints) -> dict[str, tuple[Fault, ...]]:
    refused = {
        names[units[row]]: tuple(faults) for row, faults in sorted(sheet.refused.items(), reverse=True)
    }
    for unit in np.setdiff1d(units, units[read]).tolist():
        refused.setdefault(names[unit], (Fault("", f"{names[unit]} has no reading", sheet.file),))
    return dict(sorted(refused.items()))


def _without_repeats(sheet: FleetSheet, unit: Ints, times: Floats, wear: Floats, used: Flags) -> Ints:
    """The used rows, with only the most worn of any readings of one unit at one time."""
    kept = np.flatnonzero(used)
    kept = kept[np.lexsort((-wear[kept], times[kept], unit[kept]))]
    repeats = (np.diff(unit[kept], prepend=-1) == 0) & (np.diff(times[kept], prepend=np.nan) == 0)
    if repeats.any():
        sheet.note(
            None,
            None,
            f"of a unit's readings at one time, the most worn is used ({repeats.sum():,} left out)",
        )
    rows: Ints = kept[~repeats]
    return rows
