"""Units of time and calendar dates, and values written like "8 h", "900/h", "8%" or "2030-06-01"."""

import math
import re
from calendar import monthrange
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import Enum

from .errors import comma_remedy

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
SECONDS |= {"month": 2_629_800, "year": 31_557_600}
DAYS = {unit: seconds / SECONDS["day"] for unit, seconds in SECONDS.items()}
"""The length of each calendar unit. A year has 365.25 days, and a month is a twelfth of that."""
DRIFT_DAYS = 3

_USAGE = ("cycle", "km", "mile")
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_SHORT |= {"wk": "week", "mo": "month", "y": "year", "yr": "year"}
_EPOCH = datetime(1970, 1, 1)
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_WORD = r"[^\W\d_]+\.?"
_TIME = re.compile(rf"({_NUMBER})\s*({_WORD})")
_RATE = re.compile(rf"({_NUMBER})\s*([^\s\d/.,]*)\s*(?:/|\bper\s)\s*({_WORD})")
_PERCENT = re.compile(rf"({_NUMBER})\s*%")
_LOGARITHM = re.compile(r"ln\s*\((.*)\)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*")


class Measure(Enum):
    """What a number stands for, and so how it may be written. The value gives examples for a message."""

    DURATION = '"8 h" or "6 months"'
    DATE = '"6 months" or "2030-06-01"'
    """A time counted from time 0, which may also be written as a calendar date."""
    PAST_DATE = '"6 months" or "2020-06-01"'
    """The same, for an event that may have come before time 0."""
    RATE = '"900/h"'
    INTEREST = '"8%" or "0.08/year"'
    """A continuous rate of discount. "8%" is a yearly 8%: the rate ln(1.08) a year."""
    SHARE = '"30%"'
    LOG_DURATION = '"ln(33 h)"'
    """The logarithm of a duration, such as the mu of a lognormal law."""


def unit_named(text: str) -> str:
    """The usual name of a unit of time or usage, or "" for any other text."""
    word = re.sub(r"[\W_]", "", text.casefold())
    singular = word.removesuffix("s") or word
    return _SHORT.get(singular, singular if singular in (*DAYS, *_USAGE) else "")


def same_unit(one: str, other: str) -> bool:
    """Return whether two units are compatible. Only two known, different units are not."""
    return len({unit_named(one), unit_named(other)} - {""}) < 2


def has_unit(text: str) -> bool:
    """Whether the text is meant as a number with a unit, or a date. A word such as "never" is not."""
    text = text.strip()
    return bool(re.match(rf"{_NUMBER}|ln\s*\(", text)) and not re.fullmatch(_NUMBER, text)


def moment_of(value: object) -> datetime:
    """Read a date, with or without a time of day. Text must have the year first, as in 2030-06-01."""
    text = value.isoformat() if isinstance(value, date) else value
    if isinstance(text, str) and _DATE.fullmatch(text.strip()):
        with suppress(ValueError):
            return datetime.fromisoformat(text.strip()).replace(tzinfo=None)
    raise ValueError(f"should be a date with the year first, like 2030-06-01 (got {value!r:.80})")


