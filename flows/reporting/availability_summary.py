"""Availability and downtime in sentences, with which the terminal and a report lead."""

import math
from collections.abc import Iterator, Mapping

from ...studies.core.kind import System
from ...studies.core.metrics import Z95, Metric, is_seen_too_seldom
from ...studies.core.units import SECONDS
from .formatting import number

_GAP_DIGITS = 3


def availability_lines(
    system: System, metrics: Mapping[str, Metric], baseline: Mapping[str, Metric] | None = None
) -> Iterator[str]:
    """One line for the plan, and one for the baseline. There is none for a system that is never down."""
    down = metrics.get("unavailability")
    if down is None or not (down.mean or down.stderr):
        return
    is_protective = getattr(system, "on_demand", False)
    name = "Average probability of failure on demand (PFDavg)" if is_protective else "Availability"
    yield f"{name}: {_statement(system, metrics, is_protective)}"
    if baseline and baseline.get("unavailability", down) != down:
        yield f"For the baseline: {_statement(system, baseline, is_protective)}"


def _statement(system: System, metrics: Mapping[str, Metric], is_protective: bool) -> str:
    down = metrics["unavailability"]
    half = Z95 * (down.stderr or 0.0)
    if not down.mean:
        bound = f"below {half:.1e}" if is_protective else f"above {_percentage(1 - half, half)}"
        return f"{bound}. No outage was seen." if half else "the system is never down."
    rough = " Few outages were seen, so this is rough." if is_seen_too_seldom(down) else ""
    if is_protective:
        spread = f" ± {half:.1e}" if half else ""
        odds = f"About 1 demand in {_rounded(1 / down.mean)} finds the system failed."
        return f"{down.mean:.2e}{spread}. {odds}{rough}"
    spread = f" ± {_percentage(half, down.mean, half)}" if half > 1e-6 * down.mean else ""
    figure = _percentage(1 - down.mean, down.mean, half if spread else 0.0) + spread
    planned = metrics.get("unavailability.planned")
    share = planned.mean / down.mean if planned else _planned_share(metrics)
    split = f", and {100 * share:.3g}% of that is planned" if share > 0 else ""
    return f"{figure}. The system is down for {_downtime(system, down.mean)}{split}.{rough}"


def _planned_share(metrics: Mapping[str, Metric]) -> float:
    planned = metrics.get("downtime.planned")
    return planned.mean / metrics["downtime"].mean if planned and planned.mean else 0.0


def _percentage(share: float, gap: float, half: float = 0.0) -> str:
    """Write enough decimals to show the gap to 100%, and the half-width of its interval if it has one."""
    size, digits = (half, 2) if half else (gap, _GAP_DIGITS)
    return f"{100 * share:.{min(max(digits - 1 - math.floor(math.log10(100 * size)), 0), 12)}f}%"


def _downtime(system: System, unavailability: float) -> str:
    """The mean downtime in a year, or in a horizon that is shorter."""
    if not system.timescale.has_calendar_unit:
        return f"{_rounded(100 * unavailability)}% of the time"
    years = getattr(system, "horizon", math.inf) / system.timescale.length_of("year")
    seconds = unavailability * min(years, 1) * SECONDS["year"]
    unit = next((unit for unit in ("hour", "minute") if seconds >= SECONDS[unit]), "second")
    span = "over the horizon" if years < 1 - 1e-3 else "a year"
    return f"{_rounded(seconds / SECONDS[unit])} {unit}s {span} on average"


def _rounded(value: float) -> str:
    return number(float(f"{value:.{_GAP_DIGITS}g}"), _GAP_DIGITS + 1)
