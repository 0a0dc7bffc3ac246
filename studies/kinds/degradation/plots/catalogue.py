"""The plots of this kind."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....plotting.charts import bars
from ....plotting.costs import cause_plots
from ....plotting.phrases import duration
from ....plotting.plot import Plot, Subject
from ....plotting.style import BLUE, GREEN, INK, ORANGE, RED, axis_title, legend, new_axes, titled
from ..model.system import System
from .surface import draw_surface

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_COLOURS = {"nominal": BLUE, "accelerated": ORANGE, "change": GREEN}
_SHOWN_PATHS = 5


def degradation_plots(system: System, subject: Subject) -> Iterator[Plot]:
    data = subject.data
    yield from cause_plots(subject, "cost_rate")
    if subject.metrics:
        caption = "In the long run, replacements come at this steady rate."
        yield Plot("spares", "cost", "Expected spares", caption, partial(_spares, subject, system))
    if subject.policy is not None:
        caption = (
            "The long-run cost of other intervals and thresholds. The yellow patch is within 0.5% of the "
            "lowest. Where the bands are narrow, a small change costs much more."
        )
        draw = partial(draw_surface, subject, system, subject.policy)
        yield Plot("cost_surface", "behaviour", "Cost of other choices", caption, draw)
    if "stationary_density" in data:
        caption = "A few simulated lives, each from new to the inspection that replaces the unit."
        yield Plot("sample_paths", "behaviour", "How a unit wears", caption, partial(_paths, system, data))
        caption = (
            "How common each level is among the units that an inspection leaves in service. "
            f"The other {float(data['renewal_share']):.1%} of inspections end in a replacement."
        )
        yield Plot("stationary_law", "behaviour", "Levels found in service", caption, partial(_law, data))
        moves = "rises" if system.direction > 0 else "falls"
        caption = f"How much the level {moves} between two inspections. Rare large steps cause failures."
        yield Plot("increments", "behaviour", "Wear between two inspections", caption, partial(_gains, data))


def _spares(subject: Subject, system: System, figure: Figure) -> None:
    causes = ("preventive", "corrective")
    rate = sum(subject.metrics[f"{cause}_rate"].mean for cause in causes)
    period = 10.0 ** math.ceil(-math.log10(rate))
    plan, baseline = (
        {cause: period * metrics[f"{cause}_rate"].mean for cause in causes} if metrics else {}
        for metrics in (subject.metrics, subject.baseline)
    )
    x = f"Replacements in {duration(period, system.time_unit)}"
    bars(plan, baseline or None, x, figure)


def _paths(system: System, data: xr.Dataset, figure: Figure) -> None:
    axes = new_axes(figure, axis_title(data["path_time"]), axis_title(data["path_level"]))
    names = ("time", "level", "accelerated", "inspected")
    for times, levels, fast, seen in zip(
        *(data[f"path_{name}"].values[:_SHOWN_PATHS] for name in names), strict=True
    ):
        change = len(fast) - np.count_nonzero(fast)
        for mode, span in (("nominal", slice(change + 1)), ("accelerated", slice(change, None))):
            if len(times[span]) > 1:
                axes.plot(
                    times[span], levels[span], color=_COLOURS[mode], linewidth=1.1, label=f"{mode} wear"
                )
        axes.plot(times[seen == 1], levels[seen == 1], ".", color=INK, markersize=3, label="inspection")
        axes.plot(times[-1], levels[-1], "o", color=INK, markersize=5, label="replacement")
    thresholds = list(dict.fromkeys(data["mode_threshold"].values))
    for level, style, label in zip(thresholds, ("--", ":"), ("threshold", "once accelerated"), strict=False):
        axes.axhline(level, color=GREEN, linestyle=style, linewidth=1.3, label=label)
    axes.axhline(float(data["failure_level"]), color=RED, linewidth=1.3, label="failure level")
    axes.set_xlim(left=0)
    start, rises = system.start_level, system.direction > 0
    axes.set_ylim(start if rises else None, None if rises else start)
    legend(figure)


def _law(data: xr.Dataset, figure: Figure) -> None:
    _densities(figure, data["stationary_density"], "level")
    for threshold in set(data["mode_threshold"].values):
        figure.axes[0].axvline(threshold, color=GREEN, linestyle="--", linewidth=1.3, label="threshold")
    legend(figure)


def _gains(data: xr.Dataset, figure: Figure) -> None:
    _densities(figure, data["increment_density"], "wear between two inspections")
    legend(figure)


def _densities(figure: Figure, density: xr.DataArray, x: str) -> None:
    """Plot one density per mode. A density can be unbounded at 0, so the first cells do not set the scale."""
    modes, levels = (density[dim] for dim in density.dims)
    axes = new_axes(figure, titled(x, levels.attrs["units"]), titled("share", density.attrs["units"]))
    for mode, values in zip(modes.values, density.values, strict=True):
        label = "during the change" if mode == "change" else mode
        axes.plot(levels.values, values, color=_COLOURS[mode], linewidth=1.3, label=label)
        axes.fill_between(levels.values, values, color=_COLOURS[mode], alpha=0.15, linewidth=0)
    start, rises = float(levels[0]), levels[0] < levels[-1]
    axes.set_xlim(start if rises else None, None if rises else start)
    axes.set_ylim(0, 1.1 * density.values[:, 3:].max() or None)
