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
        status.page += page_size(plant)
    status.weight = weight_at(plant.calendar, status.now)


@noalloc_step
def page_size(plant: Plant) -> int:
    return 2 * (SYSTEM_ROWS + PART_ROWS * len(plant.parts))


@noalloc_step
def row_of(plant: Plant, kind: int, index: int) -> int:
    return SYSTEM_ROWS + kind * len(plant.parts) + index


@noalloc_step
def record(plant: Plant, row: int, factor: float) -> None:
    """Count an event at the current date."""
    status = plant.status[0]
    _add(plant, status.page, row, factor, factor * status.weight)


@noalloc_step
def record_time(plant: Plant, row: int, start: float, end: float, factor: float) -> None:
    """Record the time from `start` to `end`, window by window, as far as the horizon."""
    status, calendar = plant.status[0], plant.calendar
    ends, window = calendar.window_ends, np.uint32(status.window)
    if (len(ends) == 1) & (calendar.warm_up == 0.0) & (calendar.discount_rate == 0.0):  # a quicker way
        time = factor * (min(end, ends[0]) - start)
        _add(plant, status.page, row, time, time)
        return
    while window > 0 and start < ends[window - 1]:
        window = np.uint32(window - 1)
    while True:
        stop = max(min(end, ends[window]), start)
        weighted = _weighted_time(plant.calendar, plant.bump_areas, start, stop)
        page = status.page + int(np.int64(window) - np.int64(status.window)) * page_size(plant)
        _add(plant, page, row, factor * (stop - start), factor * weighted)
        start, window = stop, np.uint32(window + 1)
        if window == len(ends) or start >= end:
            return


@noalloc_step
def _add(plant: Plant, page: int, row: int, plain: float, weighted: float) -> None:
    place = page + 2 * row
    plant.ledger[np.uint64(place)] += plain
    plant.ledger[np.uint64(place + 1)] += weighted


@noalloc_step
def _weighted_time(calendar: Calendar, bump_areas: Floats, start: float, end: float) -> float:
    if calendar.warm_up > 0.0:
        length = calendar.window_ends[-1] - calendar.warm_up
        before = _bump_area(bump_areas, (start - calendar.warm_up) / length)
        after = _bump_area(bump_areas, (end - calendar.warm_up) / length)
        return float(length * (after - before)) if end > start else 0.0  # the two can be rounded apart
    rate = calendar.discount_rate
    return -math.exp(-rate * start) * math.expm1(-rate * (end - start)) / rate if rate > 0.0 else end - start


@noalloc_step
def _bump_area(areas: Floats, x: float) -> float:
    place = max(x, 0.0) * (len(areas) - 1)
    cell = min(int(place), len(areas) - 2)
    return float(areas[cell] + (place - cell) * (areas[cell + 1] - areas[cell]))
