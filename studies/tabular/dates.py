"""Dates, as days since 1970. A date such as 03/04/2020 has one reading for each order of day and month."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

ORDERS = ("dmy", "mdy", "ymd")

_EPOCH = datetime(1970, 1, 1)
_SERIAL_EPOCH = 25569  # the number that spreadsheets give to 1970-01-01
_MONTHS = "january february march april may june july august september october november december"
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_CLOCK = r"(?:[ t,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?)?"
_DATE = re.compile(rf"{_PART}[-/., 年]+{_PART}[-/., 月]+{_PART}[.日]?{_CLOCK}")
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_CENTURY_PIVOT = 69  # as in POSIX: 68 is 2068, and 69 is 1969


def is_serial(text: str) -> bool:
    """Whether this is a spreadsheet's number for a date, from 1927 to 2119."""
    return bool(_SERIAL.fullmatch(text))


def readings(text: str) -> dict[str, float]:
    """Return the date, in days since 1970, for each order of day, month and year in which `text` is valid."""
    if is_serial(text):
        return dict.fromkeys(ORDERS, float(text.replace(",", ".")) - _SERIAL_EPOCH)
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(text)
        return dict.fromkeys(ORDERS, _days(moment.astimezone(UTC) if moment.tzinfo else moment))
    match = _DATE.fullmatch(text.casefold())
    if not match:
        return {}
    parts, clock = match.groups()[:3], match.groups()[3:]
    found = {}
    for order in ORDERS:
        with suppress(ValueError):
            found[order] = _day(dict(zip(order, parts, strict=True))) + _time_of_day(*clock)
    if found and any(part.isalpha() for part in parts):  # 03-Apr-20 is how Excel writes the 3rd of April
        return dict.fromkeys(ORDERS, next(iter(found.values()))) | {"ymd": [*found.values()][-1]}
    return dict.fromkeys(ORDERS, found["ymd"]) if len(parts[0]) == 4 and found else found


def usual_orders(text: str) -> tuple[str, ...]:
    """Return the date orders to try by default. Year-first is tried only for a date such as 20-03-04."""
    return ORDERS if re.match(r"\d\d-\d\d-\d\d(?!\d)", text) else ORDERS[:2]


def _day(parts: dict[str, str]) -> float:
    if len(parts["y"]) not in (2, 4):
        raise ValueError(parts["y"])
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 1900 if year >= _CENTURY_PIVOT else 2000
    named = [number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(parts["m"])]
    return _days(datetime(year, named[0] if named else int(parts["m"]), int(parts["d"])))


def _time_of_day(hour: str | None, minute: str | None, second: str | None, half: str | None) -> float:
    hours, minutes, seconds = int(hour or 0), int(minute or 0), float(second or 0)
    if hours > (12 if half else 24) or minutes > 59 or seconds > 60:
        raise ValueError(hour)
    if half:
        hours = hours % 12 + (12 if half == "pm" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds) / timedelta(days=1)


def _days(moment: datetime) -> float:
    return (moment.replace(tzinfo=None) - _EPOCH) / timedelta(days=1)
