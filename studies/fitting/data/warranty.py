"""Warranty (Nevada) charts: a row for each shipment, and a column for the returns of each period."""

import re
from collections import Counter

import numpy as np

from ....kernels.common.arrays import Floats
from ...core.arguments import argument_key
from ...core.errors import Fault, InputError
from ...core.units import DAYS, unit_named
from ...tabular.cells import is_blank
from ...tabular.periods import Periods, read_periods
from ...tabular.sheet import Sheet
from ..request import Request
from .columns import heading_words, naming
from .event_history import EventRows
from .lifetimes import whole_numbers
from .times import refuse_dates
from .totals import counted_lives

_FIRST_YEAR = 1900


def return_columns(sheet: Sheet) -> list[int]:
    """The columns that are headed by periods, if the table is a warranty chart."""
    if any(role in sheet for role in ("event", "censored", "level", "upper", "failure_date")):
        return []
    found = {index: one for index in sheet.spare if (one := _period(sheet.raw.headings[index]))}
    if len(found) < (1 if "shipped" in sheet and "time" not in sheet else 2):
        return []
    kind = Counter(one.kind for one in found.values()).most_common(1)[0][0]
    columns = [index for index, one in found.items() if one.kind == kind]
    stems = {re.sub(r"\d+", "", sheet.raw.headings[index]) for index in columns}
    if "shipped" not in sheet and ("time" in sheet or (kind == "number" and len(stems) > 1)):
        return []
    return columns


def _period(heading: str) -> Periods | None:
    return read_periods([heading]) if heading else None


def read_chart(sheet: Sheet, request: Request, columns: list[int]) -> tuple[EventRows, str]:
    """Return the returns as failures at whole periods, the other units as survivors, and the unit of time."""
    refuse_dates(sheet, request)
    _find_roles(sheet, columns)
    while len(columns) > 1 and all(map(is_blank, sheet.raw.columns[columns[-1]])):
        note = f"column {sheet.raw.headings[columns.pop()]!r} is empty, and is taken as a period yet to come"
        sheet.note(None, None, f"{note}; write 0 if it had no return")
    roles = [f"returns {index}" for index in columns]
    sheet.roles |= zip(roles, columns, strict=True)
    shipped = whole_numbers(sheet, "shipped")
    returns = np.column_stack([whole_numbers(sheet, role, optional=True) for role in roles])
    sheet.check()
    ages, last, unit = _ages(sheet, [sheet.heading(role) for role in roles], returns)
    returns = np.nan_to_num(returns)
    for role, early in zip(roles, ((ages < 0) & (returns > 0)).T, strict=True):
        sheet.reject(early, role, "should be empty, since that period is before the shipment")
    survivors = shipped - returns.sum(axis=1)
    sheet.reject(survivors < 0, "shipped", "should be at least the sum of the row's returns")
    if (unseen := (ages.min(axis=1) > 1.5 * _step(ages)) & (last > 0)).any():
        problem = "the chart lacks this shipment's first periods, so its earlier returns are not known"
        sheet.reject(unseen, "ship_period", f"{problem}; add those columns, or leave the row out")
    if ((ages == 0) & (returns > 0)).any():
        note = "a return in the period of its shipment is taken to come within the first half period"
        sheet.note(None, None, f"{note}; if it came a whole period later, head each column one period later")
    half = _step(ages) / 2  # a return in the period of shipment has an age that rounds to 0
    lower = np.where(ages == 0, 0.0, np.nan)
    last = np.maximum(last, half * (ages == 0).any(axis=1) * (returns[ages == 0].sum() > 0))
    factor, unit = _conversion(unit, request.time_unit)
    rows = np.arange(len(sheet))
    cells = rows.repeat(len(roles)), np.maximum(ages, half).ravel() * factor, lower.ravel(), returns.ravel()
    note = "read as a warranty chart: a return is a failure at a whole number of periods after its shipment"
    sheet.note(None, None, f"{note}, and every other unit is still working at the end of the chart")
    return counted_lives(*cells, rows, last * factor, survivors), unit


def _find_roles(sheet: Sheet, columns: list[int]) -> None:
    """Failing a known heading, take the first columns as the period and the size of each shipment."""
    if "shipped" not in sheet and "count" in sheet:
        sheet.roles["shipped"] = sheet.roles.pop("count")
    taken = {sheet.roles.get(role) for role in ("ship_period", "shipped", "by")}
    free = [index for index in range(min(columns)) if index not in taken]
    missing = [role for role in ("ship_period", "shipped") if role not in sheet]
    if len(free) == len(missing):
        sheet.roles |= zip(missing, free, strict=True)
        if "shipped" in missing:
            sheet.note(
                None, "shipped", f"taken as the units shipped; {naming(sheet, shipped='shipped')} confirms it"
            )
    elif len(free) == 1 and missing[1:]:
        sheet.roles["shipped"] = free[0]
        sheet.note(None, "shipped", "taken as the units shipped, with one row for each period")
    sheet.require("shipped")
    if free[1:]:
        sheet.require("ship_period")
    sheet.check()


