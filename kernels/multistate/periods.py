"""Sum the logged events of simulated histories by period, for a forecast."""

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import kernel
from .equipment import FAILED, Equipment, discount, discounted_span, reward_at
from .simulation import ENDS, FAILS, REPAIRS, REPLACES, STARTS, STOPS, VISIT

DISCOUNTED, UNDISCOUNTED, FAILURES, VISITS, REPLACEMENTS = range(5)
"""The columns of the totals. The first two hold the cost or the reward. REPLACEMENTS has one a part."""


@kernel
def add_by_period(
    equipment: Equipment, events: np.ndarray, block_of: Ints, period_ends: Floats, totals: Floats
) -> None:
    """Add `events` to `totals`: [block, period, column]. Time and discounting count from the start."""
    start = 0.0
    for number in range(len(events)):
        event = events[number]
        if event.kind == STARTS:
            start = event.time
        time, ledger = event.time - start, totals[block_of[event.history]]
        if event.kind in (STARTS, FAILS) and event.state == FAILED and not equipment.stops:
            end = events[number + 1].time - start
            _add_downtime(equipment, equipment.downtime_cost, time, end, period_ends, ledger)
        elif event.kind == VISIT:
            end = min(event.time + equipment.workshop_time, equipment.horizon) - start
            _add_downtime(equipment, equipment.workshop_downtime_cost, time, end, period_ends, ledger)
        # What happens at the horizon belongs to the period that ends there.
        period = np.searchsorted(
            period_ends, time * (1 - 1e-12 if event.kind == ENDS else 1 + 1e-12), "right"
        )
        if period == len(period_ends):
            continue
        row, amount = ledger[period], 0.0
        if event.kind == FAILS:
            row[FAILURES] += 1.0
            amount = equipment.failure_cost[event.part]
        elif event.kind == VISIT:
            row[VISITS] += 1.0
            amount = equipment.visit_cost
        elif event.kind == REPAIRS:
            amount = equipment.repair_cost[event.part]
        elif event.kind == REPLACES:
            row[REPLACEMENTS + event.part] += 1.0
            amount = equipment.cost[event.part]
        elif equipment.stops and event.kind in (STOPS, ENDS):
            row[VISITS] += event.kind == STOPS and event.state != FAILED
            amount = reward_at(equipment, event.state, event.time)
        row[UNDISCOUNTED] += amount
        row[DISCOUNTED] += amount * discount(equipment, time)


@kernel
def _add_downtime(
    equipment: Equipment, rate: float, time: float, end: float, period_ends: Floats, ledger: Floats
) -> None:
    for period in range(np.searchsorted(period_ends, time, "right"), len(period_ends)):
        span = min(end, period_ends[period]) - time
        if span <= 0.0:
            return
        ledger[period, UNDISCOUNTED] += rate * span
        ledger[period, DISCOUNTED] += discount(equipment, time) * rate * discounted_span(equipment, span)
        time = period_ends[period]
