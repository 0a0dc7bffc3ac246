"""The time of each row: an age as given, or the time from the date of installation."""

from dataclasses import dataclass

import numpy as np

from ....kernels.common.arrays import Floats
from ...core.arguments import argument_key
from ...core.errors import Fault, InputError
from ...core.units import DAYS, same_unit, unit_named
from ...tabular.dates import ORDERS, readings
from ...tabular.sheet import Sheet
from ..request import Request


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
        return next(role for role in ("time", "date", "failure_date") if role in self.sheet)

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


def read_clock(sheet: Sheet, request: Request) -> Clock:
    has_dates = "date" in sheet or "failure_date" in sheet
    if "time" in sheet or not has_dates:
        sheet.require("time")
        for name in ("since", "until"):
            if getattr(request, name):
                problem = "applies to a table of dates, and this one gives ages; leave it out"
                sheet.faults.append(Fault(argument_key(name), problem))
        sheet.check()
        unit = request.time_unit or unit_named(sheet.unit("time")) or sheet.unit("time")
        return Clock(sheet, request, unit, dated=False)
    unit = unit_named(request.time_unit or "day")
    if unit not in DAYS:
        problem = f"should be one of {', '.join(DAYS)} for a table of dates (got {request.time_unit!r})"
        raise InputError(Fault(argument_key("time_unit"), problem))
    return Clock(sheet, request, unit, dated=True)
