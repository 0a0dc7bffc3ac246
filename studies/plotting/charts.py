"""Bar charts, heat maps and curves that several kinds of system use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...kernels.common.arrays import Floats
from .style import (
    BASELINE,
    BLUE,
    GREY,
    LINE_INCHES,
    PLAN,
    RED,
    SIZE,
    axis_title,
    colour_scale,
    legend,
    new_axes,
    plain_ticks,
    tick_text,
    titled,
    wrapped,
)

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.figure import Figure

Wide = Literal["linear", "log", "lowest"]
"""The colour scale for a wide range. "lowest" spreads the colours over the values near the minimum."""

MOST_ROWS = 15
_FEW_DECADES = 30
_ROW_INCHES = 0.27
_WIDE_RANGE = 5  # from this ratio of largest to smallest, colours go by the logarithm


def row_axes(figure: Figure, labels: Sequence[str], x: str, *, row_inches: float = _ROW_INCHES) -> Axes:
    """Axes with one labelled row for each item, the first at the top."""
    labels = [wrapped(label) for label in labels]
    row_inches = max([row_inches, *(LINE_INCHES * (1 + label.count("\n")) for label in labels)])
    figure.set_size_inches(SIZE[0], max(2.2, 1.2 + row_inches * len(labels)))
    axes = new_axes(figure, x, "")
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x")
    axes.locator_params(axis="x", nbins=4)
    return axes


def bars(plan: Mapping[str, float], baseline: Mapping[str, float] | None, x: str, figure: Figure) -> None:
    """Draw horizontal bars, largest first. Zero rows are omitted, and the last bar averages any overflow."""
    series = [plan] if baseline is None else [plan, baseline]
    values = np.array([[one.get(name, 0.0) for one in series] for name in plan])
    order = [row for row in np.argsort(-np.abs(values).max(axis=1), kind="stable") if values[row].any()]
    labels, values = [list(plan)[row] for row in order], values[order]
    if len(labels) > MOST_ROWS:
        kept = MOST_ROWS - 1
        rest = f"mean of {len(labels) - kept} others"
        labels, values = [*labels[:kept], rest], np.vstack([values[:kept], values[kept:].mean(axis=0)])
    axes, rows = row_axes(figure, labels, x), np.arange(len(labels))
    if baseline is None:
        axes.barh(rows, values[:, 0], 0.6, color=BLUE)
    else:
        axes.barh(rows - 0.17, values[:, 0], 0.42, color=BLUE, label="this plan")
        axes.barh(rows + 0.2, values[:, 1], 0.28, color=GREY, alpha=0.6, label="baseline")
        legend(figure)


def colour_bar(figure: Figure, image: Any, axes: Axes, label: str, **options: Any) -> Colorbar:
    from matplotlib.ticker import MaxNLocator

    bar = figure.colorbar(image, ax=axes, label=label, **options)
    plain_ticks(bar.long_axis)
    if bar.long_axis.get_scale() == "log" and image.norm.vmax < _FEW_DECADES * image.norm.vmin:
        bar.long_axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    bar.outline.set_visible(False)
    return bar


def heat_map(
    figure: Figure,
    axes: Axes,
    x: Floats,
    y: Floats,
    values: Floats,
    label: str,
    wide: Wide,
    *,
    maximise: bool,
) -> None:
    """`values` is indexed [x, y], and NaN is left blank. `wide` says how to colour a wide range of values."""
    finite = values[np.isfinite(values)]
    is_wide = finite.size and finite.max() > _WIDE_RANGE * finite.min() > 0
    norm = "log" if is_wide and wide != "linear" else None
    top = 3 * finite.min() if is_wide and wide == "lowest" else None
    image = axes.pcolormesh(
        x, y, values.T, norm=norm, vmax=top, cmap=colour_scale(maximise=maximise), rasterized=True
    )
    axes.grid(visible=False)
    colour_bar(figure, image, axes, label, extend="neither" if top is None else "max")


def mark_best(axes: Axes, x: float, y: float, label: str) -> None:
    axes.plot(
        x, y, "*", color=RED, markersize=14, markeredgecolor="white", label=label, zorder=5, clip_on=False
    )


def few_digits(value: float) -> str:
    return tick_text(float(f"{value:.4g}"))


def against_baseline(data: xr.Dataset, name: str, quantity: str, figure: Figure) -> None:
    """The stored curve `name` of a quantity, and the baseline's if there is one."""
    curve = data[name]
    axes = new_axes(figure, axis_title(curve[curve.dims[0]]), titled(quantity, curve.attrs["units"]))
    for one, style in ((curve, PLAN), (data.get(f"baseline_{name}"), BASELINE)):
        if one is not None:
            axes.plot(one[one.dims[0]].values, one.values, **style)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    legend(figure)
