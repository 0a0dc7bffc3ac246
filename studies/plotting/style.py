"""Colours, sizes and axes. The colours stay apart for colour-blind readers (Okabe and Ito's palette)."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any
from unicodedata import east_asian_width

from .phrases import with_unit

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.artist import Artist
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

LINE_INCHES = 0.19
"""The height of one line of a label."""

_LONGEST_LABEL, _MOST_LINES = 30, 4
_LEGEND_LETTERS, _HANDLE_LETTERS = 78, 8  # that fit across a figure, and that an entry's sample and gaps take


def colour_scale(*, maximise: bool) -> str:
    """The name of the colour map of every heat map: yellow is the best figure, and dark blue the worst."""
    return "viridis" if maximise else "viridis_r"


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


def legend(figure: Figure, columns: int = 3, entries: Iterable[tuple[str, Artist]] | None = None) -> None:
    """Put the legend under the plot, where it hides no data. By default it holds all that has a label.

    Names are not cut: long ones get fewer columns, and then more lines, for which the figure grows.
    """
    if entries is None:
        found = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
        entries = {label: handle for pairs in found for handle, label in pairs}.items()
    shown = [(wrapped(label, _LEGEND_LETTERS - 2 * _HANDLE_LETTERS), handle) for label, handle in entries]
    lines = [line for label, _ in shown for line in label.split("\n")]
    widest = max(map(letters, lines), default=0) + _HANDLE_LETTERS
    columns = max(min(columns, int(_LEGEND_LETTERS / widest)), 1)
    figure.set_figheight(figure.get_figheight() + LINE_INCHES * max(math.ceil(len(lines) / columns) - 2, 0))
    handles, labels = [handle for _, handle in shown], [label for label, _ in shown]
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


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


def wrapped(text: str, width: float = _LONGEST_LABEL) -> str:
    """Break text into lines of about `width` letters. Only what would fill more than a few lines is cut."""
    count = max(math.ceil(width * len(text) / max(letters(text), 1)), 1)
    return textwrap.fill(shortened(text, _MOST_LINES * count), count)


def letters(text: str) -> float:
    """The width of a text, in letters of the usual width."""
    return sum(
        1.7 if east_asian_width(letter) in "WF" else 1.2 if letter.isupper() or letter in "mw" else 1
        for letter in text
    )
