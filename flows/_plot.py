"""Drawing a plot of a result, by name."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any

from ..studies.core.errors import Fault, InputError, unknown
from .reporting.plots.catalogue import Plottable, plots_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Plottable, name: str | None = None, **options: Any) -> Figure:
    """Draw one plot of a result (docs/reports.md#plots).

    Parameters
    ----------
    result : Run, Sweep, Forecast, Evaluation, Sensitivity, str or path
        The result, or the location of a run, a sweep or a forecast.
    name : str, optional
        A name from `list_plots`. The default is the first.
    **options
        The plot's own options, such as `mode` or `at` for the maps of a solved policy.

    Returns
    -------
    matplotlib.figure.Figure
        A figure that is not tied to pyplot. Save it with its `savefig` method.

    Raises
    ------
    InputError
        If the result cannot be opened, or has no such plot or option.

    Examples
    --------
    >>> from wearplan.flows import evaluate, plot
    >>> figure = plot(evaluate("aircon-corrective"), "failure_rate")
    >>> figure.savefig("failure-rate.png")
    """
    plots = {one.name: one for one in plots_of(result)}
    name = next(iter(plots), "") if name is None else name
    if name not in plots:
        raise InputError(Fault("", "for this result, " + unknown("plot", name, plots)))
    known = list(inspect.signature(plots[name].draw).parameters)[1:]
    if faults := [Fault(name, unknown("option", option, known)) for option in options if option not in known]:
        raise InputError(*faults)
    return plots[name].figure(**options)


def list_plots(result: Plottable) -> dict[str, str]:
    """List the plots that `plot` can draw of a result.

    Parameters
    ----------
    result : Run, Sweep, Forecast, Evaluation, Sensitivity, str or path
        The result, or the location of a run, a sweep or a forecast.

    Returns
    -------
    dict of str to str
        The name and the title of each plot.

    Raises
    ------
    InputError
        If the result cannot be opened, or is an evaluation of a solved policy without `curves=True`.

    Examples
    --------
    >>> from wearplan.flows import evaluate, list_plots
    >>> "failure_rate" in list_plots(evaluate("aircon-corrective"))
    True
    """
    return {one.name: one.title for one in plots_of(result)}
