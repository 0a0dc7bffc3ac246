"""Periods such as 2025-02, Feb-25, Q1 2025 or Month 3, which head the columns of a chart."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from .dates import ORDERS, readings

_QUARTER = re.compile(r"(\d{4})[-/ ]?q([1-4])|q([1-4])[-/ ]?(\d{4})")
_NUMBERED = re.compile(r"(?:[a-z]+[ _]?)??(\d{1,4})(?: ?[a-z]+)?")
_YEAR_FIRST = re.compile(r"\d{4}[-/. ]+\w+")
_STEPS = {"month": (1, 3), "month name": (1,), "number": (1,), "day": (7,)}


class Periods(NamedTuple):
    kind: Literal["month", "month name", "day", "number"]
    """Months count from 1970, and those with no year from January. Days count from 1970."""
    values: list[int]


def read_periods(texts: Sequence[str], date_order: str | None = None) -> Periods | None:
    """Read texts that all name a period in the same way, or return None."""
    texts = [text.casefold() for text in texts]
    if all(text.isalpha() for text in texts):
        names = _days([f"1 {text} 1970" for text in texts], "dmy")
        return Periods("month name", _months(names)) if names else None
    if days := _days(list(map(_first_day, texts)), "dmy"):
        return Periods("month", _months(days))
    if dates := [days for order in ([date_order] if date_order else ORDERS) if (days := _days(texts, order))]:
        monthly = [days for days in dates if len(set(_months(days))) == len(set(days))]
        return Periods("month", _months(monthly[0])) if monthly else Periods("day", dates[0])
    numbers = [int(match[1]) for text in texts if (match := _NUMBERED.fullmatch(text))]
    return Periods("number", numbers) if len(numbers) == len(texts) else None


def are_successive(texts: Sequence[str]) -> bool:
    """Whether these are two or more periods, with none missing between them."""
    periods = read_periods(texts) if len(texts) > 1 else None
    if periods is None:
        return False
    values = periods.values if periods.kind == "month name" else sorted(periods.values)
    steps = {later - earlier for earlier, later in pairwise(values)}
    steps = {step % 12 for step in steps} if periods.kind == "month name" else steps
    return len(steps) == 1 and steps <= set(_STEPS[periods.kind])


def _first_day(text: str) -> str:
    """The first day of a month or a quarter, day first. It is no date if `text` is neither."""
    if match := _QUARTER.fullmatch(text):
        return f"1 {3 * int(match[2] or match[3]) - 2} {match[1] or match[4]}"
    if re.fullmatch(r"(19|20)\d\d(0\d|1[0-2])", text):
        return f"1 {text[4:]} {text[:4]}"
    return f"1 {text[5:].strip('-/. ')} {text[:4]}" if _YEAR_FIRST.fullmatch(text) else f"1 {text}"


def _days(texts: Sequence[str], order: str) -> list[int]:
    days = [found[order] for text in texts if order in (found := readings(text))]
    return list(map(int, days)) if len(days) == len(texts) else []


def _months(days: Sequence[int]) -> list[int]:
    return [int(month) for month in np.array(days, "datetime64[D]").astype("datetime64[M]").astype(np.int64)]
