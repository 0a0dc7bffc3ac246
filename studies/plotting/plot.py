"""A plot that can be drawn, and what a kind is given to make its plots from."""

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
    from ..spec.study import Study

Section = Literal["policy", "cost", "behaviour", "sensitivity", "search"]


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
    """How to read it, for someone who is not an engineer."""
    draw: Callable[..., None]
    """Takes an empty figure, and any options by keyword."""
    numbers: Numbers | None = None

    def figure(self, *, titled: bool = True, **options: Any) -> Figure:
        from .canvas import new_chart

        return new_chart(partial(self.draw, **options), self.title if titled else "")


@dataclass(frozen=True)
class Subject:
    """A policy and what is known of it. Before a run is checked, that can be very little."""

    study: Study
    """As it was asked, ranges included."""
    policy: Tree | None
    method: str
    metrics: Mapping[str, Metric]
    baseline: Mapping[str, Metric] | None
    data: xr.Dataset
    """What the kind described or solved. The names of the baseline's variables start with `baseline_`."""
    price: Callable[[Sequence[Tree], Sequence[str]], Floats]
    """Some policies' metrics, [policy, metric], at a search's accuracy. NaN where a policy is not valid."""


class Explorer(Protocol):
    """A value function and its decisions, for a page on which the reader moves through them."""

    @property
    def modes(self) -> Sequence[str]: ...

    @property
    def first_mode(self) -> str: ...

    def sheet(self, mode: str, most_nodes: int) -> xr.Dataset:
        """`value` and `choice` over the time, and then the mode's other axes.

        `value` is NaN where no unit can be. `choice` indexes its attribute `names`, which start with
        doing nothing, and waiting.
        """
