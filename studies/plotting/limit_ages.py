"""The plot and the table of limit ages that change with time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...kernels.common.arrays import Floats
from .charts import few_digits
from .plot import Numbers, Plot
from .style import COLOURS, legend, new_axes, shortened, titled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LINES: list[dict[str, Any]] = [
    {"color": colour, "dashes": (3 + 2 * index, 2 + index % 3) if index else ()}
    for index, colour in enumerate(COLOURS[:-1])
]
"""Each line has dashes of its own, so that alike parts show through each other."""
_COLUMNS = 10


@dataclass(frozen=True, eq=False)
class LimitAges:
    names: list[str]
    times: Floats
    limits: Floats
    """[time, part], with infinity where no part is both old enough and worth renewing."""
    time_unit: str

    @cached_property
    def renewed(self) -> list[int]:
        """The parts that have a limit age at some time, from the lowest."""
        lowest = self.limits.min(axis=0)
        return [int(part) for part in np.argsort(lowest, kind="stable") if lowest[part] < math.inf]

    @property
    def drawn(self) -> list[int]:
        return self.renewed[: len(LINES)]

    @property
    def selection(self) -> str:
        """A sentence to add to a caption if some parts are not drawn."""
        return f" These are the {len(LINES)} parts with the lowest limits." * (self.drawn != self.renewed)

    def plot(self, verb: str, remark: str = "") -> Plot:
        """`verb` is what a visit does to a part that has reached its limit."""
        caption = (
            f"At any visit, {verb} a part whose age is on or above its line. Where a part has no line, it is "
            f"too young for that to pay, or too little time is left.{remark}{self.selection}"
        )
        return Plot("limit_age", "policy", f"When to {verb} each part", caption, self._draw, self._table())

    def _draw(self, figure: Figure) -> None:
        axes = new_axes(figure, titled("time", self.time_unit), titled("limit age", self.time_unit))
        for part, style in zip(self.drawn, LINES, strict=False):
            shown = np.where(self.limits[:, part] < math.inf, self.limits[:, part], np.nan)
            axes.plot(self.times, shown, label=shortened(self.names[part], 18), **style)
        axes.set_xlim(0, self.times[-1])
        # The limits rise steeply near the horizon, which would flatten the rest.
        top = 3 * float(self.limits[:, self.drawn].min(axis=0).max()) or math.inf
        axes.set_ylim(0, min(top, axes.get_ylim()[1]))
        legend(figure, 4)

    def _table(self) -> Numbers:
        steps = np.unique(np.arange(_COLUMNS) * (len(self.times) - 1) // _COLUMNS)
        rows = [
            [name, *(few_digits(float(f"{age:.3g}")) if age < math.inf else "–" for age in own[steps])]
            for name, own in zip(self.names, self.limits.T, strict=True)
        ]
        title = titled("limit age of each part at each time", self.time_unit)
        header = ["part", *map(few_digits, self.times[steps].tolist())]
        return Numbers(f"{title}; a dash means that it is kept", header, rows)
