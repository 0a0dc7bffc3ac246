"""What can happen to one part.

A part fails when the cumulative hazard H, taken at its virtual age, has grown by an exponential number drawn
at its renewal or repair. An adjustment lowers the virtual age and keeps what remains of that number.
"""

import math
from typing import Any

import numpy as np

from ...common.jit import borrowing_step
from ...common.laws import age_at, cumulative_hazard, law_at
from ..common.life_draws import LIFE, MANNER, life_at, number_for
from ..common.ties import TIE
from .structures import Agenda, Plant


@borrowing_step
def renew(plant: Plant, agenda: Agenda, index: int, stream: np.uint64, now: float) -> None:
    part = plant.parts[index]
    part.draws += 1
    survival = number_for(plant, stream, index, LIFE)
    agenda.failure_dates[index] = now + life_at(plant.laws, plant.lives, part.named, survival)
    part.failed, part.rejuvenation, part.reduced_to = False, 0.0, part.onset
    if part.adjustment > 0.0:
        part.fatal_exposure, part.foreseen_date = -math.log(survival), -1.0
    set_birth(plant, agenda, index, now)


@borrowing_step
def start_worn(plant: Plant, agenda: Agenda, index: int, stream: np.uint64) -> None:
    """Give a part that was just renewed at date 0 an age from its row of `first_ages`."""
    part = plant.parts[index]
    ages = plant.first_ages[part.named]
    place = number_for(plant, stream, index, MANNER) * (len(ages) - 1)
    below = int(place)
    age = ages[below] + (place - below) * (ages[below + 1] - ages[below])
    set_birth(plant, agenda, index, -age)
    _run_on(plant, agenda, index, stream, 0.0, age)


@borrowing_step
def set_birth(plant: Plant, agenda: Agenda, index: int, born: float) -> None:
    part = plant.parts[index]
    part.born = born
    agenda.ripe_dates[index] = born + part.opportunistic_limit * (1.0 - TIE)
    agenda.call_dates[index] = born + part.age_limit


@borrowing_step
def repair(plant: Plant, agenda: Agenda, index: int, stream: np.uint64, now: float) -> None:
    part = plant.parts[index]
    set_birth(plant, agenda, index, part.born)
    _run_on(plant, agenda, index, stream, now, _reduce(part, now, part.repair, part.repairs_whole_age))


@borrowing_step
def adjust(plant: Plant, agenda: Agenda, index: int, now: float, next_planned: float) -> None:
    """A failure after `next_planned` is left undated, since the adjustment made then would move it."""
    part = plant.parts[index]
    law = law_at(plant.laws, part.named)
    if part.foreseen_date == now:
        spent = part.foreseen_exposure
    else:
        spent = cumulative_hazard(law, now - part.born - part.rejuvenation)
    virtual_age = _reduce(part, now, part.adjustment, part.adjusts_whole_age)
    part.fatal_exposure += cumulative_hazard(law, virtual_age) - spent
    part.foreseen_date = next_planned
    part.foreseen_exposure = cumulative_hazard(law, virtual_age + (next_planned - now))
    agenda.failure_dates[index] = math.inf
    if part.fatal_exposure <= part.foreseen_exposure:
        agenda.failure_dates[index] = now + max(age_at(law, max(part.fatal_exposure, 0.0)) - virtual_age, 0.0)


@borrowing_step
def _reduce(part: Any, now: float, efficiency: float, whole_age: bool) -> float:
    """Apply ara-inf if `whole_age`, else ara1, and return the new virtual age."""
    virtual_age: float = now - part.born - part.rejuvenation
    if efficiency > 0.0 and virtual_age > part.onset:
        gain = efficiency * (virtual_age - (part.onset if whole_age else part.reduced_to))
        part.rejuvenation += gain
        virtual_age -= gain
        part.reduced_to = virtual_age
    return virtual_age


@borrowing_step
def _run_on(
    plant: Plant, agenda: Agenda, index: int, stream: np.uint64, now: float, virtual_age: float
) -> None:
    """Draw the next failure of a part that works at this virtual age."""
    part = plant.parts[index]
    law = law_at(plant.laws, part.named)
    part.draws += 1
    part.failed, part.foreseen_date = False, -1.0
    part.fatal_exposure = cumulative_hazard(law, virtual_age) - math.log(
        number_for(plant, stream, index, LIFE)
    )
    agenda.failure_dates[index] = now + max(age_at(law, part.fatal_exposure) - virtual_age, 0.0)
