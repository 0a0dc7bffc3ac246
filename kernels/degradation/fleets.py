"""Histories of a fleet's units over a span of time, inspection by inspection, each from its own state."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import kernel
from ..common.laws import age_at, cumulative_hazard
from ..common.streams import substream, uniform
from .gamma_draws import bridge_draw, gamma_draw
from .increments import shape_gain, wait_after
from .model import Mode, Model
from .stepwise.simulation import draw_reading

LEVEL, AGE, ACCELERATED = range(3)
"""The columns of a unit's state. LEVEL is the wear, or NaN if unknown. ACCELERATED is a probability."""
INSPECTIONS, PREVENTIVE, CORRECTIVE, DOWNTIME, FAILURES = range(5)

_TIE = 1e-9
_HALVINGS = 12
_MOST_DRAWS = 100_000


class _Start(NamedTuple):
    level: float
    age: float
    change: float
    """The date of the change of mode."""
    inspection: float
    """The date of the first inspection, or NaN if the level has just been read."""


@kernel
def run_fleet(
    model: Model, states: Floats, first_unit: int, seed: int, edges: Ints, period_ends: Floats, totals: Floats
) -> int:
    """Add to `totals`: [block, period, event]. Return a unit that cannot reach its age, or else -1."""
    for unit in range(len(states)):
        own = substream(seed, first_unit + unit)
        for block in range(len(edges) - 1):
            for history in range(edges[block], edges[block + 1]):
                stream = substream(own, history)
                start = _start(model, states[unit], substream(stream, 0))
                if math.isnan(start.level):
                    return unit
                _run(model, start, substream(stream, 1), period_ends, totals[block])
    return -1


@kernel
def _start(model: Model, state: Floats, stream: np.uint64) -> _Start:
    nominal, accelerated, age = model.nominal, model.accelerated, state[AGE]
    if not math.isnan(state[LEVEL]):
        if uniform(stream, 0) < state[ACCELERATED]:
            return _Start(state[LEVEL], age, 0.0, math.nan)
        change = age_at(model.change, cumulative_hazard(model.change, age) - math.log(uniform(stream, 1)))
        return _Start(state[LEVEL], age, max(change - age, _TIE * nominal.interval), math.nan)
    inspection = np.ceil(age / nominal.interval * (1.0 - _TIE)) * nominal.interval - age
    if age == 0.0:
        inspection = wait_after(model, nominal, 0.0)
    for draw in range(_MOST_DRAWS):  # the unit is known only to be working at its age
        change = age_at(model.change, -math.log(uniform(stream, draw)))
        early = min(change, age)
        level = gamma_draw(shape_gain(nominal, 0.0, early), nominal.rate, substream(stream, 2 * draw))
        late = shape_gain(accelerated, early, age - early)
        level += gamma_draw(late, accelerated.rate, substream(stream, 2 * draw + 1))
        if level < model.failure_level:
            return _Start(level, age, change - age, max(inspection, 0.0))
    return _Start(math.nan, age, 0.0, 0.0)


@kernel
def _run(model: Model, start: _Start, stream: np.uint64, period_ends: Floats, totals: Floats) -> None:
    """Follow one history. A step ends at an inspection, at the change of mode or at the end of a period."""
    level, age, change, inspection = start
    now, reading, period, draws = 0.0, level, 0, 0
    while period < len(period_ends):
        draws += 3
        mode = model.accelerated if now >= change else model.nominal
        if math.isnan(inspection):
            if reading >= mode.threshold or level >= model.failure_level:
                totals[period, CORRECTIVE if level >= model.failure_level else PREVENTIVE] += 1.0
                level, reading, age, mode = 0.0, 0.0, 0.0, model.nominal
                change = now + age_at(model.change, -math.log(uniform(stream, draws)))
            inspection = now + wait_after(model, mode, reading)
            continue
        end = min(inspection, period_ends[period], change if change > now else math.inf)
        span = max(end - now, 0.0)
        reached = level + gamma_draw(shape_gain(mode, age, span), mode.rate, substream(stream, draws))
        if level >= model.failure_level:
            totals[period, DOWNTIME] += span
        elif reached >= model.failure_level:
            totals[period, FAILURES] += 1.0
            gap, bridge = model.failure_level - level, substream(stream, draws + 1)
            totals[period, DOWNTIME] += _time_failed(mode, age, span, gap, reached - level, bridge)
        now, age, level = end, age + span, reached
        if now >= period_ends[period] * (1.0 - _TIE):
            period += 1
        elif now >= inspection:
            totals[period, INSPECTIONS] += 1.0
            reading, inspection = draw_reading(model, level, substream(stream, draws + 2)), math.nan


@kernel
def _time_failed(mode: Mode, age: float, span: float, gap: float, gain: float, stream: np.uint64) -> float:
    """Draw how long a `gain` of wear over `span` is past `gap`, by bisection on the gamma bridge."""
    end, low, high = age + span, 0.0, gain
    for cut in range(_HALVINGS):
        span /= 2
        early, late = shape_gain(mode, age, span), shape_gain(mode, age + span, span)
        middle = bridge_draw(low, high, early, late, substream(stream, cut))
        if middle >= gap:
            high = middle
        else:
            low, age = middle, age + span
    return end - age - span / 2
