"""Histories of a fleet's units over a span of time, inspection by inspection, each from its own state."""

import math

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import kernel
from ..common.laws import age_at, cumulative_hazard
from ..common.streams import substream, uniform
from .gamma_draws import gamma_draw
from .model import Model
from .simulated_cycle import time_above

LEVEL, AGE, ACCELERATED = range(3)
"""The columns of a unit's state. The level is NaN if it is unknown. ACCELERATED is a probability."""
INSPECTIONS, PREVENTIVE, CORRECTIVE, DOWNTIME, FAILURES = range(5)

_TIE = 1e-9
_MOST_DRAWS = 100_000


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
                level, change, inspection = _start(model, states[unit], substream(stream, 0))
                if math.isnan(level):
                    return unit
                known = not math.isnan(states[unit, LEVEL])
                _run(
                    model, level, change, inspection, known, substream(stream, 1), period_ends, totals[block]
                )
    return -1


@kernel
def _start(model: Model, state: Floats, stream: np.uint64) -> tuple[float, float, float]:
    """Draw the level at time 0, the date of the change of mode, and the date of the first inspection."""
    nominal, accelerated, age = model.nominal, model.accelerated, state[AGE]
    if not math.isnan(state[LEVEL]):
        if uniform(stream, 0) < state[ACCELERATED]:
            return state[LEVEL], 0.0, accelerated.interval
        change = age_at(model.change, cumulative_hazard(model.change, age) - math.log(uniform(stream, 1)))
        return state[LEVEL], max(change - age, _TIE * nominal.interval), nominal.interval
    inspection = max(np.ceil(age / nominal.interval * (1.0 - _TIE)), 1.0) * nominal.interval - age
    for draw in range(_MOST_DRAWS):  # the unit is known only to be working at its age
        change = age_at(model.change, -math.log(uniform(stream, draw)))
        early = min(change, age)
        level = gamma_draw(nominal.shape * early, nominal.rate, substream(stream, 2 * draw))
        level += gamma_draw(
            accelerated.shape * (age - early), accelerated.rate, substream(stream, 2 * draw + 1)
        )
        if level < model.failure_level:
            return level, change - age, max(inspection, 0.0)
    return math.nan, 0.0, 0.0


@kernel
def _run(
    model: Model,
    level: float,
    change: float,
    inspection: float,
    just_seen: bool,
    stream: np.uint64,
    period_ends: Floats,
    totals: Floats,
) -> None:
    """Follow one history. A step ends at an inspection, at the change of mode or at the end of a period."""
    now, period, draws = 0.0, 0, 0
    while period < len(period_ends):
        draws += 2
        mode = model.accelerated if now >= change else model.nominal
        if just_seen:
            if level >= min(mode.threshold, model.failure_level):
                totals[period, CORRECTIVE if level >= model.failure_level else PREVENTIVE] += 1.0
                level, mode = 0.0, model.nominal
                change = now + age_at(model.change, -math.log(uniform(stream, draws)))
            inspection, just_seen = now + mode.interval, False
            continue
        end = min(inspection, period_ends[period], change if change > now else math.inf)
        span = max(end - now, 0.0)
        reached = level + gamma_draw(mode.shape * span, mode.rate, substream(stream, draws))
        if level >= model.failure_level:
            totals[period, DOWNTIME] += span
        elif reached >= model.failure_level:
            totals[period, FAILURES] += 1.0
            bridge = substream(stream, draws + 1)
            totals[period, DOWNTIME] += time_above(
                model.failure_level, level, reached, mode.shape, span, bridge
            )
        now, level = end, reached
        if now >= period_ends[period] * (1.0 - _TIE):
            period += 1
        elif now >= inspection:
            totals[period, INSPECTIONS] += 1.0
            just_seen = True
