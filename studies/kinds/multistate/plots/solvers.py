"""Plots of how a policy was solved: convergence, and the quantization grids."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....plotting.charts import MOST_ROWS, row_axes
from ....plotting.plot import Plot, Subject
from ....plotting.slices import slice_of
from ....plotting.style import BLUE, COLOURS, FAINT, GREY, axis_title, legend, new_axes, titled

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_LARGEST_DOT = 120


def solver_plots(subject: Subject) -> Iterator[Plot]:
    if "convergence" in subject.data:
        caption = "As the calculation is refined, its figure should level off near the simulated one."
        yield Plot(
            "convergence", "search", "Accuracy of the calculation", caption, partial(_convergence, subject)
        )
    if "grid_mode" in subject.data:
        caption = (
            "In the calculation, these few points stand for all the futures of a new unit: when each change "
            "of state comes, and what state it leads to. A dot's area is its probability."
        )
        yield Plot(
            "quantization_grids",
            "search",
            "The futures that were considered",
            caption,
            partial(_grids, subject.data),
        )


def _convergence(subject: Subject, figure: Figure) -> None:
    history = subject.data["convergence"]
    effort = history[history.dims[0]]
    axes = new_axes(
        figure, axis_title(effort), titled(f"expected {subject.objective}", history.attrs["units"])
    )
    axes.plot(effort.values, history.values, "o-", color=BLUE, markersize=4, label="calculated")
    axes.locator_params(axis="x", integer=True)
    if interval := subject.metrics[subject.objective].interval:
        axes.axhspan(
            *interval, facecolor=FAINT, edgecolor=GREY, linewidth=0.7, label="simulated (95% interval)"
        )
    legend(figure, columns=2)


def _grids(data: xr.Dataset, figure: Figure, *, start: int = 0) -> None:
    """Plot the quantization points of the likeliest modes.

    Ended chains have no jump time and are left out.
    """
    modes, times, chances = (
        slice_of(data, f"grid_{name}", {"start": start}).values for name in ("mode", "elapsed", "probability")
    )
    names = data["chain_mode"].values
    live = (modes >= 0) & (names[modes] != "ended")
    weights = np.bincount(modes[live], chances[live], len(names))
    shown = np.argsort(-weights, kind="stable")[: min(np.count_nonzero(weights), MOST_ROWS)]
    axes = row_axes(
        figure,
        names[shown].tolist(),
        titled("time since the start", data["grid_elapsed"].attrs["units"]),
        row_inches=0.3,
    )
    rows, live = np.zeros(len(names)), live & np.isin(modes, shown)
    rows[shown] = np.arange(len(shown))
    for jump, kept in enumerate(live):
        if kept.any():
            heights = rows[modes[jump, kept]] + 0.6 * ((jump + 0.5) / len(live) - 0.5)
            areas = 2 + _LARGEST_DOT * chances[jump, kept] / chances[live].max()
            colour = COLOURS[jump % len(COLOURS)]
            axes.scatter(
                times[jump, kept], heights, areas, colour, alpha=0.6, lw=0, label=f"change {jump + 1}"
            )
    axes.set_xlim(left=0)
    legend(figure, columns=4)
