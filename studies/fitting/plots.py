"""Plots of a fit against its data: one on the data's own scale, and one on which a good fit is a line."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...kernels.common.arrays import Flags, Floats
from ...kernels.fitting.virtual_age import FAILURE, Spells
from ..core.laws import Law
from ..plotting.style import BLUE, GREY, INK, plain_ticks, titled
from .data.event_history import EventHistory
from .data.increments import LevelIncrements
from .data.samples import Sample
from .inference.goodness import increment_chances
from .inference.selection import CandidateFit
from .inference.turnbull import turnbull
from .models.degradation.readings import draw_increments
from .models.fitted_laws import as_lifetimes, law_of, virtual_ages

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS, _MOST_PATHS, _GRID = 400, 60, 120
_DRAWS, _MOST_DRAWN_RISES = 10_000, 2000
_DOTS: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 3, "linestyle": "none", "alpha": 0.7}


def draw_fit(sample: Sample, candidate_fit: CandidateFit, left: Axes, right: Axes) -> None:
    data, unit = sample.data, sample.time_unit
    candidate, parameters = candidate_fit.candidate, candidate_fit.parameters
    if not candidate_fit.peaks or (isinstance(data, EventHistory) and data.units is None):
        reason = "totals of exposure hold no ages" if candidate_fit.peaks else candidate_fit.reasons[0]
        left.text(0, 0.5, f"Nothing to draw: {reason}", transform=left.transAxes, wrap=True)
        for axes in (left, right):
            axes.set_axis_off()
        return
    if isinstance(data, LevelIncrements):
        _paths(left, data, unit, parameters)
        _increment_probabilities(right, data, parameters)
    elif data.spells.first.all() or candidate.effects == {"repair": "perfect"}:
        _lifetimes(left, right, as_lifetimes(data, candidate), law_of(candidate.model, parameters), unit)
    else:
        law, ages = law_of(candidate.model, parameters), virtual_ages(data, candidate, parameters)
        _failure_counts(left, data, law, ages, unit)
        _residuals(right, data, _cumulative_hazards(data.spells, law, ages))
    for axes in (left, right):
        axes.grid()
        axes.legend()
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "linear":
                plain_ticks(axis)


def _lifetimes(left: Axes, right: Axes, history: EventHistory, law: Law, unit: str) -> None:
    from matplotlib.ticker import LogLocator

    spells = history.spells
    between = bool((spells.lower < spells.end).any())
    if between:
        starts, ages, shares = turnbull(spells)
    else:
        ages, shares = _failing_shares(spells.begin, spells.end, spells.ending == FAILURE, spells.weight)
        starts = ages
    # Truncated data say nothing of earlier ages, so the model stands in for them.
    unseen = float(law.cumulative_hazard(spells.begin.min()))
    shown, grid = _thinned(len(ages)), np.linspace(0, spells.end.max(), _GRID)
    survival = np.exp(-unseen) * np.cumprod(1 - shares)
    # The estimate falls somewhere within each span of Turnbull's, and a slope shows that.
    corners = np.r_[spells.begin.min(), np.column_stack([starts, ages])[shown].ravel(), grid[-1]]
    levels = np.r_[np.exp(-unseen), survival[shown]].repeat(2)
    label = "data (Turnbull)" if between else "data (Kaplan–Meier)"
    left.plot(corners, levels, color=INK, linewidth=1.1, label=label)
    left.plot(grid, law.survival(grid), color=BLUE, label="fit")
    left.set(xlabel=titled("age", unit), ylabel="Share still working", xlim=(0, None))
    observed = unseen + np.cumsum(shares) - shares / 2
    if between:
        observed = -np.log(np.where((survival > 1e-5) & (survival < 1 - 1e-9), survival, np.nan))
    right.plot(ages[shown], observed[shown], label="data", **_DOTS)
    grid = np.geomspace(ages[0] / 1.1, ages[-1] * 1.1, _GRID)
    right.plot(
        grid, np.where((fitted := law.cumulative_hazard(grid)) > 0, fitted, np.nan), color=BLUE, label="fit"
    )
    right.set(xscale="log", yscale="log", xlabel=titled("age", unit), ylabel="Cumulative hazard")
    if 3 < (span := grid[-1] / grid[0]) < 100:
        right.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    elif span <= 3:
        right.set_xscale("linear")
    plain_ticks(right.xaxis)
    plain_ticks(right.yaxis)


def _failing_shares(begin: Floats, end: Floats, failed: Flags, weight: Floats) -> tuple[Floats, Floats]:
    """The distinct ages at failure, and the share of the units at risk that failed at each."""
    ages, index = np.unique(end[failed], return_inverse=True)
    failures = np.bincount(index, weight[failed])

    def under(values: Floats) -> Floats:
        passed = np.searchsorted(ages, values, "right")
        return np.cumsum(np.bincount(passed, weight, len(ages) + 1), dtype=np.float64)[:-1]

    return ages, failures / np.maximum(under(begin) - under(end), failures)


def _failure_counts(axes: Axes, history: EventHistory, law: Law, ages: Floats, unit: str) -> None:
    """Plot the mean cumulative failures per unit: observed, and expected given each unit's history."""
    spells = history.spells
    grid = np.linspace(0, spells.end.max(), _GRID)
    failed = spells.ending == FAILURE
    seen = np.array([spells.weight[failed & (spells.end <= time)].sum() for time in grid])
    expected = np.array([spells.weight @ _cumulative_hazards(spells, law, ages, time) for time in grid])
    observed = np.array([spells.weight @ np.clip(time, spells.begin, spells.end) for time in grid])
    units = np.maximum(np.diff(observed) / grid[1], 1.0)
    per_unit = [np.r_[0, np.cumsum(np.diff(total) / units)] for total in (seen, expected)]
    axes.plot(grid, per_unit[0], color=INK, linewidth=1.1, drawstyle="steps-post", label="data")
    axes.plot(grid, per_unit[1], color=BLUE, label="fit")
    axes.set(xlabel=titled("time", unit), ylabel="Failures so far, per unit", xlim=(0, None), ylim=(0, None))


