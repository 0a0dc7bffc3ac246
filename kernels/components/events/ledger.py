"""The clock of a history, and the ledger in which its events and lengths of time are added up.

Everything is recorded twice: plainly, and with the weight of its date (see `common/calendar.py`).
"""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.jit import noalloc_step
from ..common.calendar import Calendar, weight_at
from ..common.ties import TIE
from .structures import PART_ROWS, SYSTEM_ROWS, Plant


@noalloc_step
def is_ageing(plant: Plant) -> bool:
    """Whether the running time advances. It stands still while the system is down, unless parts age then."""
    status = plant.status[0]
    return bool(status.ages_while_down | (not status.is_down))


@noalloc_step
def move_clock(plant: Plant, date: float) -> None:
    status = plant.status[0]
    status.now = max(status.now, date)
    if is_ageing(plant):
        status.running_time = max(status.now - status.time_lost, status.running_time)
    else:
        status.time_lost = status.now - status.running_time
    while status.now >= plant.calendar.window_ends[status.window] * (1.0 - TIE):
        status.window += 1
    status.weight = weight_at(plant.calendar, status.now)


@noalloc_step
def row_of(plant: Plant, kind: int, index: int) -> int:
    return SYSTEM_ROWS + kind * len(plant.parts) + index


@noalloc_step
def record(plant: Plant, row: int, factor: float) -> None:
    """Count an event at the current date."""
    status = plant.status[0]
    _add(plant, status.window, row, factor, factor * status.weight)


@noalloc_step
def record_time(plant: Plant, row: int, start: float, end: float, factor: float) -> None:
    """Record the time from `start` to `end`, window by window, as far as the horizon."""
    ends, window = plant.calendar.window_ends, np.uint32(plant.status[0].window)
    while window > 0 and start < ends[window - 1]:
        window = np.uint32(window - 1)
    while True:
        stop = max(min(end, ends[window]), start)
        weighted = _weighted_time(plant.calendar, plant.bump_areas, start, stop)
        _add(plant, int(window), row, factor * (stop - start), factor * weighted)
        start, window = stop, np.uint32(window + 1)
        if window == len(ends) or start >= end:
            return


@noalloc_step
def _add(plant: Plant, window: int, row: int, plain: float, weighted: float) -> None:
    place = 2 * ((plant.status[0].first_page + window) * (SYSTEM_ROWS + PART_ROWS * len(plant.parts)) + row)
    plant.ledger[np.uint64(place)] += plain
    plant.ledger[np.uint64(place + 1)] += weighted


@noalloc_step
def _weighted_time(calendar: Calendar, bump_areas: Floats, start: float, end: float) -> float:
    if calendar.warm_up > 0.0:
        length = calendar.window_ends[-1] - calendar.warm_up
        before = _bump_area(bump_areas, (start - calendar.warm_up) / length)
        return float(length * (_bump_area(bump_areas, (end - calendar.warm_up) / length) - before))
    rate = calendar.discount_rate
    return -math.exp(-rate * start) * math.expm1(-rate * (end - start)) / rate if rate > 0.0 else end - start


@noalloc_step
def _bump_area(areas: Floats, x: float) -> float:
    place = max(x, 0.0) * (len(areas) - 1)
    cell = min(int(place), len(areas) - 2)
    return float(areas[cell] + (place - cell) * (areas[cell + 1] - areas[cell]))
