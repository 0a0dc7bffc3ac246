"""Helpers that put durations and lists into words."""

from collections.abc import Sequence

from ..core.units import Timescale

_TAKE_AN_S = ("second", "minute", "hour", "day", "week", "month", "year", "cycle", "mile", "flight hour")


def duration(length: float, unit: str) -> str:
    """Format a duration with its unit."""
    shown = (unit if length == 1 else plural(unit)) or "time units"
    return f"{float(f'{length:.7g}'):,.12g} {shown}"


def plural(unit: str) -> str:
    """A unit is free text, so only common English units are made plural."""
    return f"{unit}s" if unit in _TAKE_AN_S else unit


def with_unit(text: str, unit: str) -> str:
    """A label and its unit, as in "period (year)" or "failure rate (per year)"."""
    shown = f"per {unit.removeprefix('1/')}" if unit.startswith("1/") else unit
    return f"{text} ({shown})" if unit else text


def dated(time: float, timescale: Timescale) -> str:
    """A time since the start, with its calendar date where the study has one."""
    date = timescale.date_of(time)
    return duration(time, timescale.unit) + (f" ({date})" if date else "")


def listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def every(length: float, unit: str) -> str:
    return f"every {unit}" if length == 1 and unit else f"every {duration(length, unit)}"