def _cumulative_hazards(spells: Spells, law: Law, ages: Floats, time: float = np.inf) -> Floats:
    """The cumulative hazard over each spell up to `time`. A failure in an interval is put at its middle."""
    lengths = np.clip(time, spells.begin, (spells.lower + spells.end) / 2) - spells.begin
    return law.cumulative_hazard(ages + lengths) - law.cumulative_hazard(ages)


def _residuals(axes: Axes, history: EventHistory, cumulative_hazards: Floats) -> None:
    """Plot the Cox-Snell residuals.

    Under the true model, the cumulative hazard between failures is exponential with mean 1.
    """
    spells = history.spells
    failed = spells.ending == FAILURE
    opens = np.flatnonzero(spells.first | np.roll(failed, 1))
    residuals = np.add.reduceat(cumulative_hazards, opens)
    ended = np.logical_or.reduceat(failed, opens)
    fitted, shares = _failing_shares(np.zeros(len(opens)), residuals, ended, spells.weight[opens])
    _diagonal(axes, fitted, np.cumsum(shares) - shares / 2)
    axes.set(xlabel="Fitted cumulative hazard between failures", ylabel="Observed cumulative hazard")


def _paths(axes: Axes, increments: LevelIncrements, unit: str, parameters: dict[str, float]) -> None:
    cuts = np.flatnonzero(increments.first)[1:]
    paths = list(zip(np.split(increments.duration, cuts), np.split(increments.increment, cuts), strict=True))
    label = "data" if len(paths) <= _MOST_PATHS else f"data ({_MOST_PATHS} of {len(paths):,} units)"
    for index, (duration, increment) in enumerate(paths[:_MOST_PATHS]):
        path = np.r_[0, np.cumsum(duration)], np.r_[0, np.cumsum(increment)]
        axes.plot(*path, color=GREY, linewidth=0.7, label="" if index else label)
    grid = np.linspace(0, max(duration.sum() for duration, _ in paths), _GRID)[1:]
    ages = np.resize(increments.age[increments.first], _DRAWS)[:, None] + np.append(0.0, grid)
    drawn = draw_increments(parameters, ages[:, :-1], ages[:, 1:]).cumsum(axis=1)
    low, high = np.quantile(drawn + _errors(parameters, (_DRAWS, 1)), [0.05, 0.95], axis=0)
    axes.plot(grid, drawn.mean(axis=0), color=BLUE, label="fitted mean")
    axes.fill_between(grid, low, high, color=BLUE, alpha=0.15, linewidth=0, label="fitted 5% to 95%")
    axes.set(xlabel=titled("time since the first reading", unit), ylabel="Wear since then", xlim=(0, None))


def _increment_probabilities(axes: Axes, increments: LevelIncrements, parameters: dict[str, float]) -> None:
    if parameters.keys() == {"shape", "rate"}:
        chances = increment_chances(increments, **parameters)
    else:
        rows = np.random.default_rng(0).permutation(len(increments.age))[:_MOST_DRAWN_RISES]
        starts = np.tile(increments.age[rows], (_DRAWS // 10, 1))
        drawn = draw_increments(parameters, starts, starts + increments.duration[rows])
        chances = (drawn + _errors(parameters, drawn.shape) < increments.increment[rows]).mean(axis=0)
    _diagonal(axes, np.sort(chances), (np.arange(len(chances)) + 0.5) / len(chances))
    axes.set(xlabel="Fitted chance of a smaller rise", ylabel="Observed share")


def _errors(parameters: dict[str, float], shape: tuple[int, ...]) -> Floats:
    """Draw the measurement error in the difference of two readings."""
    return np.random.default_rng(1).normal(0, 2**0.5 * parameters.get("measurement_error", 0.0), shape)


def _diagonal(axes: Axes, fitted: Floats, observed: Floats) -> None:
    shown = _thinned(len(fitted))
    axes.plot(fitted[shown], observed[shown], label="data", **_DOTS)
    axes.plot([0, fitted[-1]], [0, fitted[-1]], color=BLUE, label="perfect fit")


def _thinned(count: int) -> Flags:
    """Select the points to draw: evenly spaced by rank, and denser in both tails."""
    tail = np.geomspace(1, count, _MOST_POINTS // 8).astype(int)
    picks = np.r_[np.linspace(0, count - 1, _MOST_POINTS).astype(int), tail - 1, count - tail]
    return np.bincount(picks, minlength=count) > 0
