"""Plots of availability, of the causes of downtime, and of the use of crews and spares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.metrics import Metric
from ....core.units import unit_named
from ....plotting.charts import bars, few_digits
from ....plotting.plot import Numbers, Plot, Subject
from ....plotting.style import BASELINE, BLUE, ORANGE, PLAN, axis_title, legend, new_axes, titled
from ..model.system import System

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PLANNED_STOPS = "(planned visits)"
_ROUNDING = 1e-9


def plant_plots(system: System, subject: Subject) -> Iterator[Plot]:
    if system.can_stay_down:
        yield from _availability_plots(system, subject.data)
        yield from _downtime_plots(system, subject)
        yield from _crew_plots(subject)
        yield from _stock_plots(system, subject)


def _availability_plots(system: System, data: xr.Dataset) -> Iterator[Plot]:
    if "unavailability" not in data:
        return
    if system.on_demand:
        title = "Probability of failure on demand"
        caption = (
            "The chance that a demand finds the system failed, as a mean over each step of time. "
            "It climbs while failures stay hidden, and a test brings it down. Lower is better."
        )
    else:
        title = "Availability over time"
        caption = "The expected share of each step of time in which the system is up. Higher is better."
    yield Plot("availability", "availability", title, caption, partial(_draw_availability, system, data))


def _draw_availability(system: System, data: xr.Dataset, figure: Figure) -> None:
    y = "Probability of failure on demand" if system.on_demand else "Availability (%)"
    axes = new_axes(figure, axis_title(data["mid_time"]), y)
    for name, style in (("unavailability", PLAN), ("baseline_unavailability", BASELINE)):
        if name in data:
            down = data[name].values
            _steps(axes, data, down if system.on_demand else 100 * (1 - down), **style)
    if system.on_demand:
        axes.set_ylim(bottom=0)
    else:
        axes.set_ylim(min(axes.get_ylim()[0], 100 - 1e-4), 100)
    legend(figure)


def _steps(axes: Axes, data: xr.Dataset, means: Floats, **style: Any) -> None:
    """Draw a curve of means over the steps of time."""
    edges = data["time"].values
    axes.plot(edges, np.append(means, means[-1]), drawstyle="steps-post", linewidth=1.3, **style)
    axes.set_xlim(edges[0], edges[-1])


def _time_scale(system: System) -> tuple[float, str]:
    """The factor that turns a metric of downtime into the unit in which it is shown, and that unit."""
    if system.timescale.has_calendar_unit:
        hour, year = map(system.timescale.length_of, ("hour", "year"))
        return (year / hour, "hours a year") if system.is_long_run else (1 / hour, "hours over the horizon")
    return (100.0, "% of the time") if system.is_long_run else (1.0, system.time_unit)


def _downtime_plots(system: System, subject: Subject) -> Iterator[Plot]:
    total = "unavailability" if system.is_long_run else "downtime"
    factor, unit = _time_scale(system)

    def by_part(metrics: Mapping[str, Metric] | None) -> dict[str, float]:
        if not metrics or any(f"part_{total}.{name}" not in metrics for name in system.parts):
            return {}
        times = {name: factor * metrics[f"part_{total}.{name}"].mean for name in system.parts}
        whole = factor * metrics[total].mean
        rest = whole - sum(times.values())
        return times | {_PLANNED_STOPS: rest if system.visit_time and rest > _ROUNDING * whole else 0.0}

    plan, baseline = by_part(subject.metrics), by_part(subject.baseline)
    if plan and any([*plan.values(), *baseline.values()]):
        caption = "Each outage counts in full against the part whose failure or planned job began it."
        draw = partial(bars, plan, baseline or None, titled("expected downtime", unit))
        yield Plot("downtime_by_part", "availability", "Downtime by part", caption, draw)


def _crew_plots(subject: Subject) -> Iterator[Plot]:
    data, metrics = subject.data, subject.metrics
    if "crews_busy" not in data or "crews.busy" not in metrics or not metrics["crews.busy"].mean:
        return
    crews = (subject.policy or {}).get("crews")
    rows = [["crews", "no limit" if crews is None else f"{crews:g}"]]
    rows.append(["jobs under way, on average", few_digits(metrics["crews.busy"].mean)])
    if crews:
        rows.append(["share of a crew's time at work", f"{100 * metrics['crews.utilisation'].mean:.3g}%"])
        rows.append(["jobs waiting for a crew, on average", few_digits(metrics["crews.queue"].mean)])
    caption = "The mean number of jobs that are under way, and of those that wait for a crew."
    numbers = Numbers("The use of crews", ["figure", "this plan"], rows)
    yield Plot("crews", "availability", "Crews and waiting jobs", caption, partial(_draw_jobs, data), numbers)


def _draw_jobs(data: xr.Dataset, figure: Figure) -> None:
    axes = new_axes(figure, axis_title(data["mid_time"]), "Mean number of jobs")
    _steps(axes, data, data["crews_busy"].values, label="under way", color=BLUE)
    if data["crew_queue"].values.any():
        _steps(axes, data, data["crew_queue"].values, label="waiting for a crew", color=ORANGE)
    axes.set_ylim(bottom=0)
    legend(figure)


def _stock_plots(system: System, subject: Subject) -> Iterator[Plot]:
    families = ("replacements", "stockouts", "spare_wait")
    if system.is_long_run:
        families = ("replacement_rate", "stockout_rate", "spare_queue")
    metrics, stock = subject.metrics, (subject.policy or {}).get("stock", {})
    stocked = [name for name in system.parts if name in stock and f"{families[1]}.{name}" in metrics]
    if not stocked:
        return
    wait_unit, wait_length = system.time_unit, 1.0
    if unit_named(wait_unit) in ("week", "month", "year"):
        wait_unit, wait_length = "day", system.timescale.length_of("day")
    rows, shares = [], {}
    for name in stocked:
        used, short, waited = (metrics[f"{family}.{name}"].mean for family in families)
        shares[name] = 100 * min(short / used, 1) if used else 0.0
        wait = f"{waited / short / wait_length:.3g}" if short else "–"
        rows.append([name, f"{stock[name]:g}", few_digits(used), f"{shares[name]:.1f}%", wait])
    uses = titled("used", subject.units[f"{families[0]}.{stocked[0]}"]).lower()
    header = ["part", "stock", uses, "not on the shelf", titled("mean wait if not", wait_unit).lower()]
    labelled = {f"{name} (stock {stock[name]:g})": share for name, share in shares.items()}
    caption = "The share of a part's replacements that find no spare on the shelf, and wait for a delivery."
    draw = partial(bars, labelled, None, "Replacements that wait for a spare (%)")
    numbers = Numbers("The use of spares", header, rows)
    yield Plot("stockouts", "availability", "Shortages of spares", caption, draw, numbers)
