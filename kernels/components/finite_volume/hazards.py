"""The chance that a part born in each slot fails in a step, and what adjustments do to it."""

import math

from ...common.jit import noalloc_step
from ...common.laws import cumulative_hazard, law_at
from .structures import VolumeBuffers, VolumePolicy, VolumeSystem

MOST_HAZARD = 3.0  # in one step; the rest is put off to the next
OUTLIVED = 25.0


@noalloc_step
def middle(plan: VolumePolicy, slot: int) -> float:
    return float(0.5 * (plan.born[slot, 0] + plan.born[slot, 1]))


@noalloc_step
def set_risks(plant: VolumeSystem, scratch: VolumeBuffers, newest: int, date: float) -> int:
    """Cut the step that ends at `date` into enough jumps to keep masses positive, and set the risks of one.

    A part born in the step is exposed from the next one on, which makes up for it.
    """
    worst = 0.0
    for part in range(len(plant.laws)):
        law, hazards, most = law_at(plant.laws, part), scratch.risk[part], 0.0
        for slot in range(newest):
            before = scratch.exposure[part, slot]
            due = cumulative_hazard(law, date - scratch.virtual_born[part, slot]) - before
            hazards[slot] = min(max(due, 0.0), MOST_HAZARD) if before < OUTLIVED else 0.0
            scratch.exposure[part, slot] += hazards[slot]
            most = max(most, hazards[slot])
        worst += most
    jumps = int(worst) + 1
    for part in range(len(plant.laws)):
        for slot in range(newest):
            scratch.risk[part, slot] = -math.expm1(-scratch.risk[part, slot] / jumps)
    return jumps


@noalloc_step
def adjust(plant: VolumeSystem, plan: VolumePolicy, scratch: VolumeBuffers, slots: int, date: float) -> None:
    """Adjust every part that a planned visit keeps. Its virtual age is that of a later birth."""
    for part in range(len(plant.laws)):
        law = law_at(plant.laws, part)
        for slot in range(slots if plant.efficiency[part] else 0):
            before = scratch.virtual_born[part, slot]
            born = before if plant.whole_age[part] else middle(plan, slot)
            born += plant.efficiency[part] * max(date - born - plant.onset[part], 0.0)
            scratch.virtual_born[part, slot] = born
            exposure = scratch.exposure[part, slot]
            put_off = min(cumulative_hazard(law, date - before) - exposure, MOST_HAZARD)
            scratch.exposure[part, slot] = min(cumulative_hazard(law, date - born) - put_off, exposure)
