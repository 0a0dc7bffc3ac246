"""The tornado chart: how the objective moves with each estimated input."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....studies.plotting.charts import MOST_ROWS, row_axes
from ....studies.plotting.plot import Plot
from ....studies.plotting.style import BLUE, INK, ORANGE, legend, titled
from ..._sensitivity.result import Sensitivity, shown_swings
from ..formatting import input_words
from ..shown_metric import ShownMetric

if TYPE_CHECKING:
    from collections.abc import Callable

    from matplotlib.figure import Figure


def tornado_plot(find: Callable[[], Sensitivity]) -> Plot:
    caption = (
        "What the same plan would give if one input were wrong. The longest bars show which data are most "
        f"worth checking. At most {MOST_ROWS} inputs are shown."
    )
    return Plot("tornado", "sensitivity", "Which inputs matter most", caption, partial(_draw, find))


def _draw(find: Callable[[], Sensitivity], figure: Figure) -> None:
    found = find()
    swings, shown = shown_swings(found)[:MOST_ROWS], ShownMetric.objective(found.study)
    x = titled(f"change in {shown.name}", shown.unit)
    axes = row_axes(figure, [input_words(swing.key) for swing in swings], x)
    sides = (
        ([swing.lowered for swing in swings], -0.18, BLUE, "lower"),
        ([swing.raised for swing in swings], 0.18, ORANGE, "higher"),
    )
    for figures, shift, colour, side in sides:
        changes = shown.factor * (np.array(figures, dtype=float) - found.reference)
        label = f"input {100 * found.change:g}% {side}"
        axes.barh(np.arange(len(swings)) + shift, np.nan_to_num(changes), 0.36, color=colour, label=label)
    axes.axvline(0, color=INK, linewidth=0.8)
    legend(figure)
