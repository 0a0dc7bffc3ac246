"""Colours, sizes and axes. The colours stay apart for colour-blind readers (Okabe and Ito's palette)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .phrases import with_unit

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, GREY, FAINT = "#22282f", "#7b848e", "#e4e7eb"
COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, SKY, INK, GREY)
_MORE_COLOURS = ("#332288", "#882255", "#999933", "#99ddcc", "#8c510a", "#aa4499", "#ffaabb", "#117733")
CHOICE_COLOURS = (FAINT, "#fbefb8", *COLOURS, *_MORE_COLOURS)
"""The colours of decisions: doing nothing, waiting, and then each action."""
PLAN: dict[str, Any] = {"color": BLUE, "label": "this plan"}
BASELINE: dict[str, Any] = {"color": GREY, "linestyle": "--", "label": "baseline"}

SIZE = (5.4, 3.4)
"""The figure size in inches, chosen so that text stays readable at the width of a phone."""

_LONGEST_LABEL = 30


def new_axes(figure: Figure, x: str, y: str) -> Axes:
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    axes.grid(axis="y")
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
    return axes


def plain_ticks(axis: Axis) -> None:
    """Label ticks with full numbers and thousands separators, without an offset or a common power of ten."""
    from matplotlib.ticker import MaxNLocator, NullFormatter

    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(lambda value, _: tick_text(value))
    axis.set_minor_formatter(NullFormatter())


def tick_text(value: float) -> str:
    return f"{value + 0.0:,.9g}".replace("e-0", "e-").replace("e+", "e")


def legend(figure: Figure, columns: int = 3) -> None:
    """Put the legend under the plot, where it hides no data."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def titled(text: str, unit: str) -> str:
    return with_unit(text[:1].upper() + text[1:], unit)


def axis_title(array: xr.DataArray) -> str:
    return titled(
        array.attrs.get("long_name", str(array.name).replace("_", " ")), array.attrs.get("units", "")
    )


def shortened(text: str, most: int = _LONGEST_LABEL) -> str:
    """Shorten text to one line by cutting its middle, since similar names usually differ at one end."""
    text = " ".join(repr(word)[1:-1] if not word.isprintable() else word for word in text.split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - (most + 1) // 2 :]}"
