"""Drawing a plot of a result, by name."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any

from ..studies.core.errors import Fault, InputError, unknown
from .reporting.plots.catalogue import Plottable, plots_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Plottable, name: str | None = None, **options: Any) -> Figure:
    """Draw one of the plots that `list_plots` names, by default the first. It is not tied to pyplot."""
    plots = {one.name: one for one in plots_of(result)}
    name = next(iter(plots), "") if name is None else name
    if name not in plots:
        raise InputError(Fault("", "for this result, " + unknown("plot", name, plots)))
    known = list(inspect.signature(plots[name].draw).parameters)[1:]
    if faults := [Fault(name, unknown("option", option, known)) for option in options if option not in known]:
        raise InputError(*faults)
    return plots[name].figure(**options)


def list_plots(result: Plottable) -> dict[str, str]:
    """The name and title of each plot of a run, a sweep, an evaluation or a sensitivity."""
    return {one.name: one.title for one in plots_of(result)}
