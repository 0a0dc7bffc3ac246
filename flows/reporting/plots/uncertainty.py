"""Plots of what the uncertain inputs do: the spread of the objective and the saving, and its causes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....kernels.common.arrays import Floats
from ....storage.runs.reading import Run
from ....storage.runs.uncertainty import Spread, Uncertainty
from ....studies.plotting.charts import MOST_ROWS, row_axes
from ....studies.plotting.plot import Plot
from ....studies.plotting.style import BLUE, GREY, INK, ORANGE, legend, new_axes, titled
from ....studies.spec.study import Study
from ..shown_metric import ShownMetric
from ..uncertainty_summary import chance, input_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BINS = 24
_SHOWN = (0.01, 0.99)  # the few draws beyond these quantiles join the outer bars


def uncertainty_plots(run: Run) -> Iterator[Plot]:
    if (found := run.uncertainty) is None:
        return
    study, is_compared = run.study, found.saving is not None and run.policy != run.baseline_policy
    name = ShownMetric.objective(study).name
    caption = (
        f"The expected {name} under each of {found.draws:,} equally likely sets of inputs. The wider the "
        "bars spread, the less the data settle it."
    )
    title = f"What the expected {name} may be"
    yield Plot(
        "uncertain_objective", "uncertainty", title, caption, partial(_objective, run, found, is_compared)
    )
    gain = "gain" if study.objectives[0].maximise else "saving"
    if is_compared:
        caption = (
            "The plan against the baseline, with both under the same inputs. Above 0 the plan is the better "
            f"one, which has a chance of {chance(found.chance_of_saving or 0.0)}."
        )
        title = f"What the {gain} may be"
        yield Plot("uncertain_saving", "uncertainty", title, caption, partial(_saving, run, found, gain))
    if len(found.inputs) > 1:
        caption = (
            "The share of the doubt that would go if that input were known exactly. The longest bars show "
            f"which data are most worth gathering. At most {MOST_ROWS} inputs are shown."
        )
        draw = partial(_inputs, study, found, gain if is_compared else None)
        yield Plot("uncertain_inputs", "uncertainty", "Where the doubt comes from", caption, draw)


def _objective(run: Run, found: Uncertainty, is_compared: bool, figure: Figure) -> None:
    metric, shown = run.study.objectives[0].metric, ShownMetric.objective(run.study)
    names = ["draw_metric", *["baseline_draw_metric"] * is_compared]
    series = [shown.factor * run.dataset[name].sel(metric=metric).values for name in names]
    axes, edges = (
        new_axes(figure, titled(f"expected {shown.name}", shown.unit), "Chance (%)"),
        _edges(np.concatenate(series)),
    )
    _histogram(axes, series[0], edges, color=BLUE, label="this plan", alpha=0.8)
    if is_compared:
        _histogram(axes, series[1], edges, color=GREY, label="baseline", histtype="step", linewidth=1.6)
    _mark_range(axes, found.metrics[metric], shown, "the plan's 90% range")
    legend(figure)


def _saving(run: Run, found: Uncertainty, gain: str, figure: Figure) -> None:
    assert found.saving is not None
    shown = ShownMetric.objective(run.study)
    values = shown.factor * run.dataset["draw_saving"].values
    axes = new_axes(figure, titled(f"expected {gain}", shown.unit), "Chance (%)")
    edges = saving_edges(values)
    for is_better, colour, label in (
        (True, BLUE, "this plan is better"),
        (False, ORANGE, "the baseline is better"),
    ):
        if (chosen := (values > 0) == is_better).any():
            _histogram(axes, values[chosen], edges, len(values), color=colour, label=label, alpha=0.8)
    _mark_range(axes, found.saving, shown, "90% range")
    legend(figure)


def _inputs(study: Study, found: Uncertainty, gain: str | None, figure: Figure) -> None:
    inputs = found.inputs[:MOST_ROWS]
    axes = row_axes(figure, [input_name(study, one.name) for one in inputs], "Share of the doubt (%)")
    rows, label = np.arange(len(inputs)), f"in the {ShownMetric.objective(study).name}"
    axes.barh(rows - 0.18 * bool(gain), [100 * one.share for one in inputs], 0.36, color=BLUE, label=label)
    if gain:
        shares = [100 * (one.share_of_saving or 0.0) for one in inputs]
        axes.barh(rows + 0.18, shares, 0.36, color=ORANGE, label=f"in the {gain}")
    legend(figure)


def _edges(values: Floats) -> Floats:
    low, high = np.quantile(values, _SHOWN)
    margin = 0.0 if high - low > 1e-9 * abs(high) else 0.01 * abs(high) or 1.0
    return np.linspace(low - margin, high + margin, _BINS + 1)


def saving_edges(savings: Floats) -> Floats:
    """The edges of bars that keep losses and savings on their own sides of 0, however few they are."""
    edges = _edges(savings)
    if not savings.min() < 0 < savings.max():
        return edges
    width = (max(edges[-1], 0) - min(edges[0], 0)) / _BINS
    first, last = min(np.floor(edges[0] / width), -1), max(np.ceil(edges[-1] / width), 1)
    return np.asarray(width * np.arange(first, last + 1))


def _histogram(axes: Axes, values: Floats, edges: Floats, draws: int = 0, **style: object) -> None:
    weights = np.full(len(values), 100 / (draws or len(values)))
    axes.hist(values.clip(edges[0], edges[-1]), edges.tolist(), weights=weights, **style)  # type: ignore[arg-type]
    axes.locator_params(axis="x", nbins=5)


def _mark_range(axes: Axes, spread: Spread, shown: ShownMetric, label: str) -> None:
    for end, name in ((spread.low, label), (spread.high, None)):
        axes.axvline(shown.factor * end, color=INK, linestyle=":", linewidth=1.2, label=name)
