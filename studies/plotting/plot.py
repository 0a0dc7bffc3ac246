"""The description of a plot, and the inputs from which a kind of system makes its plots."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Protocol

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from ...kernels.common.arrays import Floats
    from ..core.metrics import Metric
    from ..core.schema import Tree

Section = Literal["uncertainty", "policy", "availability", "cost", "behaviour", "sensitivity", "search"]


@dataclass(frozen=True)
class Numbers:
    """A table that a report prints with a plot."""

    title: str
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Plot:
    name: str
    section: Section
    title: str
    caption: str
    """A caption that tells a non-specialist how to read the plot."""
    draw: Callable[..., None]
    """The function that draws the plot. It takes an empty figure, and any options by keyword."""
    numbers: Numbers | None = None
    in_explorer: bool = False
    """Whether a report's `Explorer` draws this plot too, so that the page needs it only on paper."""

    def figure(self, *, titled: bool = True, **options: Any) -> Figure:
        from .canvas import new_chart

        return new_chart(partial(self.draw, **options), self.title if titled else "")


@dataclass(frozen=True)
class Subject:
    """The policy to plot and its results. Most are missing until a run has had its final simulation."""

    objective: str
    """The metric that the study optimises first."""
    units: Mapping[str, str]
    """The unit of each metric."""
    baseline_policy: Tree | None
    policy: Tree | None
    method: str
    metrics: Mapping[str, Metric]
    baseline: Mapping[str, Metric] | None
    data: xr.Dataset
    """The stored curves and value function. The names of the baseline's variables start with `baseline_`."""
    evaluate: Callable[[Sequence[Tree], Sequence[str]], Floats]
    """Evaluate policies at search accuracy, giving [policy, metric] with NaN for an invalid policy."""


class Explorer(Protocol):
    """A value function and its decisions, for an interactive page."""

    @property
    def maximise(self) -> bool:
        """Whether a higher value is better."""

    @property
    def modes(self) -> Sequence[str]: ...

    @property
    def first_mode(self) -> str: ...

    def sheet(self, mode: str, most_nodes: int) -> xr.Dataset:
        """`value` and `choice` over the time, and then the mode's other axes.

        `value` is NaN where no unit can be. `choice` indexes its attribute `names`, which start with
        doing nothing, and waiting.
        """
