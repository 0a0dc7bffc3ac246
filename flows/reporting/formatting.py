"""Numbers and plans in words, for the terminal and for pages."""

import math
import re
from typing import Any

from ...storage.runs.outcome import Verdict
from ...studies.core.metrics import Z95, Metric, is_seen_too_seldom
from ...studies.plotting.phrases import plural
from ...studies.plotting.phrases import with_unit as with_unit

_SPLIT_BY_CAUSE = ("cost", "cost_rate", "share")
_PLAINER = {
    "preventive_rate": "preventive replacement rate",
    "corrective_rate": "corrective replacement rate",
    "downtime_rate": "share of time down",
    "crews.busy": "jobs under way, on average",
    "crews.utilisation": "share of a crew's time at work",
    "crews.queue": "jobs waiting for a crew, on average",
    "spare_wait": "time waiting for a spare",
    "spare_queue": "jobs waiting for a spare, on average",
}


def number(value: float, digits: int = 5) -> str:
    if value == 0 or not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    if 0.99 < value < 1:  # the leading nines of an availability are not among its digits
        decimals = min(decimals - 1 - math.floor(math.log10(1 - value)), 12)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def figure(metric: Metric) -> str:
    """The mean and the half-width of its 95% interval, to the digits that the interval leaves meaningful."""
    if not metric.stderr or metric.stderr < 1e-9 * abs(metric.mean):
        return number(metric.mean)
    half = Z95 * metric.stderr
    decimals = max(1 - math.floor(math.log10(half)), 0)
    if decimals > 7 and abs(metric.mean) < 0.99:
        return f"{metric.mean:.3e} ± {half:.1e}"
    return f"{metric.mean:,.{decimals}f} ± {half:,.{decimals}f}"


def measurement(metric: Metric) -> str:
    """Like `figure`, for a metric that the simulation may have seen too seldom, or not at all."""
    if not is_seen_too_seldom(metric):
        return figure(metric)
    if metric.mean == 0:
        return f"not seen (below {number(Z95 * (metric.stderr or 0.0), 2)})"
    return f"{figure(metric)} (seldom seen)"


def setting(value: Any) -> str:
    """A policy's value, with every digit that it has."""
    return f"{value:,.12g}" if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def words(key: str) -> str:
    """A key or a metric as a label. What follows the first dot is the user's own text, or first a cause."""
    if key in _PLAINER:
        return _PLAINER[key]
    family, dot, member = key.partition(".")
    if family in _SPLIT_BY_CAUSE:
        member = words(member)
    return _PLAINER.get(family, family.replace("_", " ")) + (f": {member}" if dot else "")


def amount(text: str, unit: str) -> str:
    """A figure and its unit as a sentence has them: 7.5 per day, not 7.5 1/day."""
    unit = unit if text == "1" else plural(unit)
    return f"{text} {unit.replace('/', ' per ', 1).removeprefix('1 ')}".strip()


def percent(part: float, whole: float) -> str:
    return f"{part / abs(whole):.1%}" if whole else "n/a"


def how_computed(method: str, histories: int | None) -> str:
    """Say how figures were found, as the end of a sentence."""
    return (
        f"simulated {histories:,} times" if histories else f"calculated without simulation (method {method})"
    )


def verdict(check: Verdict) -> str:
    if check.certain:
        return "holds" if check.holds else "does not hold"
    return f"{'holds' if check.holds else 'is missed'}, but too narrowly to be sure"


def change(percentage: Metric) -> str:
    return f"{'+' if percentage.mean > 0 else ''}{figure(percentage)}%"


def input_words(key: str) -> str:
    """A key of the system as a label, such as `S1 life scale` or `failure cost`."""
    table, _, rest = key.partition(".")
    if table == "costs":
        return f"{words(rest)} cost"
    if table == "parts" and (
        match := re.fullmatch(r"(.+?)\.((?:\w*life|\w+_time|adjustment|repair)\.\w+|\w+)", rest, re.DOTALL)
    ):
        return f"{match[1]} {re.sub('[._]', ' ', match[2])}"
    return re.sub("[._]", " ", key)
