"""Cycles simulated one inspection at a time, with no time step.

Each interval adds its chance of having failed by a random date, which estimates the downtime without bias.
Where failures are rare, it adds its chance of failure too, in place of a count (conditional Monte Carlo).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.jit import kernel, step
from ...common.laws import age_at
from ...common.special import normal_logcdf_inverse
from ...common.streams import substream, uniform
from ..change_sampling import ChangeStrata, band_cum_hazards, draw_change, mixed_bands
from ..gamma_draws import gamma_draw
from ..increments import passing_chance, shape_gain, wait_after
from ..model import Model

_PILOT_SEED, _PILOT_CYCLES = 2**40, 200
_RARE = 0.1


class Interval(NamedTuple):
    """The time between two inspections. It is nominal up to `offset`, and ends at `reached`."""

    age: float
    level: float
    wait: float
    offset: float
    level_at_offset: float
    reached: float
    reading: float
    threshold: float


def simulate_stepwise(model: Model, seed: int, edges: Ints) -> Floats:
    """[block, total]: the fields of `Cycle`, and then the weighted number of cycles."""
    return _totals(model, *_plan(model), seed, np.asarray(edges, np.int64))


@lru_cache(maxsize=4)
def _plan(model: Model) -> tuple[ChangeStrata, bool]:
    """How to draw the change time, and whether a pilot run finds failures rare."""
    bands = mixed_bands(band_cum_hazards(model), 1 / 8)
    failures = _totals(model, bands, False, _PILOT_SEED, np.array([0, _PILOT_CYCLES]))[0, 2]
    return bands, bool(failures < _RARE * _PILOT_CYCLES)


@kernel
def draw_reading(model: Model, level: float, stream: np.uint64) -> float:
    """The wear that an inspection reads. It is never taken as below 0."""
    if model.measurement_error == 0.0:
        return level
    return max(level + model.measurement_error * normal_logcdf_inverse(math.log(uniform(stream, 0))), 0.0)


@kernel
def trace_cycles(model: Model, seed: int, cycles: int, enough: int) -> Floats:
    """[interval, field of `Interval`]: whole cycles, until there are `cycles` or `enough` intervals."""
    rows, count = np.empty((1024, 8)), 0
    for history in range(cycles):
        stream = substream(seed, history)
        change, last, first = age_at(model.change, -math.log(uniform(stream, 0))), _new(), count
        while count == first or _is_kept(model, last):
            last = _next(model, last, change, substream(stream, count - first))
            if count == len(rows):
                rows = np.concatenate((rows, rows))
            for field, value in enumerate(last):
                rows[count, field] = value
            count += 1
        if count >= enough:
            break
    return rows[:count]


@kernel
def _totals(model: Model, bands: ChangeStrata, is_rare: bool, seed: int, edges: Ints) -> Floats:
    totals = np.zeros((len(edges) - 1, 6))
    for block in range(len(edges) - 1):
        for history in range(edges[block], edges[block + 1]):
            stream = substream(seed, history)
            change, weight = draw_change(model.change, bands, uniform(stream, 0))
            last, count = _new(), 0
            while count == 0 or _is_kept(model, last):
                own = substream(stream, count)
                last, count = _next(model, last, change, own), count + 1
                is_accelerated = _starts_accelerated(last.age, change)
                mode = model.accelerated if is_accelerated else model.nominal
                failure = 1.0 * (last.reached >= model.failure_level)
                totals[block, int(is_accelerated)] += weight
                if is_rare or failure:
                    downtime = _draw_downtime(model, last, is_rare, own)
                    totals[block, 2] += weight * (_failed_by(model, last, last.wait) if is_rare else failure)
                    totals[block, 3] += weight * downtime
                totals[block, 4] += weight * (last.wait - mode.interval)
            totals[block, 5] += weight
    return totals


@step
def _new() -> Interval:
    return Interval(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@step
def _is_kept(model: Model, last: Interval) -> bool:
    return last.reading < last.threshold and last.reached < model.failure_level


@step
def _starts_accelerated(age: float, change: float) -> bool:
    return age > 0.0 and age >= change


@kernel
def _next(model: Model, last: Interval, change: float, stream: np.uint64) -> Interval:
    nominal, accelerated = model.nominal, model.accelerated
    age, level = last.age + last.wait, last.reached
    wait = wait_after(model, accelerated if _starts_accelerated(age, change) else nominal, last.reading)
    offset = min(max(change - age, 0.0), wait)
    middle = level + gamma_draw(shape_gain(nominal, age, offset), nominal.rate, substream(stream, 0))
    late = shape_gain(accelerated, age + offset, wait - offset)
    reached = middle + gamma_draw(late, accelerated.rate, substream(stream, 1))
    reading = draw_reading(model, reached, substream(stream, 2))
    threshold = accelerated.threshold if offset < wait else nominal.threshold
    return Interval(age, level, wait, offset, middle, reached, reading, threshold)


@kernel
def _failed_by(model: Model, last: Interval, time: float) -> float:
    """The chance of failure by `time` in the interval, given the level at its start."""
    early = shape_gain(model.nominal, last.age, min(time, last.offset))
    late = shape_gain(model.accelerated, last.age + last.offset, max(time - last.offset, 0.0))
    return passing_chance(model, early, late, model.failure_level - last.level)


@step
def _draw_downtime(model: Model, last: Interval, is_rare: bool, stream: np.uint64) -> float:
    """An unbiased draw of the interval's downtime: given its start if `is_rare`, else given that it fails."""
    root = uniform(stream, 0)
    if is_rare:  # most of the downtime lies at the end
        return 2.0 * root * last.wait * _failed_by(model, last, last.wait * (1.0 - root * root))
    return last.wait * _failed_by(model, last, last.wait * root) / _failed_by(model, last, last.wait)
