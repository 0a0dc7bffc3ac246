"""Failure probabilities over one time step, by birth date, and the effect of adjustments on them.

Survival is averaged over the slot's birth dates, which stays accurate where the hazard jumps or is unbounded.
"""

from ...common.arrays import Floats
from ...common.jit import noalloc_step
from .structures import Ageing, RenewalPolicy, RenewalSystem, Window

MOST_RISK = 0.9  # keeps each step differentiable in the age laws, as the twins need
_OUTLIVED = 1e-10


@noalloc_step
def open_slot(system: RenewalSystem, policy: RenewalPolicy, ageing: Ageing, slot: int) -> None:
    for part in range(len(system.parts)):
        ageing.virtual_born[part, slot, 0] = policy.born[slot, 0]
        ageing.virtual_born[part, slot, 1] = policy.born[slot, 1]
        ageing.survival[part, slot] = 1.0


@noalloc_step
def open_first_slots(system: RenewalSystem, policy: RenewalPolicy, ageing: Ageing) -> None:
    for slot in range(policy.past_slots + 1):
        open_slot(system, policy, ageing, slot)
    for part in range(len(system.parts)):
        ageing.oldest[part] = policy.first_slot[part]
        for slot in range(policy.first_slot[part], policy.past_slots):
            ageing.survival[part, slot] = _survival(system, ageing, part, slot, policy.edges[0])


@noalloc_step
def set_risks(system: RenewalSystem, ageing: Ageing, window: Window) -> None:
    newest = window.slots - 1
    for part in range(len(system.parts)):
        while ageing.survival[part, ageing.oldest[part]] < _OUTLIVED:
            ageing.oldest[part] += 1
        for slot in range(ageing.oldest[part], window.slots):
            before = ageing.survival[part, slot]
            risk = 1.0 - _survival(system, ageing, part, slot, window.end) / before
            risk = min(max(risk, 0.0), MOST_RISK)
            ageing.survival[part, slot] = before * (1.0 - risk)
            if slot == newest:
                # Such a part lives through half of the step, on average. If it is replaced at once, so
                # may its successors be, and this makes their failures add up to risk / (1 - risk).
                risk = min(4.0 * risk / (2.0 + risk * (1.0 + system.parts[part]["silent"])), MOST_RISK)
            ageing.risk[part, slot] = risk


@noalloc_step
def skip_to(ageing: Ageing, slots: int, place: float) -> None:
    """Restrict the failure probabilities to the part of the window after the fraction `place`.

    Failure times are taken as uniform over the window.
    """
    for part in range(len(ageing.oldest)):
        risk = ageing.risk[part, ageing.oldest[part] : slots]
        for slot in range(len(risk)):
            risk[slot] *= (1.0 - place) / (1.0 - place * risk[slot])


@noalloc_step
def adjust(system: RenewalSystem, policy: RenewalPolicy, ageing: Ageing, window: Window) -> None:
    """Adjust every part that a planned visit keeps. A lower virtual age is stored as a later birth date."""
    for part in range(len(system.parts)):
        own = system.parts[part]
        if own["efficiency"] == 0.0:
            continue
        for slot in range(ageing.oldest[part], window.slots):
            for side in range(2):
                born = ageing.virtual_born[part, slot, side] if own["whole_age"] else policy.born[slot, side]
                worn = max(window.end - born - own["onset"], 0.0)
                ageing.virtual_born[part, slot, side] = born + own["efficiency"] * worn
            survival = _survival(system, ageing, part, slot, window.end)
            ageing.survival[part, slot] = max(survival, ageing.survival[part, slot])


@noalloc_step
def _survival(system: RenewalSystem, ageing: Ageing, part: int, slot: int, date: float) -> float:
    per_age = 1.0 / float(system.parts[part]["spacing"])
    old = (date - ageing.virtual_born[part, slot, 0]) * per_age
    young = (date - ageing.virtual_born[part, slot, 1]) * per_age
    failed, integral = _look_up(system.lives[part], old)
    if old - young > 1e-3:
        failed = (integral - _look_up(system.lives[part], young)[1]) / (old - young)
    return 1.0 - failed


@noalloc_step
def _look_up(life: Floats, position: float) -> tuple[float, float]:
    """The distribution function and its integral, at a position counted in nodes."""
    node = max(int(min(position, len(life) - 2.0)), 0)
    past = position - node
    rise = (life[node + 1, 0] - life[node, 0]) * past
    return life[node, 0] + rise, life[node, 1] + past * (life[node, 0] + 0.5 * rise)
