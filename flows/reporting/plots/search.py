"""Plots of a search: its progress, and its Pareto front."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....storage.runs.reading import Run, trials_so_far
from ....studies.core.metrics import Metric
from ....studies.plotting.charts import mark_best
from ....studies.plotting.plot import Plot
from ....studies.plotting.style import (
    BASELINE,
    BLUE,
    FAINT,
    GREEN,
    GREY,
    ORANGE,
    SKY,
    legend,
    new_axes,
    titled,
)
from ..shown_metric import ShownMetric

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_SHOWN_SHARE = 0.95  # of the trials; the worst would flatten all the others


def search_plots(run: Run) -> Iterator[Plot]:
    trials = trials_so_far(run)
    if "trial_objectives" not in trials or trials["trial_objectives"].isnull().all():
        return
    if run.pareto:
        caption = (
            "Along the blue line, one figure improves only as the other worsens. Faint dots are other plans."
        )
        yield Plot("pareto", "behaviour", "The trade-off", caption, partial(_pareto, run, trials))
    caption = (
        "Each dot is a plan that was tried, on a quick estimate; the worst few are off the scale. "
        "If the line has gone flat, more plans are unlikely to help. The best are then refined."
    )
    yield Plot(
        "search_progress", "search", "Progress of the search", caption, partial(_progress, run, trials)
    )


def _shown(run: Run, index: int) -> ShownMetric:
    return ShownMetric.of(run.study, run.study.objectives[index].metric)


def _progress(run: Run, trials: xr.Dataset, figure: Figure) -> None:
    objective, shown = run.study.objectives[0], _shown(run, 0)
    numbers, values = trials["trial"].values, shown.factor * trials["trial_objectives"].values[:, 0]
    feasible = trials["trial_feasible"].values
    axes = new_axes(figure, "Plans tried", titled(shown.name, shown.unit))
    for chosen, colour, label in ((feasible, SKY, "a plan"), (~feasible, ORANGE, "breaks a constraint")):
        if np.isfinite(values[chosen]).any():
            axes.plot(numbers[chosen], values[chosen], ".", color=colour, ms=3, label=label, rasterized=True)
    best = (np.fmax if objective.maximise else np.fmin).accumulate(np.where(feasible, values, np.nan))
    axes.step(numbers, best, where="post", color=BLUE, label="best so far")
    low, high = np.nanquantile(values, (1 - _SHOWN_SHARE, 1) if objective.maximise else (0, _SHOWN_SHARE))
    if np.isfinite(best[-1]) and best[-1] > 0 and not objective.maximise:
        high = max(min(high, 2 * best[-1]), best[-1])
    for metrics, style in ((run.metrics, {"color": GREEN, "label": "final plan"}), (run.baseline, BASELINE)):
        if metrics and objective.metric in metrics:
            level = shown.factor * metrics[objective.metric].mean
            axes.axhline(level, linewidth=1.2, **style)
            low, high = min(low, level), max(high, level)
    if high > low:
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    legend(figure, columns=4 if feasible.all() else 3)


def _pareto(run: Run, trials: xr.Dataset, figure: Figure) -> None:
    y, x = (objective.metric for objective in run.study.objectives)
    up, across = _shown(run, 0), _shown(run, 1)

    def point(metrics: Mapping[str, Metric]) -> tuple[float, float]:
        return across.factor * metrics[x].mean, up.factor * metrics[y].mean

    axes = new_axes(figure, titled(across.name, across.unit), titled(up.name, up.unit))
    front = np.array(sorted(point(plan.metrics) for plan in run.pareto))
    axes.plot(*front.T, "o-", color=BLUE, markersize=4, linewidth=1, label="best trade-offs")
    own = next((plan.metrics for plan in run.pareto if plan.policy == run.policy), run.metrics)
    mark_best(axes, *point(own), "this plan")
    if run.baseline:
        axes.plot(*point(run.baseline), "s", color=GREY, label="baseline")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    tried = trials["trial_objectives"].values * [up.factor, across.factor]
    axes.plot(tried[:, 1], tried[:, 0], ".", color=FAINT, markersize=4, zorder=1, rasterized=True)
    legend(figure)
