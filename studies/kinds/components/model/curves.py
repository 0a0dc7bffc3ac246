"""Curves over time, on the grid that every method shares."""

from __future__ import annotations

import math
from statistics import median_low
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats, Ints
from .....kernels.components.common.ties import TIE
from ....core.labels import labels, per, texts
from ....core.periods import round_length, yearly_spares, years_of
from .system import System

if TYPE_CHECKING:
    import xarray as xr

CURVES = ("cumulative_cost", "cumulative_failures", "cumulative_severe_failures", "failure_rate", "spares")
"""The variables that `curves_dataset` always has."""

_MOST_PERIODS = 40
_STEPS_PER_PERIOD = 4
_LIVES_SHOWN = 5


def time_grid(system: System) -> Floats:
    """Return the dates of the curves: equal steps of a round length from 0, and then the horizon.

    A long-run study shows its first few lifetimes.
    """
    span = system.horizon
    if system.is_long_run:
        medians = [float(part.life.age_at(math.log(2))) for part in system.parts.values()]
        span = round_length(_LIVES_SHOWN * median_low(medians), 1)
    step = round_length(span, _MOST_PERIODS) / _STEPS_PER_PERIOD
    return np.append(step * np.arange(math.ceil(span / step * (1 - TIE))), span)


def counting_dates(system: System) -> Floats:
    """The dates up to which a method counts events: those of `time_grid`, and the start of each year."""
    times = time_grid(system)
    years = years_of(float(times[-1]), system.timescale)
    if years is None:
        return times
    is_new = times[_places(times, years.edges)] > years.edges * (1 + TIE)
    return np.sort(np.append(times, years.edges[is_new]))


def curves_dataset(
    system: System, *, cost: Floats, failures: Floats, severe_failures: Floats, replacements: Floats
) -> xr.Dataset:
    """Build the dataset of curves from expected totals strictly before each of the `counting_dates`.

    `failures` includes the severe ones, and `replacements` is indexed [named part, date].
    """
    import xarray as xr

    times, dates = time_grid(system), counting_dates(system)
    yearly = xr.Dataset()
    if years := years_of(float(times[-1]), system.timescale):
        yearly = yearly_spares(years, np.diff(replacements[:, _places(dates, years.edges)], axis=1))
    shown = _places(dates, times)
    cost, failures, severe_failures, replacements = (
        totals[..., shown] for totals in (cost, failures, severe_failures, replacements)
    )
    bounds = np.append(np.arange(0, len(times) - 1, _STEPS_PER_PERIOD), len(times) - 1)
    rate = np.diff(failures) / np.diff(times)
    spares = np.diff(replacements[:, bounds], axis=1)
    variables = {
        "cumulative_cost": ("time", cost, labels("Cumulative cost", system.currency)),
        "cumulative_failures": ("time", failures, labels("Cumulative failures")),
        "cumulative_severe_failures": ("time", severe_failures, labels("Cumulative severe failures")),
        "failure_rate": ("mid_time", rate, labels("System failure rate", per("", system.time_unit, "time"))),
        "spares": (("part", "period_start"), spares, labels("Expected replacements in the period")),
    }
    coordinates = {
        "time": ("time", times, labels("Time", system.time_unit)),
        "mid_time": ("mid_time", (times[1:] + times[:-1]) / 2, labels("Time", system.time_unit)),
        "period_start": ("period_start", times[bounds[:-1]], labels("Start of period", system.time_unit)),
        "period_end": ("period_start", times[bounds[1:]], labels("End of period", system.time_unit)),
        "part": ("part", texts(system.parts), labels("Part")),
    }
    return xr.Dataset(variables, coordinates).assign(yearly)


def _places(dates: Floats, wanted: Floats) -> Ints:
    return np.searchsorted(dates, wanted * (1 - TIE))