@dataclass(frozen=True)
class Timescale:
    """A study's unit of time, and the calendar date of its time 0. Bad values raise ValueError."""

    unit: str = ""
    start: datetime | None = None
    currency: str = ""
    stand_in: str = ""
    """Where the study's unit is unknown: the unit of a table's headings, which is taken to be the same."""

    @property
    def has_calendar_unit(self) -> bool:
        return unit_named(self.unit) in SECONDS

    def length_of(self, unit: str) -> float:
        """The length of one `unit`, in the study's unit of time."""
        given, own = unit_named(unit), unit_named(self.unit)
        if (given or unit.casefold()) == (own or self.unit.casefold()) or (
            given and given == unit_named(self.stand_in)
        ):
            return 1.0
        if given in SECONDS and own in SECONDS:
            return SECONDS[given] / SECONDS[own]
        if not given or own in SECONDS:
            raise ValueError(f"{unit!r} is not a unit of time; use one of {', '.join(SECONDS)}")
        raise ValueError(f"{given}s cannot be converted, because {self.why_unknown()}")

    def why_unknown(self) -> str:
        """Say why the study's unit of time is not a calendar unit, and what to do."""
        cause = f"time_unit {self.unit!r} has no known length" if self.unit else "the study has no time_unit"
        return f"{cause}; set system.time_unit to one of {', '.join(SECONDS)}"

    def read(self, value: float | str | date, measure: Measure) -> float:
        """Return a value as a number in the study's units. A number is taken to be in them already."""
        if not isinstance(value, str | date):
            return value
        text = value.isoformat() if isinstance(value, date) else value.strip()
        try:
            number = float(text) if re.fullmatch(_NUMBER, text) else self._with_unit(text, measure)
        except ValueError as error:
            raise ValueError(f"{text!r:.80}: {error}") from None
        if number is None and (remedy := comma_remedy(text.partition(" ")[0])):
            raise ValueError(f"a number cannot hold a comma (got {text!r:.80}); {remedy}")
        if number is None:
            raise ValueError(f"should be a number, or be written like {measure.value} (got {text!r:.80})")
        return number

    def _with_unit(self, text: str, measure: Measure) -> float | None:
        is_date = measure in (Measure.DATE, Measure.PAST_DATE)
        if is_date and _DATE.fullmatch(text):
            time = self.time_of(moment_of(text))
            if time < 0 and measure is Measure.DATE:
                raise ValueError(f"is before system.start, {self.date_of(0)}; give a later date")
            return time
        if (is_date or measure is Measure.DURATION) and (match := _TIME.fullmatch(text)):
            return _tidy(float(match[1]) * self.length_of(match[2]))
        if measure is Measure.SHARE and (match := _PERCENT.fullmatch(text)):
            return _tidy(float(match[1]) / 100)
        if measure is Measure.LOG_DURATION and (match := _LOGARITHM.fullmatch(text)):
            median = self._with_unit(match[1].strip(), Measure.DURATION)
            return math.log(median) if median and median > 0 else None
        if measure is Measure.INTEREST and _PERCENT.fullmatch(text):
            text += "/year"
        if measure in (Measure.RATE, Measure.INTEREST) and (match := _RATE.fullmatch(text)):
            amount = float(match[1])
            if match[2] == "%":
                amount = math.log1p(max(amount, -99) / 100) if measure is Measure.INTEREST else amount / 100
            elif match[2] and match[2].casefold() != self.currency.casefold():
                raise ValueError(f"{match[2]} is not the study's currency; leave it out")
            return _tidy(amount / self.length_of(match[3]))
        return None

    def time_of(self, moment: datetime) -> float:
        """The time of a calendar date. It is negative before the start."""
        return (moment - self._start()) / timedelta(days=1) * self.length_of("day")

    @property
    def start_day(self) -> float:
        """The start in days since 1970, which is how the dates of a table are read."""
        return (self._start() - _EPOCH) / timedelta(days=1)

    def date_of(self, time: float) -> str | None:
        """The calendar date of a time, like 2030-06-01. None without a start, or beyond the year 9999.

        Years and months are not whole days. So that a visit every two years from 1 July stays on 1 July, a
        time that is whole months after the start, or whole quarters after any date, follows the calendar.
        """
        if self.start is None:
            return None
        with suppress(ValueError, OverflowError):
            seconds = time * SECONDS[unit_named(self.unit)]
            months = _calendar_months(seconds / SECONDS["day"]) if self.drifts else 0
            earlier = self.start + timedelta(seconds=round(seconds - months * SECONDS["month"]))
            return add_months(earlier.date(), months).isoformat()
        return None

    @property
    def drifts(self) -> bool:
        """Whether round times in this unit run ahead of the calendar, or behind it, by up to `DRIFT_DAYS`."""
        return unit_named(self.unit) in ("month", "year")

    def measure_of(self, unit: str) -> Measure:
        """What a figure stands for, judging by the unit that results give it."""
        if unit and unit == self.unit:
            return Measure.DURATION
        is_rate = unit.endswith((f"/{self.unit}", "unit of time"))
        return Measure.RATE if is_rate else Measure.SHARE

    def _start(self) -> datetime:
        if self.start is None:
            raise ValueError("a calendar date needs system.start, the date of time 0; add it")
        return self.start


def add_months(day: date, months: int) -> date:
    """The same day of a later month, or the last day of that month if it is too short."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def _calendar_months(days: float) -> int:
    """The months to take from a time to leave whole days, or 0 if there are none.

    A quarter has 91 + 5/16 days, so the fraction of a day tells apart the 16 quarters between leap years.
    """
    since_start = round(days / DAYS["month"])
    candidates = (0, since_start * (abs(days - since_start * DAYS["month"]) < 0.5), *range(3, 48, 3))
    return next((n for n in candidates if abs(math.remainder(days - n * DAYS["month"], 1)) < 1e-5), 0)


def _tidy(number: float) -> float:
    """Drop the rounding error of a conversion where the result is a short decimal, so that 7% is 0.07."""
    short = float(f"{number:.12g}")
    return short if abs(short - number) <= 4e-16 * abs(number) else number
