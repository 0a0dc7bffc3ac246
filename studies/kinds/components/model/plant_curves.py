"""Curves of availability, downtime, crews and spares, on the coordinates of `curves.curves_dataset`."""

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.components.common.ties import TIE
from ....core.labels import labels
from .curves import counting_dates, time_grid
from .plant_metrics import PlantCounts
from .system import System

Variable = tuple[str | tuple[str, ...], Floats, dict[str, str]]


def plant_curves(system: System, counts: PlantCounts, histories: int) -> dict[str, Variable]:
    """`counts` is indexed [one block, window], and its windows end at the `counting_dates`."""
    times, unit = time_grid(system), system.time_unit
    shown = np.searchsorted(counting_dates(system), times * (1 - TIE))

    def running_total(by_window: Floats) -> Floats:
        return np.asarray(by_window[0].cumsum(axis=0)[shown].T / histories)

    def mean(by_window: Floats) -> Floats:
        return np.diff(running_total(by_window)) / np.diff(times)

    by_part = running_total(counts.unplanned_downtime + counts.planned_downtime)
    unavailability = mean(counts.downtime).clip(0, 1)
    return {
        "availability": ("mid_time", 1 - unavailability, labels("Availability")),
        "unavailability": ("mid_time", unavailability, labels("Unavailability")),
        "cumulative_downtime": ("time", running_total(counts.downtime), labels("Cumulative downtime", unit)),
        "part_downtime": (("part", "time"), by_part, labels("Cumulative downtime that the part began", unit)),
        "crews_busy": ("mid_time", mean(counts.crew_work), labels("Crews at work")),
        "crew_queue": ("mid_time", mean(counts.crew_wait), labels("Jobs waiting for a crew")),
        "spare_queue": (("part", "mid_time"), mean(counts.spare_wait), labels("Jobs waiting for a spare")),
    }