def _ages(sheet: Sheet, headings: list[str], returns: Floats) -> tuple[Floats, Floats, str]:
    """Return the age in each cell, the last age observed in each row, and their unit."""
    order, count, filled = sheet.options.date_order, len(headings), np.isfinite(returns)
    both, alone = None, read_periods(headings, order)
    if "ship_period" in sheet:
        codes, texts = sheet.codes("ship_period")
        both = read_periods([*headings, *texts], order)
    if both and both.kind == "number" and max(both.values) < _FIRST_YEAR and filled[:, 0].all():
        # Numbered periods of the calendar leave the lower left of the chart empty, or full of zeros.
        before = np.array(both.values[:count]) < np.array(both.values[count:])[codes, None]
        both = both if filled.all() and before.any() and not returns[before].any() else None
    if both:
        values = np.array(both.values, float)
        if both.kind == "month name":
            values = _across_years(values[:count], values[count:])
        ages = values[:count] - values[count:][codes, None]
        yearly = both.kind == "number" and min(both.values) >= _FIRST_YEAR
        unit = "year" if yearly else _named_unit(sheet, headings) if both.kind == "number" else both.kind
        _doubt_last_periods(sheet, headings, returns)
        return ages, ages.max(axis=1).clip(0), unit.removesuffix(" name")
    if alone and np.array_equal(filled, np.triu(np.ones_like(filled))) and len(filled) > 1:
        note = "each shipment's first filled cell is taken as its returns at the age of one period"
        sheet.note(None, None, note)
        ages = np.arange(1.0, count + 1) - np.arange(len(filled))[:, None]
        unit = _named_unit(sheet, headings) if alone.kind == "number" else ""
        _doubt_last_periods(sheet, headings, returns)
        return ages, ages.max(axis=1).clip(0), unit
    if not alone or alone.kind != "number" or max(alone.values) >= _FIRST_YEAR:
        sheet.require("ship_period")
        sheet.check()
        problem = f"should name periods in the same way as the headings, such as {headings[0]!r}"
        raise InputError(Fault(sheet.place(None, "ship_period"), problem, sheet.file))
    note = "the headings are taken as ages, and each row as observed up to its last filled cell"
    sheet.note(None, None, f"{note}; write 0 for a period with no return")
    future = np.add.outer(np.arange(len(filled)), np.arange(count)) >= max(count, len(filled))
    newest_last_or_first = (future, future[::-1])
    if any(one.any() and filled[one].all() and not returns[one].any() for one in newest_last_or_first):
        problem = "the last shipments end in zeros, which count as periods observed with no return"
        sheet.note(
            None, None, f"{problem}; if those periods are yet to come, empty them, or lives will be too long"
        )
    if not filled[:, 0].all():
        sheet.note(
            int(filled[:, 0].argmin()), None, "an empty cell before a filled one is taken as no return"
        )
    ages = np.tile(np.array(alone.values, float), (len(sheet), 1))
    return ages, (ages * filled).max(axis=1), _named_unit(sheet, headings)


def _doubt_last_periods(sheet: Sheet, headings: list[str], returns: Floats) -> None:
    """A chart that was laid out in advance may hold zeros for the periods that are yet to come."""
    with_returns = np.flatnonzero((returns > 0).any(axis=0))
    if len(with_returns) and (idle := headings[with_returns[-1] + 1 :]):
        taken = (
            f"the columns from {idle[0]!r} on hold only zeros, and count as periods observed with no return"
        )
        remedy = f"if they are yet to come, give {sheet.spell('ignore', idle)}, or lives will be too long"
        sheet.note(None, None, f"{taken}; {remedy}")


def _across_years(returned: Floats, shipped: Floats) -> Floats:
    """Number months that have no year, counting from the first shipment."""

    def onwards(months: Floats) -> Floats:
        return np.cumsum(np.diff(months, prepend=shipped[0]) % 12)

    return np.concatenate([onwards(returned), onwards(shipped)])


def _named_unit(sheet: Sheet, headings: list[str]) -> str:
    words = (
        *re.findall(r"[^\W\d_]+", headings[0]),
        *sorted(heading_words(sheet, "ship_period") if "ship_period" in sheet else ()),
    )
    return next((unit for word in words if len(word) > 1 and (unit := unit_named(word))), "")


def _step(ages: Floats) -> float:
    return float(min(np.diff(np.unique(ages[0])), default=1.0))


def _conversion(unit: str, wanted: str | None) -> tuple[float, str]:
    if not wanted or unit not in DAYS:
        return 1.0, wanted or unit
    if (named := unit_named(wanted)) not in DAYS:
        problem = f"should be one of {', '.join(DAYS)} for a warranty chart (got {wanted!r})"
        raise InputError(Fault(argument_key("time_unit"), problem))
    return DAYS[unit] / DAYS[named], named
