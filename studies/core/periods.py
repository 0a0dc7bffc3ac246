"""Cut a span of time into periods, such as calendar years."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from ...kernels.common.arrays import Floats
from .labels import labels, texts
from .units import DRIFT_DAYS, Timescale, add_months

if TYPE_CHECKING:
    import xarray as xr

CALENDAR_PERIODS = ("year", "quarter", "month", "week", "day")
MAX_PERIODS = 1200

_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_ROUND_PERIODS = 40
_MOST_YEARS = 200
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Periods:
    edges: Floats
    """Period p runs from edges[p] to just before edges[p + 1]. The first edge is 0."""
    labels: tuple[str, ...]


def even_periods(span: float, length: float, name: str = "") -> Periods:
    """Periods of one length from time 0. They are numbered if they have a `name`, such as "year"."""
    _check_count(span / length)
    edges = np.append(length * np.arange(math.ceil(span / length * (1 - _ROUNDING))), span)
    bounds = [f"{float(f'{edge:.6g}'):.12g}" for edge in edges]
    names = (f"{name} {n}" if name else f"{bounds[n - 1]} to {bounds[n]}" for n in range(1, len(edges)))
    return Periods(edges, tuple(names))


def round_length(span: float, most: float = _ROUND_PERIODS) -> float:
    """The least of 1, 2 or 5 times a power of ten that cuts the span into at most `most` periods."""
    decade = 10.0 ** math.floor(math.log10(span / most))
    return next(n * decade for n in (1, 2, 5, 10) if n * decade >= span / most * (1 - _ROUNDING))


def calendar_periods(span: float, name: str, timescale: Timescale, visits: Floats | None = None) -> Periods:
    """Years, quarters, months, weeks or days. They follow the calendar if the study has a start.

    Each of the planned `visits`, which are in order, falls in the period of the date that is shown for it.

    Raise ValueError if the study's unit of time is unknown, or the periods are too many.
    """
    length = 3 * timescale.length_of("month") if name == "quarter" else timescale.length_of(name)
    if timescale.start is None:
        return even_periods(span, length, name)
    _check_count(span / length)
    if timescale.date_of(span + length) is None:
        raise ValueError("the span ends after the year 9999; give a shorter one")
    drifts = name in _MONTHS and timescale.drifts
    slack = DRIFT_DAYS * timescale.length_of("day") if drifts else _ROUNDING * span
    edges, names = list[float](), []
    for day in _first_days(timescale.start.date(), name):
        edge = opening_of(day, timescale, visits) if drifts else _time_of(day, timescale)
        if edges and edge >= span - slack:
            break
        edges.append(max(edge, 0.0))
        names.append(_label(day, name))
    return Periods(np.array([*edges, span]), tuple(names))


def years_of(span: float, timescale: Timescale) -> Periods | None:
    """The years over which a run lists its spares. None if its unit of time is unknown, or too many."""
    with suppress(ValueError):
        if span <= _MOST_YEARS * timescale.length_of("year"):
            return calendar_periods(span, "year", timescale)
    return None


def yearly_spares(years: Periods, replacements: Floats) -> xr.Dataset:
    """The stored form of the expected replacements, [part, year]."""
    import xarray as xr

    spares = (("part", "year"), replacements, labels("Expected replacements in the year"))
    return xr.Dataset({"yearly_spares": spares}, {"year": ("year", texts(years.labels), labels("Year"))})


def _time_of(day: date, timescale: Timescale) -> float:
    return timescale.time_of(datetime.combine(day, time()))


def opening_of(day: date, timescale: Timescale, visits: Floats | None) -> float:
    """When a period that begins on this day opens, in a unit whose round times drift from the calendar."""
    month, midnight = timescale.length_of("month"), _time_of(day, timescale)
    drift = DRIFT_DAYS * timescale.length_of("day")
    anniversaries = [_time_of(add_months(day, -n), timescale) + n * month for n in (12, 24, 36)]
    candidates = [*anniversaries, round(midnight / month) * month]
    edge = min([midnight, *(one for one in candidates if timescale.date_of(one) == day.isoformat())])
    if visits is not None:
        first, last = np.searchsorted(visits, [midnight - drift, midnight + drift])
        for visit in visits[first:last].tolist():
            is_before = str(timescale.date_of(visit)) < day.isoformat()
            edge = max(edge, visit + timescale.length_of("hour")) if is_before else min(edge, visit)
    return edge


def _first_days(start: date, name: str) -> Iterator[date]:
    """The first day of the period that holds `start`, and of each later one."""
    if months := _MONTHS.get(name):
        first = (12 * start.year + start.month - 1) // months * months
        return (date(month // 12, month % 12 + 1, 1) for month in count(first, months))
    days = count(-start.weekday(), 7) if name == "week" else count()
    return (start + timedelta(days=day) for day in days)


def _label(day: date, name: str) -> str:
    forms = {"year": "%Y", "quarter": f"%Y Q{(day.month + 2) // 3}", "month": "%Y-%m", "week": "%G-W%V"}
    return day.strftime(forms.get(name, "%Y-%m-%d"))


def _check_count(periods: float) -> None:
    if periods > MAX_PERIODS:
        problem = f"makes {periods:,.0f} periods, and the limit is {MAX_PERIODS:,}"
        raise ValueError(f"{problem}; give a longer period or a shorter span")
