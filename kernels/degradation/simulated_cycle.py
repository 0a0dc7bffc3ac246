"""One renewal cycle, simulated exactly.

The level is drawn many intervals ahead, and the inspection that first sees it above the threshold is then
found by bisection on the gamma bridge. So a cycle of n inspections costs log n draws. The same bridge dates a
failure.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.jit import kernel, step
from ..common.streams import substream, uniform
from .gamma_draws import bridge_draw, gamma_draw
from .model import Mode, Model

_HALVINGS = 5


class SimulatedCycle(NamedTuple):
    """The outcome of one cycle. `change` is infinite if the cycle ends before the mode changes.

    An interval counts under the mode seen at its start.
    """

    nominal_intervals: float
    accelerated_intervals: float
    change: float
    level_before_change: float
    """The level at the last inspection before the change."""
    level_at_change: float
    level_last_kept: float
    level_replaced: float


@kernel
def draw_cycle(model: Model, change: float, stream: np.uint64) -> SimulatedCycle:
    nominal, accelerated = model.nominal, model.accelerated
    whole = np.floor(change / nominal.interval)
    count, kept, level = _walk(nominal, 0.0, whole, substream(stream, 1))
    if count > 0 and level >= nominal.threshold:
        return SimulatedCycle(count, 0.0, math.inf, level, level, kept, level)
    offset = change_offset(change, whole, nominal.interval)
    at_change = level + gamma_draw(nominal.shape * offset, nominal.rate, substream(stream, 2))
    left = nominal.interval - offset
    seen = at_change + gamma_draw(accelerated.shape * left, accelerated.rate, substream(stream, 3))
    if seen >= accelerated.threshold:
        return SimulatedCycle(whole + 1.0, 0.0, change, level, at_change, level, seen)
    count, kept, replaced = _walk(accelerated, seen, math.inf, substream(stream, 4))
    return SimulatedCycle(whole + 1.0, count, change, level, at_change, kept, replaced)


@kernel
def draw_downtime(model: Model, life: SimulatedCycle, stream: np.uint64) -> float:
    """An unbiased draw of the time from the failure to the inspection, for a life that ends failed."""
    nominal, accelerated, level = model.nominal, model.accelerated, model.failure_level
    kept, replaced = life.level_last_kept, life.level_replaced
    if life.accelerated_intervals > 0 or life.change == math.inf:
        mode = nominal if life.change == math.inf else accelerated
        return _time_above(level, kept, replaced, mode.shape, mode.interval, stream)
    offset = change_offset(life.change, life.nominal_intervals - 1.0, nominal.interval)
    left = nominal.interval - offset
    if life.level_at_change >= level:
        return left + _time_above(level, kept, life.level_at_change, nominal.shape, offset, stream)
    return _time_above(level, life.level_at_change, replaced, accelerated.shape, left, stream)


@step
def change_offset(change: float, whole: float, interval: float) -> float:
    """The time from inspection number `whole` to the change, kept within the interval despite rounding."""
    return min(max(change - whole * interval, 0.0), interval)


@kernel
def _walk(mode: Mode, level: float, most: float, stream: np.uint64) -> tuple[float, float, float]:
    """Inspect up to `most` times, until the threshold is passed. Return the count and the last two levels."""
    shape = mode.shape * mode.interval
    count, stride, ahead, draws = 0.0, 0.0, level, 0
    while count + stride < most and (draws == 0 or ahead < mode.threshold):
        count, level = count + stride, ahead
        stride = min(np.ceil((mode.rate * (mode.threshold - level) + 1.0) / shape), most - count)
        ahead = level + gamma_draw(shape * stride, mode.rate, substream(stream, draws))
        draws += 1
    while stride > 1.0 and ahead >= mode.threshold:
        half = np.floor(stride / 2)
        middle = bridge_draw(level, ahead, shape * half, shape * (stride - half), substream(stream, draws))
        draws += 1
        if middle >= mode.threshold:
            stride, ahead = half, middle
        else:
            count, stride, level = count + half, stride - half, middle
    return count + stride, level, ahead


@kernel
def _time_above(level: float, low: float, high: float, shape: float, span: float, stream: np.uint64) -> float:
    """Draw the time spent above `level`, by bisection on the gamma bridge.

    The last cut is at a uniform random date, which makes the estimate unbiased.
    """
    above = 0.0
    for cut in range(_HALVINGS):
        span /= 2
        middle = bridge_draw(low, high, shape * span, shape * span, substream(stream, cut))
        if middle >= level:
            above, high = above + span, middle
        else:
            low = middle
    early = span * uniform(stream, 0)
    middle = bridge_draw(low, high, shape * early, shape * (span - early), substream(stream, _HALVINGS))
    return above + span if middle >= level else above
