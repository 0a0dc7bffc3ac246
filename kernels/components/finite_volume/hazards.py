"""Failure probabilities over one time step, by birth date, and the effect of adjustments on them."""

import math

from ...common.jit import noalloc_step
from ...common.laws import cumulative_hazard, law_at
from .structures import VolumeBuffers, VolumePolicy, VolumeSystem

MOST_HAZARD = 3.0  # the most cumulative hazard in one step; any excess is deferred to the next
OUTLIVED = 25.0  # beyond this cumulative hazard, survival is negligible


@noalloc_step
def middle(policy: VolumePolicy, slot: int) -> float:
    return float(0.5 * (policy.born[slot, 0] + policy.born[slot, 1]))


@noalloc_step
def set_risks(system: VolumeSystem, scratch: VolumeBuffers, newest: int, date: float) -> int:
    """Split the step that ends at `date` into enough substeps to keep probability masses positive.

    Set the failure probabilities of one substep, and return the number of substeps.

    A part renewed during the step can fail only from the next step on, which adds the hazard that it missed.
    """
    worst = 0.0
    for part in range(len(system.laws)):
        law, hazards, most = law_at(system.laws, part), scratch.risk[part], 0.0
        for slot in range(newest):
            before = scratch.cumulative_hazard[part, slot]
            due = cumulative_hazard(law, date - scratch.virtual_born[part, slot]) - before
            hazards[slot] = min(max(due, 0.0), MOST_HAZARD) if before < OUTLIVED else 0.0
            scratch.cumulative_hazard[part, slot] += hazards[slot]
            most = max(most, hazards[slot])
        worst += most
    jumps = int(worst) + 1
    for part in range(len(system.laws)):
        for slot in range(newest):
            scratch.risk[part, slot] = -math.expm1(-scratch.risk[part, slot] / jumps)
    return jumps


@noalloc_step
def adjust(
    system: VolumeSystem, policy: VolumePolicy, scratch: VolumeBuffers, slots: int, date: float
) -> None:
    """Adjust every part that a planned visit keeps. A lower virtual age is stored as a later birth date."""
    for part in range(len(system.laws)):
        law = law_at(system.laws, part)
        for slot in range(slots if system.efficiency[part] else 0):
            before = scratch.virtual_born[part, slot]
            born = before if system.whole_age[part] else middle(policy, slot)
            born += system.efficiency[part] * max(date - born - system.onset[part], 0.0)
            scratch.virtual_born[part, slot] = born
            cum_hazard = scratch.cumulative_hazard[part, slot]
            put_off = min(cumulative_hazard(law, date - before) - cum_hazard, MOST_HAZARD)
            scratch.cumulative_hazard[part, slot] = min(
                cumulative_hazard(law, date - born) - put_off, cum_hazard
            )
