"""Read the ages of a fleet's parts, given as ages or as dates of installation, with one unit in each row."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...kernels.common.arrays import Floats
from ..core.errors import unknown
from ..core.units import Measure, Timescale, unit_named
from .columns import Column
from .sheet import Sheet

UNIT = Column("unit", ("serial", "serial number", "unit id", "asset", "equipment"), ("id", "name"))

_AGE = ("age", "current age")
_INSTALLED = (
    *("installed", "installed on", "installation", "installation date", "install date", "date installed"),
    *("date of installation", "commissioned", "commissioning date"),
)
_ABOUT_A_PART = re.compile(
    r"(?:age|install(?:ed|ation)?(?:[\W_]+date)?)[\W_]+(?:of )?(.+)|(.+?)[\W_]+(?:age|installed)", re.I
)


def age_columns(parts: Collection[str]) -> Iterator[Column]:
    """The columns `age_PART` and `installed_PART`, and `age` and `installed` for the unit as a whole."""
    yield Column("age", _AGE, holds="numbers")
    yield Column("installed", _INSTALLED, holds="dates")
    for part in parts:
        yield Column(f"age_{part}", _headings(part, _AGE), (part,), "numbers")
        yield Column(f"installed_{part}", _headings(part, _INSTALLED), holds="dates")


def _headings(part: str, words: Sequence[str]) -> tuple[str, ...]:
    return tuple(one for word in words for one in (f"{word} {part}", f"{part} {word}", f"{word} of {part}"))


def check_age_headings(sheet: Sheet, parts: Collection[str]) -> None:
    """Record a fault for an empty table, and for a heading that gives the age of no known part."""
    if not len(sheet):
        sheet.fault(None, None, "has no row below its headings; add one for each unit")
    for heading in (sheet.raw.headings[index] for index in sheet.spare):
        if match := _ABOUT_A_PART.fullmatch(heading):
            remedy = f"correct it, or leave it out with {sheet.spell('ignore', [heading])}"
            problem = unknown("part", match[1] or match[2], parts)
            sheet.fault(None, None, f"column {heading!r}: {problem} ({remedy})")


def unit_names(sheet: Sheet) -> list[str]:
    """The name of each unit, or else its number. A name that is repeated is a fault."""
    if "unit" not in sheet:
        return [str(number) for number in range(1, len(sheet) + 1)]
    names, first = sheet.texts("unit"), dict[str, int]()
    repeated = [first.setdefault(name, row) != row and bool(name) for row, name in enumerate(names)]
    sheet.reject(np.array(repeated), "unit", "that names an earlier row too; give each unit one row")
    return names


def read_ages(
    sheet: Sheet,
    part: str | None,
    timescale: Timescale,
    times: Floats | float = 0.0,
    *,
    headings_name_unit: bool = True,
    dates_are_optional: bool = False,
) -> Floats:
    """The age at `times` of a part, or of the whole unit, in each row. It is NaN where none is given.

    With `headings_name_unit`, a study whose unit of time is unknown is taken to be in that of the headings.
    With `dates_are_optional`, a study that has no start leaves out dates of installation, with a warning.
    """
    timescale = with_stand_in(sheet, timescale) if headings_name_unit else timescale
    by_age, by_date = (word if part is None else f"{word}_{part}" for word in ("age", "installed"))
    ages = np.full(len(sheet), np.nan)
    if by_age in sheet:
        ages = sheet.quantities(by_age, Measure.DURATION, timescale, optional=True)
        sheet.reject(ages < 0, by_age, "an age cannot be negative; a new part has the age 0")
    if by_date not in sheet or sheet.blanks(by_date).all():
        return ages
    if timescale.start is None:
        remedy = "system.start, the date from which ages are counted"
        if dates_are_optional:
            sheet.note(
                None, by_date, f"these dates are left out, so they set no age; to use them, add {remedy}"
            )
        else:
            sheet.fault(None, by_date, f"dates need {remedy}; add it")
        return ages
    dated = (timescale.start_day - sheet.dates(by_date, optional=True)) * timescale.length_of("day")
    dated, moments = dated + times, np.broadcast_to(times, dated.shape)

    def too_late(row: int) -> str:
        moment = "the date of the advice" if moments[row] else "system.start"
        return f"an installation cannot come after {moment}, {timescale.date_of(moments[row])}; correct it"

    sheet.reject(dated < -timescale.length_of("second"), by_date, too_late)
    rounding = np.maximum(timescale.length_of("year"), 0.1 * ages)  # ages are often given in whole years
    sheet.reject(np.abs(dated - ages) > rounding, by_date, "that disagrees with the age; keep one of them")
    return np.where(np.isnan(dated), ages, np.maximum(dated, 0.0))


def with_stand_in(sheet: Sheet, timescale: Timescale) -> Timescale:
    """Where the study names no known unit, the table may name one, if all its times are in it."""
    if unit_named(timescale.unit):
        return timescale
    roles = (one.role for one in sheet.columns if one.holds == "numbers" and one.role in sheet)
    return replace(timescale, stand_in=next(filter(unit_named, map(sheet.unit, roles)), ""))
