"""Units of time, as headings and users spell them."""

from .cells import folded

DAYS = {"second": 1 / 86400, "minute": 1 / 1440, "hour": 1 / 24, "day": 1.0, "week": 7.0}
DAYS |= {"month": 365.25 / 12, "year": 365.25}
"""The length of each calendar unit."""

_USAGE = ("cycle", "km", "mile")
_SHORT = {"s": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "y": "year", "yr": "year"}


def unit_named(text: str) -> str:
    """The usual name of a unit of time or usage, or "" for any other text."""
    word = folded(text)
    singular = word.removesuffix("s") or word
    return _SHORT.get(singular, singular if singular in (*DAYS, *_USAGE) else "")


def same_unit(one: str, other: str) -> bool:
    """Return whether two units are compatible. Only two known, different units are not."""
    return len({unit_named(one), unit_named(other)} - {""}) < 2
