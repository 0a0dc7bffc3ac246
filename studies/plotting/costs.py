"""Plots of what a policy costs and uses: by cause, by part, by period, and from one history to the next."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels.common.arrays import Floats
from ..core.metrics import Metric
from .charts import bars, few_digits
from .phrases import duration
from .plot import Numbers, Plot, Subject
from .style import BASELINE, COLOURS, PLAN, legend, new_axes, titled

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_FEWEST_YEARS = 2
_MOST_PERIODS = 8
_PERCENTILES = {
    "median: half stay within": 0.5,
    "90th: 9 in 10 stay within": 0.9,
    "99th: 99 in 100 stay within": 0.99,
}


def cause_plots(subject: Subject, cost: str) -> Iterator[Plot]:
    """Yield the plot of cost by cause. `cost` names the metric that is split, such as `cost_rate`."""
    if draw := family_bars(subject, cost, _title(subject, cost), lambda cause: cause.replace("_", " ")):
        yield Plot("cost_by_cause", "cost", "Cost by cause", "The bars add up to the whole cost.", draw)


def part_plots(subject: Subject, cost: str) -> Iterator[Plot]:
    if draw := family_bars(subject, f"part_{cost}", _title(subject, cost), str):
        caption = "What is spent on the parts themselves. Visits and stoppages come on top."
        yield Plot("cost_by_part", "cost", "Cost by part", caption, draw)


def _title(subject: Subject, cost: str) -> str:
    return titled(f"expected {cost.replace('_', ' ')}", subject.units.get(cost, ""))


def family_bars(
    subject: Subject, family: str, x: str, label: Callable[[str], str]
) -> Callable[..., None] | None:
    """Return a function that draws a metric's breakdown as bars, or None if every value is zero."""

    def members(metrics: Mapping[str, Metric] | None) -> dict[str, float]:
        split = ((name.partition("."), metric.mean) for name, metric in (metrics or {}).items())
        return {label(member): mean for (head, _, member), mean in split if head == family and member}

    plan, baseline = members(subject.metrics), members(subject.baseline)
    if not plan or not any([*plan.values(), *baseline.values()]):
        return None
    return partial(bars, plan, baseline or None, x)


def spares_plots(data: xr.Dataset) -> Iterator[Plot]:
    """Yield the plot of expected spares by part and period, if the dataset has any.

    The periods are years where the study's unit of time is known, and it covers several.
    """
    if "spares" not in data or not data["spares"].any():
        return
    if data.sizes.get("year", 0) >= _FEWEST_YEARS:
        first = str(data["year"].values[0])
        edges = np.arange(data.sizes["year"] + 1.0) + (int(first) if first.isdecimal() else 0)
        spares = _Spares(data["yearly_spares"], edges, "year", calendar=first.isdecimal())
    else:
        edges = np.append(data["period_start"].values, data["period_end"].values[-1])
        spares = _Spares(data["spares"], edges, data["period_start"].attrs["units"], calendar=False)
    caption = (
        "How many of each part one system is expected to use, by period. A forecast does this for a fleet."
    )
    yield Plot(
        "spares", "cost", "Expected spares", caption, partial(_draw_spares, spares), _spares_table(spares)
    )


class _Spares(NamedTuple):
    counts: xr.DataArray
    """[part, period]"""
    edges: Floats
    unit: str
    calendar: bool
    """Whether the edges are calendar years."""


def _draw_spares(spares: _Spares, figure: Figure) -> None:
    counts, edges, unit, calendar = spares
    counts = counts.sortby(-counts.sum(counts.dims[1:]))
    names = counts["part"].values.tolist()
    rows = list(counts.values)
    if len(names) > len(COLOURS):
        kept = len(COLOURS) - 1
        names, rows = [*names[:kept], f"{len(names) - kept} others"], [*rows[:kept], sum(rows[kept:])]
    length = duration(float(f"{edges[1] - edges[0]:.6g}"), unit).removeprefix("1 ")
    axes = new_axes(figure, "Year" if calendar else titled("time", unit), f"Replacements per {length}")
    if calendar:
        axes.locator_params(axis="x", integer=True)
        axes.xaxis.set_major_formatter("{x:.0f}")
    stack, bottom = [], np.zeros(len(edges) - 1)
    for row, colour in zip(rows, COLOURS, strict=False):
        stack.append(axes.stairs(bottom + row, edges, baseline=bottom, fill=True, color=colour))
        bottom = bottom + row
    axes.set_xlim(edges[0], edges[-1])
    legend(figure, 4, zip(names, stack, strict=True))


def _spares_table(spares: _Spares) -> Numbers:
    """Tabulate the spares by part and period, merging periods until they fit across a page."""
    counts, edges, unit, calendar = spares
    periods = len(edges) - 1
    merged = next(count for count in (1, 2, 5, 10, 20, 50, periods) if periods <= count * _MOST_PERIODS)
    firsts = np.arange(0, periods, merged)
    sums = np.add.reduceat(counts.values, firsts, axis=1)
    rows = [
        [name, *(f"{count:,.2f}" for count in (*row, row.sum()))]
        for name, row in zip(counts["part"].values, sums, strict=True)
    ]
    bounds = list(pairwise([*edges[firsts], edges[-1]]))
    if calendar:
        spans = ["–".join(dict.fromkeys((f"{start:.0f}", f"{end - 1:.0f}"))) for start, end in bounds]
        return Numbers("Expected spares by year", ["part", *spans, "in all"], rows)
    spans = [f"{few_digits(start)}–{few_digits(end)}" for start, end in bounds]
    return Numbers(titled("expected spares by period", unit), ["part", *spans, "in all"], rows)


def spread_plots(data: xr.Dataset, name: str, span: str = "") -> Iterator[Plot]:
    """Yield the plot of the distribution of one history's total, from the quantiles in the variable `name`.

    `span` describes the period covered, if it is not the whole horizon.
    """
    if name not in data:
        return
    goal, found = name.removesuffix("_quantile"), (data.get(key) for key in (name, f"baseline_{name}"))
    curves = [one for one in found if one is not None]
    rows = [
        [label, *(few_digits(np.interp(level, one[one.dims[0]].values, one.values)) for one in curves)]
        for label, level in _PERCENTILES.items()
    ]
    header = ["percentile", *(style["label"] for style in (PLAN, BASELINE)[: len(curves)])]
    numbers = Numbers(titled(f"spread of the {goal}{span}", curves[0].attrs["units"]), header, rows)
    caption = (
        f"One system's {goal} depends on luck. The dots are the median and the 90th and 99th percentiles."
    )
    yield Plot(
        f"{goal}_spread",
        "cost",
        f"Spread of the {goal}{span}",
        caption,
        partial(_draw_spread, curves, goal),
        numbers,
    )


def _draw_spread(curves: Sequence[xr.DataArray], goal: str, figure: Figure) -> None:
    axes = new_axes(
        figure, titled(f"{goal} of one system", curves[0].attrs["units"]), "Chance of no more than this (%)"
    )
    marked = np.array(list(_PERCENTILES.values()))
    for curve, style in zip(curves, (PLAN, BASELINE), strict=False):
        levels = curve[curve.dims[0]].values
        inner = levels < 1  # the worst history of a sample says little, and would stretch the axis
        axes.plot(curve.values[inner], 100 * levels[inner], **style)
        axes.plot(
            np.interp(marked, levels, curve.values), 100 * marked, "o", color=style["color"], markersize=5
        )
    axes.set_ylim(0, 103)
    axes.locator_params(axis="x", nbins=5)
    legend(figure)
