"""The plots of a dynamic policy: each part's limit age against time, and its gain against age."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....plotting.charts import few_digits
from ....plotting.phrases import duration
from ....plotting.plot import Numbers, Plot
from ....plotting.style import COLOURS, GREY, axis_title, legend, new_axes, shortened, titled
from ..model.system import System
from .dynamic_instructions import reachable_limits

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_COLUMNS = 10
_LINES = COLOURS[:-1]


def dynamic_plots(system: System, data: xr.Dataset) -> Iterator[Plot]:
    if "limit_age" not in data:
        return
    limits = reachable_limits(system, data)
    replaced = [
        row for row in np.argsort(limits.min(axis=0), kind="stable") if limits[:, row].min() < math.inf
    ]
    if not replaced:
        return
    rows = [int(row) for row in replaced[: len(_LINES)]]
    some = f" These are the {len(rows)} parts with the lowest limits." if len(replaced) > len(rows) else ""
    yield Plot(
        "limit_age",
        "policy",
        "When to replace each part",
        "At any visit, replace a part whose age is on or above its line. Where a part has no line, it is "
        f"too young to be worth replacing, or too little time is left.{some}",
        partial(_draw_limits, system, data, rows),
        _limits_table(system, data),
    )
    step = len(limits) // 2
    when = duration(float(f"{data['decision_time'].values[step]:.3g}"), system.time_unit)
    yield Plot(
        "replacement_gain",
        "policy",
        "What a replacement saves",
        f"The expected saving from replacing a part after {when}, net of its cost. A visit replaces the "
        f"parts that are above zero, and one is planned when their savings add up to the dashed line.{some}",
        partial(_draw_gains, system, data, rows, step),
    )


def _draw_limits(system: System, data: xr.Dataset, rows: list[int], figure: Figure) -> None:
    times, limits = data["decision_time"], reachable_limits(system, data)
    axes = new_axes(figure, axis_title(times), axis_title(data["limit_age"]))
    for row, colour in zip(rows, _LINES, strict=False):
        shown = np.where(limits[:, row] < math.inf, limits[:, row], np.nan)
        axes.plot(times.values, shown, color=colour, label=shortened(system.layout.names[row], 18))
    axes.set_xlim(0, system.horizon)
    axes.set_ylim(bottom=0)
    legend(figure, 4)


def _draw_gains(system: System, data: xr.Dataset, rows: list[int], step: int, figure: Figure) -> None:
    gains, ages = data["replacement_gain"][step].values, data["node_age"].values
    axes = new_axes(figure, axis_title(data["node_age"]), titled("saving", system.currency))
    oldest = float(data["decision_time"][step]) + float(system.layout.age.max())
    oldest = min(oldest, 2 * float(data["age_scale"][rows].max()))
    for row, colour in zip(rows, _LINES, strict=False):
        nodes = int(np.searchsorted(ages[row], oldest)) + 1
        label = shortened(system.layout.names[row], 18)
        axes.plot(ages[row, :nodes], gains[row, :nodes], color=colour, label=label)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.axhline(float(data["visit_threshold"]), color=GREY, linestyle="--", label="plan a visit")
    axes.set_xlim(0, oldest)
    legend(figure, 4)


def _limits_table(system: System, data: xr.Dataset) -> Numbers:
    times, limits = data["decision_time"].values, reachable_limits(system, data)
    steps = np.unique(np.arange(_COLUMNS) * (len(times) - 1) // _COLUMNS)
    rows = [
        [name, *(few_digits(float(f"{age:.3g}")) if age < math.inf else "–" for age in limits[steps, row])]
        for row, name in enumerate(system.parts)
    ]
    title = titled("limit age of each part at each time", system.time_unit) + "; a dash means that it is kept"
    return Numbers(title, ["part", *map(few_digits, times[steps].tolist())], rows)
