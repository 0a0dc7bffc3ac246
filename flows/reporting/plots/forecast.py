"""The plots of a forecast: each figure by period, with its range."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....storage.forecasts.reading import Forecast
from ....studies.core.errors import Fault, InputError, unknown
from ....studies.plotting.plot import Plot
from ....studies.plotting.style import BASELINE, BLUE, PLAN, SIZE, legend, plain_ticks, titled, wrapped
from ..forecast_summary import money_metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABEL_CHARACTERS = 44  # that fit side by side under a plot
_PANEL_INCHES = 1.7


def forecast_plots(forecast: Forecast) -> Iterator[Plot]:
    caption = "The line is the expected figure of each period, and the band holds 90% of outcomes."
    title = "Forecast for one unit" if forecast.units == 1 else f"Forecast for {forecast.units:,} units"
    yield Plot("forecast", "cost", title, caption, partial(_draw_forecast, forecast))
    if _parts(forecast):
        yield Plot("spares", "cost", "Spares used, by period", caption, partial(_draw_spares, forecast))


def _parts(forecast: Forecast) -> list[str]:
    """The names of the parts, from the most replaced to the least."""
    total = forecast.total
    names = sorted(
        (one for one in total if one.startswith("replacements.")), key=lambda one: -total[one]["mean"]
    )
    return [name.partition(".")[2] for name in names]


def _draw_forecast(forecast: Forecast, figure: Figure) -> None:
    money, system = money_metric(forecast), forecast.study.system
    label = f"undiscounted {money}" if getattr(system, "discount_rate", 0) else money
    _panels(
        forecast, {f"undiscounted_{money}": titled(label, system.currency), "failures": "Failures"}, figure
    )


def _draw_spares(forecast: Forecast, figure: Figure, part: str | None = None) -> None:
    """By default, draw the four parts that are replaced most."""
    parts = _parts(forecast)
    if part is not None and part not in parts:
        raise InputError(Fault("part", unknown("part", part, parts)))
    shown = parts[:4] if part is None else [part]
    _panels(forecast, {f"replacements.{name}": wrapped(name, 20) for name in shown}, figure)


def _panels(forecast: Forecast, titles: dict[str, str], figure: Figure) -> None:
    data = forecast.dataset
    labels, edges = data["period"].values, np.arange(data.sizes["period"] + 1) - 0.5
    figure.set_size_inches(SIZE[0], max(SIZE[1], 1 + _PANEL_INCHES * len(titles)))
    panels = figure.subplots(len(titles), sharex=True, squeeze=False)[:, 0]
    for axes, (metric, title) in zip(panels, titles.items(), strict=True):
        (mean, low, high), *others = data["by_period"].sel(metric=metric).values.transpose(0, 2, 1)
        axes.stairs(mean, edges, baseline=None, linewidth=1.8, zorder=3, **PLAN)
        axes.stairs(
            high, edges, baseline=low, fill=True, color=BLUE, alpha=0.2, linewidth=0, label="90% of outcomes"
        )
        for baseline in others:
            axes.stairs(baseline[0], edges, baseline=None, linewidth=1.4, **BASELINE)
        axes.use_sticky_edges = False
        axes.set(ylabel=title, xlim=edges[[0, -1]])
        axes.set_ylim(bottom=min(0, low.min(), *(one[0].min() for one in others)))
        axes.grid(axis="y")
        plain_ticks(axes.yaxis)
    step = math.ceil(len(labels) * (max(map(len, labels)) + 2) / _LABEL_CHARACTERS)
    panels[-1].set_xticks(range(0, len(labels), step), labels[::step])
    legend(figure)
