"""Renewal, imperfect repair and adjustment of one part, in a virtual age model.

An adjustment lowers the virtual age, and keeps the cumulative hazard that the part has left before it fails.
"""

import math

import numpy as np

from ...common.jit import noalloc_step
from ...common.laws import age_at, cumulative_hazard, law_at
from ..common.life_draws import FAILURE_MODE, LIFE, life_at, number_for
from ..common.ties import TIE
from ..common.virtual_age import reduce_age, remaining_life
from .structures import FastSystem, State


@noalloc_step
def renew(system: FastSystem, state: State, index: int, stream: np.uint64, now: float) -> None:
    part = system.parts[index]
    part.draws += 1
    survival = number_for(system, stream, index, LIFE)
    state.failure_dates[index] = now + life_at(system.laws, system.lives, part.named, survival)
    part.failed, part.rejuvenation, part.reduced_to = False, 0.0, part.onset
    if part.adjustment > 0.0:
        part.cumulative_hazard_at_failure, part.cached_date = -math.log(survival), -1.0
    set_birth(system, state, index, now)


@noalloc_step
def start_worn(system: FastSystem, state: State, index: int, stream: np.uint64) -> None:
    """Give a part an initial age drawn from its row of `first_ages`, just after its renewal at date 0."""
    part = system.parts[index]
    ages = system.first_ages[part.named]
    place = number_for(system, stream, index, FAILURE_MODE) * (len(ages) - 1)
    below = int(place)
    start_at_age(
        system, state, index, stream, ages[below] + (place - below) * (ages[below + 1] - ages[below])
    )


@noalloc_step
def start_at_age(system: FastSystem, state: State, index: int, stream: np.uint64, age: float) -> None:
    """Set the age of a part just renewed at date 0. If that is past its age limit, it is due at once."""
    set_birth(system, state, index, -age)
    state.age_limit_due[index] = max(state.age_limit_due[index], 0.0)
    _draw_next_failure(system, state, index, stream, 0.0, age)


@noalloc_step
def set_birth(system: FastSystem, state: State, index: int, born: float) -> None:
    part = system.parts[index]
    part.born = born
    state.opportunistic_due[index] = born + part.opportunistic_limit * (1.0 - TIE)
    state.age_limit_due[index] = born + part.age_limit


@noalloc_step
def repair(system: FastSystem, state: State, index: int, stream: np.uint64, now: float) -> None:
    part = system.parts[index]
    set_birth(system, state, index, part.born)
    _draw_next_failure(
        system,
        state,
        index,
        stream,
        now,
        reduce_age(part, now - part.born, part.repair, part.repairs_whole_age),
    )


@noalloc_step
def adjust(system: FastSystem, state: State, index: int, now: float, next_planned: float) -> None:
    """Reduce a part's virtual age at a planned visit, and update its failure date.

    A failure after `next_planned` is not dated yet, since the adjustment made then would move it.
    """
    part = system.parts[index]
    law = law_at(system.laws, part.named)
    if part.cached_date == now:
        spent = part.cached_cumulative_hazard
    else:
        spent = cumulative_hazard(law, now - part.born - part.rejuvenation)
    virtual_age = reduce_age(part, now - part.born, part.adjustment, part.adjusts_whole_age)
    part.cumulative_hazard_at_failure += cumulative_hazard(law, virtual_age) - spent
    part.cached_date = next_planned
    part.cached_cumulative_hazard = cumulative_hazard(law, virtual_age + (next_planned - now))
    state.failure_dates[index] = math.inf
    if part.cumulative_hazard_at_failure <= part.cached_cumulative_hazard:
        state.failure_dates[index] = now + max(
            age_at(law, max(part.cumulative_hazard_at_failure, 0.0)) - virtual_age, 0.0
        )


@noalloc_step
def _draw_next_failure(
    system: FastSystem, state: State, index: int, stream: np.uint64, now: float, virtual_age: float
) -> None:
    """Draw the next failure of a part that works at this virtual age."""
    part = system.parts[index]
    law = law_at(system.laws, part.named)
    part.draws += 1
    part.failed, part.cached_date = False, -1.0
    hazard_left = -math.log(number_for(system, stream, index, LIFE))
    state.failure_dates[index] = now + remaining_life(part, law, virtual_age, hazard_left)
