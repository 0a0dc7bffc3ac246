"""The failure of a part or a common-cause shock, and how it comes to be noticed."""

import math
from typing import Any

from ...common.jit import noalloc_step
from ..common.life_draws import FAILURE_MODE, number_for
from ..common.virtual_age import reduce_age
from .ageing import draw_next_shock, shock_number
from .diagram import DOWN, structure_holds, turn_part
from .jobs import add_to_agenda, find_failure, find_hidden_failures
from .ledger import record, row_of
from .orders import assign_outage_to_stockout
from .outage_owners import oldest_failure, suits_trials
from .structures import (
    ALARM,
    FAILURE,
    INDEX_MASK,
    NO_JOB,
    NONE,
    PART_FAILURE,
    ROOT,
    SEVERE_FAILURE,
    TEST,
    UNPLANNED_DOWNTIME,
    Plant,
)
from .visits import take_opportunity


@noalloc_step
def fail(plant: Plant, source: int) -> None:
    """Fail the working parts that a source strikes.

    A failure that stops the system, or would if it were running, shows every hidden failure. The exception is
    a system that works on demand.
    """
    status = plant.status[0]
    status.failures += 1
    alarm, cause, is_silent = raises_alarm(plant, source), NONE, True
    for place in range(plant.sources[source].start, plant.sources[source].end):
        index = plant.struck[place] & INDEX_MASK
        if not plant.parts[index].down:
            _fail_part(plant, index, alarm)
            cause, is_silent = index, is_silent and not plant.parts[index].stops_system
    if source >= len(plant.parts):
        draw_next_shock(plant, source)
    if cause == NONE or structure_holds(plant):
        return
    if not status.on_demand and not (is_silent and plant.gates[plant.parts[cause].stage].slack >= 0):
        find_hidden_failures(plant, False)
    if not status.is_down:
        _begin_outage(plant, source, cause, is_silent)
        if status.has_opportunistic_limits and not status.on_demand:
            take_opportunity(plant)


@noalloc_step
def raises_alarm(plant: Plant, source: int) -> bool:
    monitored = plant.parts[plant.struck[plant.sources[source].start] & INDEX_MASK].monitored
    if not 0.0 < monitored < 1.0:
        return bool(monitored > 0.0)
    if source < len(plant.parts):
        return bool(number_for(plant, plant.status[0].stream, source, ALARM) < monitored)
    return bool(shock_number(plant, source, 1) < monitored)


@noalloc_step
def next_test(part: Any, now: float) -> float:
    if now < part.first_test:
        return float(part.first_test)
    return float(
        part.first_test + (math.floor((now - part.first_test) / part.test_period) + 1) * part.test_period
    )


@noalloc_step
def _fail_part(plant: Plant, index: int, alarm: bool) -> None:
    part, status = plant.parts[index], plant.status[0]
    record(plant, row_of(plant, PART_FAILURE, index), status.factor)
    part.failed, part.failure_number = True, status.failures
    status.forced_parts += status.failures == status.forced_failure
    part.stops_system = part.silent == 0.0 or (
        part.silent < 1.0 and number_for(plant, status.stream, index, FAILURE_MODE) > part.silent
    )
    plant.gates[ROOT].slack -= part.stops_system
    turn_part(plant, index, DOWN)
    if part.repaired:  # it does not age until its repair ends, so the repair's effect can be applied now
        reduce_age(part, part.age, part.repair, part.repairs_whole_age)
    if alarm:
        find_failure(plant, index)
    elif part.job == NO_JOB:
        _hide(plant, index)


@noalloc_step
def _hide(plant: Plant, index: int) -> None:
    """Note a hidden failure. Only a test that can find something is simulated."""
    part, status = plant.parts[index], plant.status[0]
    if not part.is_listed:
        plant.hidden[status.hidden_count], part.is_listed = index, True
        status.hidden_count += 1
    if part.first_test < math.inf and not part.awaits_test:
        part.awaits_test = True
        add_to_agenda(plant, next_test(part, status.now), TEST, index)


@noalloc_step
def _begin_outage(plant: Plant, source: int, cause: int, is_severe: bool) -> None:
    part, status = plant.parts[cause], plant.status[0]
    status.is_down, status.down_since = True, status.now
    status.outage_row, status.outage_factor = row_of(plant, UNPLANNED_DOWNTIME, cause), status.factor
    if part.estimates_severe if is_severe else part.estimates_failures:
        owner = oldest_failure(plant, part.stage)
        if suits_trials(plant, source, owner):
            is_owned = plant.parts[owner].failure_number == status.forced_failure
            status.outage_factor = status.trial_factor if is_owned and status.forced_shelf == NONE else 0.0
    if status.estimated_waits > 0:
        assign_outage_to_stockout(plant, part.stage)
    record(plant, row_of(plant, SEVERE_FAILURE if is_severe else FAILURE, cause), status.outage_factor)
