"""Plots of a sweep: a curve over one key, a heat map over two."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....kernels.common.arrays import Floats
from ....storage.sweeps.reading import Sweep
from ....studies.core.kind import Objective
from ....studies.core.metrics import Z95
from ....studies.plotting.charts import Wide, few_digits, heat_map, mark_best
from ....studies.plotting.plot import Plot, Section
from ....studies.plotting.style import BLUE, INK, PINK, legend, new_axes, plain_ticks, titled, wrapped
from ....studies.spec.ranges import Value
from ..formatting import setting, words
from ..shown_metric import ShownMetric
from ..sweep_summary import swept_name, swept_value

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TICKS = 8
_MOST_MARKERS = 40
_LOG_RATIO = 15


def sweep_plots(sweep: Sweep) -> Iterator[Plot]:
    """One plot for each metric, with the objective first."""
    objective, study = sweep.study.objectives[0].metric, sweep.study
    caption = "A blank is a point without figures." if sweep.dataset["failure"].values.any() else ""
    if len(sweep.over) > 2:
        held = (
            f"{swept_name(sweep, key)} = {swept_value(sweep, key, value)}"
            for key, value in list(_held_point(sweep).items())[2:]
        )
        caption = f"At {', '.join(held)}. {caption}"
    for name in sorted(sweep.dataset["metric"].values, key=objective.__ne__):
        section: Section = "cost" if name == objective or name in study.constraints else "behaviour"
        key = f"Yellow is the {'highest' if _is_maximised(sweep, name) else 'lowest'}. " * (
            len(sweep.over) > 1
        )
        yield Plot(
            name, section, titled(words(name), ""), (key + caption).strip(), partial(_draw, sweep, name)
        )


def _is_maximised(sweep: Sweep, metric: str) -> bool:
    study = sweep.study
    return any(one.maximise and one.name == metric for one in study.kind.metric_definitions(study.case()))


def _held_point(sweep: Sweep) -> dict[str, Value]:
    return sweep.best or {key: values[0] for key, values in sweep.over.items()}


def _draw(sweep: Sweep, metric: str, figure: Figure) -> None:
    dims = sweep.dataset["feasible"].dims
    held = [
        values.index(value)
        for values, value in zip(sweep.over.values(), _held_point(sweep).values(), strict=True)
    ]
    shown = sweep.dataset.sel(metric=metric).isel(dict(zip(dims[2:], held[2:], strict=True)))
    reading = ShownMetric.of(sweep.study, metric, shown["metric_units"].item())
    shown = shown.assign({name: reading.factor * shown[name] for name in ("metric_mean", "metric_stderr")})
    label = titled(reading.name, reading.unit)
    axes = new_axes(figure, "", label)
    places = [
        _lay_out(axes, name, titled(swept_name(sweep, key), shown[dim].attrs["units"]), values)
        for name, dim, (key, values) in zip("xy", dims, sweep.over.items(), strict=False)
    ]
    best = [place[index] for place, index in zip(places, held, strict=False)]
    shown = shown.assign_coords(dict(zip(dims, places, strict=False))).sortby(list(dims[:2]))
    if len(dims) == 1:
        best.append(float(shown["metric_mean"].sel({dims[0]: best[0]})))
        _curve(axes, shown[dims[0]].values, shown)
    else:
        x, y = (shown[dim].values for dim in dims[:2])
        wide: Wide = "lowest" if Objective(metric) == sweep.study.objectives[0] else "log"
        heat_map(
            figure,
            axes,
            x,
            y,
            shown["metric_mean"].values,
            label,
            wide,
            maximise=_is_maximised(sweep, metric),
        )
    _cross_out(axes, shown)
    if sweep.best:
        values = " and ".join(swept_value(sweep, key, value) for key, value in sweep.best.items())
        mark_best(axes, best[0], best[1], f"best {words(sweep.study.objectives[0].metric)}, at {values}")
    if axes.get_legend_handles_labels()[0]:
        legend(figure, columns=2)


def _lay_out(axes: Axes, name: str, title: str, values: tuple[Value, ...]) -> Floats:
    """Set up an axis and return each value's position. If any value is text, all are evenly spaced."""
    axis = getattr(axes, f"{name}axis")
    axis.set_label_text(wrapped(title, 36))
    if any(isinstance(value, str) for value in values):
        ticks = np.unique(np.linspace(0, len(values) - 1, _MOST_TICKS).round().astype(int))
        axis.set_ticks(ticks, [wrapped(setting(values[tick]), 16) for tick in ticks])
        return np.arange(len(values), dtype=np.float64)
    places = np.array(values, dtype=np.float64)
    if places.max() > _LOG_RATIO * places.min() > 0 and np.median(places) < places.max() / 4:
        axes.set(**{f"{name}scale": "log"})
        plain_ticks(axis)
    elif len(places) <= _MOST_TICKS // 2:
        axis.set_ticks(places, [few_digits(place) for place in places])
    return places


def _curve(axes: Axes, x: Floats, shown: xr.Dataset) -> None:
    mean, half = shown["metric_mean"].values, Z95 * shown["metric_stderr"].values
    axes.plot(x, mean, "o-" if len(x) <= _MOST_MARKERS else "-", color=BLUE, markersize=3.5)
    if (half > 0).any():
        axes.fill_between(x, mean - half, mean + half, color=BLUE, alpha=0.15, lw=0, label="95% interval")
    finite = mean[np.isfinite(mean)]
    if finite.size and finite.max() > _LOG_RATIO * finite.min() > 0:
        axes.set_yscale("log")
        plain_ticks(axes.yaxis)


def _cross_out(axes: Axes, shown: xr.Dataset) -> None:
    means = shown["metric_mean"]
    broken = (~shown["feasible"] & means.notnull()).values
    if broken.any():
        x, y = [*(shown[dim].broadcast_like(means).values for dim in means.dims), means.values][:2]
        colour = INK if means.ndim == 1 else PINK
        axes.plot(x[broken], y[broken], "x", color=colour, markersize=6, label="breaks a constraint")
