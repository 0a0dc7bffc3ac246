"""Curves over time, on the grid that every method shares."""

from __future__ import annotations

import math
from statistics import median_low
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.components.common.ties import TIE
from ....core.labels import labels, per, texts
from .system import System

if TYPE_CHECKING:
    import xarray as xr

CURVES = ("cumulative_cost", "cumulative_failures", "cumulative_severe_failures", "failure_rate", "spares")
"""The variables of `curves_dataset`."""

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
        span = _round_up(_LIVES_SHOWN * median_low(medians))
    step = _round_up(span / _MOST_PERIODS) / _STEPS_PER_PERIOD
    return np.append(step * np.arange(math.ceil(span / step * (1 - TIE))), span)


def curves_dataset(
    system: System, *, cost: Floats, failures: Floats, severe_failures: Floats, replacements: Floats
) -> xr.Dataset:
    """Build the dataset of curves from expected totals strictly before each date of `time_grid`.

    `failures` includes the severe ones, and `replacements` is indexed [named part, date].
    """
    import xarray as xr

    times = time_grid(system)
    bounds = np.append(np.arange(0, len(times) - 1, _STEPS_PER_PERIOD), len(times) - 1)
    rate = np.diff(failures) / np.diff(times)
    spares = np.diff(replacements[:, bounds], axis=1)
    variables = {
        "cumulative_cost": ("time", cost, labels("Cumulative cost", system.currency)),
        "cumulative_failures": ("time", failures, labels("Cumulative failures")),
        "cumulative_severe_failures": ("time", severe_failures, labels("Cumulative severe failures")),
        "failure_rate": ("mid_time", rate, labels("Vesely failure rate", per("", system.time_unit, "time"))),
        "spares": (("part", "period_start"), spares, labels("Expected replacements in the period")),
    }
    coordinates = {
        "time": ("time", times, labels("Time", system.time_unit)),
        "mid_time": ("mid_time", (times[1:] + times[:-1]) / 2, labels("Time", system.time_unit)),
        "period_start": ("period_start", times[bounds[:-1]], labels("Start of period", system.time_unit)),
        "period_end": ("period_start", times[bounds[1:]], labels("End of period", system.time_unit)),
        "part": ("part", texts(system.parts), labels("Part")),
    }
    return xr.Dataset(variables, coordinates)


def _round_up(length: float) -> float:
    """The least of 1, 2 or 5 times a power of ten that reaches `length`."""
    decade = 10.0 ** math.floor(math.log10(length))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= length * (1 - TIE))
