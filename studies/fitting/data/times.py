"""The time of each row: an age as given, or the time from the date of installation."""

import re
from dataclasses import dataclass

import numpy as np

from ....kernels.common.arrays import Flags, Floats
from ...core.arguments import argument, argument_key
from ...core.errors import Fault, InputError
from ...core.units import DAYS, same_unit, unit_named
from ...tabular.columns import missing_column
from ...tabular.dates import ORDERS, readings
from ...tabular.sheet import Sheet
from ..request import Request

_AGES = ("time", "upper", "exposure")
_DATES = ("date", "failure_date", "upper_date", "lower_date")
_PER_UNIT = re.compile(r"(?i)(hours|days|weeks|months|years|cycles|km|miles)\W*$")


@dataclass(frozen=True)
class Clock:
    """Reads times in the unit of the fit. Dates become times since 1970."""

    sheet: Sheet
    request: Request
    unit: str
    dated: bool

    @property
    def role(self) -> str:
        """The role of the column to name in an error about a row's time."""
        return next(role for role in (_DATES if self.dated else _AGES) if role in self.sheet)

    def ages(self, role: str, *, optional: bool = False) -> Floats:
        ages = self.sheet.numbers(role, optional=optional)
        self.sheet.reject(ages < 0, role, "should not be negative")
        if not same_unit(self.sheet.unit(role), self.unit):
            problem = f"is in {self.sheet.unit(role)!r}, and other times are in {self.unit!r}; only dates are"
            self.sheet.fault(None, role, f"{problem} converted, so give all times in one unit")
        return ages

    def dates(self, role: str, *, optional: bool = False) -> Floats:
        """Read a column of dates as times since 1970. All are NaN if there is no such column."""
        if role not in self.sheet:
            return np.full(len(self.sheet), np.nan)
        return self.sheet.dates(role, optional=optional) / DAYS[self.unit]

    def times(self) -> Floats:
        """The time of each event or reading, with none missing."""
        return self.dates(self.role) if self.dated else self.ages("time")

    def first_step(self, rows: Flags) -> float:
        """The time within which these rows' failures at age 0 came: the resolution of the table's times."""
        sheet = self.sheet
        if self.request.resolution:
            return self.request.resolution
        if not self.dated:
            skip = sheet.spell("skip_rows", [int(sheet.raw.rows[rows.argmax()])])
            rounded = f"if ages are rounded to X, give {argument('resolution', 'X')}"
            remedy = f"{rounded}; or else leave the row out with {skip}"
            sheet.reject(rows, self.role, f"no law has failures at age 0; {remedy}")
            return np.nan
        timed = any((sheet.dates(role, optional=True) % 1 > 0).any() for role in _DATES if role in sheet)
        step = "minute" if timed else "day"
        note = f"a failure on the {step} of fitting is taken to come at some time within the first {step}"
        sheet.note(
            int(rows.argmax()), None, note + f"; there are {rows.sum():,} of them" * bool(rows.sum() > 1)
        )
        return DAYS[step] / DAYS[self.unit]

    def option(self, name: str) -> float:
        """The date given as `since` or `until`, or NaN."""
        text = getattr(self.request, name)
        if text is None:
            return np.nan
        days, order = readings(text), self.sheet.options.date_order
        meant = {days[one] for one in ([order] if order else ORDERS) if one in days}
        if len(meant) != 1:
            raise InputError(Fault(argument_key(name), f"should be a date like 2020-04-03 (got {text!r})"))
        return meant.pop() / DAYS[self.unit]


def refuse_dates(sheet: Sheet, request: Request) -> None:
    """Refuse the options that give a date, for a table that gives ages."""
    remedy = "leave it out"
    if "time" in sheet and any(role in sheet for role in _DATES):
        remedy += f", or use the dates with {sheet.spell('ignore', [sheet.heading('time')])}"
    for name in ("since", "until"):
        if getattr(request, name):
            problem = f"applies to a table of dates, and this one gives ages; {remedy}"
            sheet.faults.append(Fault(argument_key(name), problem))


def _refuse_timeless(sheet: Sheet) -> None:
    date, lower, upper = (sheet.spell("columns", {role: "HEADING"}) for role in ("date", "lower", "upper"))
    others = f"for dates, give {date}; for failures between two ages, give {lower} {upper}"
    sheet.fault(None, None, f"{missing_column('time', sheet.raw.headings, sheet.spell)}; {others}")
    sheet.check()


def read_clock(sheet: Sheet, request: Request, *, exposure: bool = False) -> Clock:
    """Choose between the table's ages and its dates. With `exposure`, its times are totals of exposure."""
    role = "exposure" if exposure else "upper" if "time" not in sheet and "upper" in sheet else "time"
    if role in sheet or not any(dated in sheet for dated in _DATES):
        if role == "time" and role not in sheet:
            _refuse_timeless(sheet)
        sheet.require("lower" if role == "upper" else role)
        refuse_dates(sheet, request)
        sheet.check()
        written = sheet.unit(role) or next(
            iter(_PER_UNIT.findall(sheet.heading(role) if exposure else "")), ""
        )
        unit = request.time_unit or unit_named(written) or written
        return Clock(sheet, request, unit, dated=False)
    unit = unit_named(request.time_unit or "day")
    if unit not in DAYS:
        problem = f"should be one of {', '.join(DAYS)} for a table of dates (got {request.time_unit!r})"
        raise InputError(Fault(argument_key("time_unit"), problem))
    return Clock(sheet, request, unit, dated=True)
