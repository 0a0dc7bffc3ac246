"""What can happen to one part.

A part fails when the cumulative hazard H, taken at its virtual age, has grown by an exponential number drawn
at its renewal or repair. An adjustment lowers the virtual age and keeps what remains of that number.
"""

import math
from typing import Any

import numpy as np

from ...common.jit import noalloc_step
from ...common.laws import age_at, cumulative_hazard, law_at
from ..common.life_draws import LIFE, MANNER, life_at, number_for
from ..common.ties import TIE
from .structures import Plant, State


@noalloc_step
def renew(plant: Plant, state: State, index: int, stream: np.uint64, now: float) -> None:
    part = plant.parts[index]
    part.draws += 1
    survival = number_for(plant, stream, index, LIFE)
    state.failure_dates[index] = now + life_at(plant.laws, plant.lives, part.named, survival)
    part.failed, part.rejuvenation, part.reduced_to = False, 0.0, part.onset
    if part.adjustment > 0.0:
        part.cumulative_hazard_at_failure, part.cached_date = -math.log(survival), -1.0
    set_birth(plant, state, index, now)


@noalloc_step
def start_worn(plant: Plant, state: State, index: int, stream: np.uint64) -> None:
    """Give a part that was just renewed at date 0 an age from its row of `first_ages`."""
    part = plant.parts[index]
    ages = plant.first_ages[part.named]
    place = number_for(plant, stream, index, MANNER) * (len(ages) - 1)
    below = int(place)
    age = ages[below] + (place - below) * (ages[below + 1] - ages[below])
    set_birth(plant, state, index, -age)
    _run_on(plant, state, index, stream, 0.0, age)


@noalloc_step
def set_birth(plant: Plant, state: State, index: int, born: float) -> None:
    part = plant.parts[index]
    part.born = born
    state.opportunistic_due[index] = born + part.opportunistic_limit * (1.0 - TIE)
    state.age_limit_due[index] = born + part.age_limit


@noalloc_step
def repair(plant: Plant, state: State, index: int, stream: np.uint64, now: float) -> None:
    part = plant.parts[index]
    set_birth(plant, state, index, part.born)
    _run_on(plant, state, index, stream, now, _reduce(part, now, part.repair, part.repairs_whole_age))


@noalloc_step
def adjust(plant: Plant, state: State, index: int, now: float, next_planned: float) -> None:
    """A failure after `next_planned` is left undated, since the adjustment made then would move it."""
    part = plant.parts[index]
    law = law_at(plant.laws, part.named)
    if part.cached_date == now:
        spent = part.cached_cumulative_hazard
    else:
        spent = cumulative_hazard(law, now - part.born - part.rejuvenation)
    virtual_age = _reduce(part, now, part.adjustment, part.adjusts_whole_age)
    part.cumulative_hazard_at_failure += cumulative_hazard(law, virtual_age) - spent
    part.cached_date = next_planned
    part.cached_cumulative_hazard = cumulative_hazard(law, virtual_age + (next_planned - now))
    state.failure_dates[index] = math.inf
    if part.cumulative_hazard_at_failure <= part.cached_cumulative_hazard:
        state.failure_dates[index] = now + max(
            age_at(law, max(part.cumulative_hazard_at_failure, 0.0)) - virtual_age, 0.0
        )


@noalloc_step
def _reduce(part: Any, now: float, efficiency: float, whole_age: bool) -> float:
    """Apply ara-inf if `whole_age`, else ara1, and return the new virtual age."""
    virtual_age: float = now - part.born - part.rejuvenation
    if efficiency > 0.0 and virtual_age > part.onset:
        gain = efficiency * (virtual_age - (part.onset if whole_age else part.reduced_to))
        part.rejuvenation += gain
        virtual_age -= gain
        part.reduced_to = virtual_age
    return virtual_age


@noalloc_step
def _run_on(
    plant: Plant, state: State, index: int, stream: np.uint64, now: float, virtual_age: float
) -> None:
    """Draw the next failure of a part that works at this virtual age."""
    part = plant.parts[index]
    law = law_at(plant.laws, part.named)
    part.draws += 1
    part.failed, part.cached_date = False, -1.0
    part.cumulative_hazard_at_failure = cumulative_hazard(law, virtual_age) - math.log(
        number_for(plant, stream, index, LIFE)
    )
    state.failure_dates[index] = now + max(age_at(law, part.cumulative_hazard_at_failure) - virtual_age, 0.0)
