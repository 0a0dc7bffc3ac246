"""The figure on which plots are drawn. It uses no pyplot state, and does not parse text as mathtext."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from .style import COLOURS, FAINT, INK, SIZE

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
# Fonts for the scripts that matplotlib's own lacks. Those that are installed are tried in turn.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "PingFang SC", "Hiragino Sans",
    "WenQuanYi Zen Hei", "Arial Unicode MS", "Nirmala UI", "Leelawadee UI", "Noto Sans Devanagari",
    "Noto Sans Thai", "Droid Sans Fallback",
)  # fmt: skip


class Chart(Figure):
    """A Figure that notebooks display without pyplot, and that does not warn about missing glyphs."""

    def draw(self, renderer: Any) -> None:
        with _no_glyph_warnings():
            super().draw(renderer)

    def get_tightbbox(self, *arguments: Any, **options: Any) -> Any:
        with _no_glyph_warnings():
            return super().get_tightbbox(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return as_image(self, "png")


def new_chart(draw: Callable[[Figure], None], title: str) -> Figure:
    with matplotlib.rc_context(_style()), _no_glyph_warnings():
        figure = Chart(figsize=SIZE, layout="constrained")
        draw(figure)
        if title:
            figure.suptitle(title, x=0.01, horizontalalignment="left")
        for text in figure.findobj(Text):  # this also makes the tick labels, while the style holds
            text.set_text(_CONTROL.sub(lambda match: repr(match[0])[1:-1], text.get_text()))
    return figure


def as_image(figure: Figure, suffix: str, dpi: int = 150) -> bytes:
    """In SVG, text is left as text, so that a browser finds a font for any script."""
    content = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "wearplan"}):
        figure.savefig(content, format=suffix, dpi=dpi, metadata={"Date": None} if suffix == "svg" else None)
    return content.getvalue()


@contextmanager
def _no_glyph_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


@cache
def _style() -> Any:
    installed = set(get_font_names())
    return {
        "text.parse_math": False,
        "text.usetex": False,
        "axes.formatter.use_mathtext": False,
        "font.family": ["sans-serif", *(name for name in _FALLBACK_FONTS if name in installed)],
        "font.sans-serif": ["DejaVu Sans", "Verdana"],
        "font.size": 9.5,
        "figure.titlesize": 11,
        "figure.titleweight": "bold",
        "axes.titlesize": 9.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": "#8a929b",
        "axes.axisbelow": True,
        "axes.prop_cycle": cycler(color=COLOURS),
        "grid.color": FAINT,
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.linewidth": 1.8,
        **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    }
