"""The ageing of one part: its life, its speed, and the running time at which it is next due.

A part's age is brought up to date only when something happens to it. Stopping the whole system costs
nothing, because all parts age by one clock, the running time, which then stands still.
"""

import math
from typing import Any

import numpy as np

from ...common.jit import noalloc_step
from ...common.laws import cumulative_hazard, law_at
from ...common.streams import uniform
from ..common.life_draws import LIFE, life_at, number_for
from ..common.ties import TIE
from ..common.virtual_age import reduce_age, remaining_life
from .queues import set_date
from .structures import NO_JOB, NONE, SHOCK, Plant


@noalloc_step
def age_now(plant: Plant, index: int) -> float:
    part = plant.parts[index]
    return float(part.age + (plant.status[0].running_time - part.since) * part.speed)


@noalloc_step
def run_at(plant: Plant, index: int, speed: float) -> None:
    """Set the speed at which a part ages from now on, and work out anew when it is due."""
    part, status = plant.parts[index], plant.status[0]
    part.age, part.since, part.speed = age_now(plant, index), status.running_time, speed
    is_free = (part.job == NO_JOB) & (not part.down)
    last_age = min(part.failure_age, part.age_limit) if is_free else part.failure_age
    set_due(plant, index, math.inf if part.down else _when_aged(part, last_age))
    if status.has_opportunistic_limits:
        ripe = _when_aged(part, part.opportunistic_limit * (1.0 - TIE)) if is_free else math.inf
        set_date(plant.opportunities, index, ripe)
    if status.has_planned_limits:
        ripe = _when_aged(part, part.planned_limit * (1.0 - TIE)) if is_free else math.inf
        set_date(plant.planned_limits, index, ripe)


@noalloc_step
def set_due(plant: Plant, source: int, running_time: float) -> None:
    plant.sources[source].due = running_time
    set_date(plant.next_due, source, running_time)


@noalloc_step
def _when_aged(part: Any, age: float) -> float:
    if part.speed == 1.0:  # a division would hold up the next event
        return float(part.since + max(age - part.age, 0.0))
    return float(part.since + ((age - part.age) / part.speed if age > part.age else 0.0))


@noalloc_step
def draw_new_life(plant: Plant, index: int) -> None:
    """Draw the life of a new part. Done as its job starts, this overlaps other work and delays no event."""
    part = plant.parts[index]
    part.draws += 1
    survival = number_for(plant, plant.status[0].stream, index, LIFE)
    part.failure_age = time_at(plant, part.life, survival)
    if part.adjustment > 0.0:
        part.cumulative_hazard_at_failure = -math.log(survival)


@noalloc_step
def renew(plant: Plant, index: int) -> None:
    part = plant.parts[index]
    part.age, part.rejuvenation, part.reduced_to = 0.0, 0.0, part.onset


@noalloc_step
def draw_next_failure(plant: Plant, index: int) -> None:
    """Draw the next failure of a part that works at its present age."""
    plant.parts[index].draws += 1
    fail_after(plant, index, -math.log(number_for(plant, plant.status[0].stream, index, LIFE)))


@noalloc_step
def fail_after(plant: Plant, index: int, hazard_left: float) -> None:
    """Make a part fail once its cumulative hazard has grown by so much. Its age must be up to date."""
    part = plant.parts[index]
    law = law_at(plant.laws, part.law)
    part.failure_age = part.age + remaining_life(part, law, part.age - part.rejuvenation, hazard_left)


@noalloc_step
def adjust(plant: Plant, index: int) -> None:
    """Lower a part's virtual age. A working part keeps the cumulative hazard that it has left."""
    part = plant.parts[index]
    part.age, part.since = age_now(plant, index), plant.status[0].running_time
    spent = cumulative_hazard(law_at(plant.laws, part.law), part.age - part.rejuvenation)
    reduce_age(part, part.age, part.adjustment, part.adjusts_whole_age)
    if not part.failed:
        fail_after(plant, index, max(part.cumulative_hazard_at_failure - spent, 0.0))


@noalloc_step
def draw_duration(plant: Plant, duration: Any, index: int, purpose: int) -> float:
    """The length of a job or a delivery. It depends only on the part and on which of its lives this is."""
    if duration.row == NONE:
        return float(duration.scale)
    return time_at(plant, duration, number_for(plant, plant.status[0].stream, index, purpose))


@noalloc_step
def time_at(plant: Plant, duration: Any, survival: float) -> float:
    row: Any = np.uint32(duration.row)
    return float(duration.scale * life_at(plant.laws, plant.lives, row, survival))


@noalloc_step
def draw_next_shock(plant: Plant, source: int) -> None:
    shock = plant.sources[source]
    shock.draws += 1
    wait = -math.log(shock_number(plant, source, 0)) / shock.rate
    set_due(plant, source, plant.status[0].running_time + wait)


@noalloc_step
def shock_number(plant: Plant, source: int, purpose: int) -> float:
    """One of two uniform numbers for a source's current shock: 0 gives its date, and 1 its alarm."""
    count = 2 * (plant.sources[source].draws * len(plant.sources) + source) + purpose
    return uniform(plant.status[0].stream, SHOCK + count)
