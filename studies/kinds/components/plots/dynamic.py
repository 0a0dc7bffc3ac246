"""The plots of a dynamic policy: each part's limit age against time, and its gain against age."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....plotting.limit_ages import LINES, LimitAges
from ....plotting.phrases import duration
from ....plotting.plot import Plot
from ....plotting.style import GREY, axis_title, legend, new_axes, shortened, titled
from ..model.system import System
from .dynamic_instructions import reachable_limits

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def dynamic_plots(system: System, data: xr.Dataset) -> Iterator[Plot]:
    if "limit_age" not in data:
        return
    times = data["decision_time"].values
    ages = LimitAges(list(system.parts), times, reachable_limits(system, data), system.time_unit)
    if not ages.renewed:
        return
    yield ages.plot("replace")
    rows, some, step = ages.drawn, ages.selection, len(times) // 2
    when = duration(float(f"{data['decision_time'].values[step]:.3g}"), system.time_unit)
    yield Plot(
        "replacement_gain",
        "policy",
        "What a replacement saves",
        f"The expected saving from replacing a part after {when}, net of its cost. A visit replaces the "
        f"parts that are above zero, and one is planned when their savings add up to the dotted line.{some}",
        partial(_draw_gains, system, data, rows, step),
    )


def _draw_gains(system: System, data: xr.Dataset, rows: list[int], step: int, figure: Figure) -> None:
    gains, ages = data["replacement_gain"][step].values, data["node_age"].values
    axes = new_axes(figure, axis_title(data["node_age"]), titled("saving", system.currency))
    oldest = float(data["decision_time"][step]) + float(system.layout.age.max())
    oldest = min(oldest, 2 * float(data["age_scale"][rows].max()))
    for row, style in zip(rows, LINES, strict=False):
        nodes = int(np.searchsorted(ages[row], oldest)) + 1
        label = shortened(system.layout.names[row], 18)
        axes.plot(ages[row, :nodes], gains[row, :nodes], label=label, **style)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.axhline(float(data["visit_threshold"]), color=GREY, linestyle=":", label="plan a visit")
    axes.set_xlim(0, oldest)
    legend(figure, 4)
