"""One step of backward induction on a lattice whose clocks and time share one step h.

A working state x flows to the node x' one step on, so nothing is interpolated along the way. With Λᵢ part i's
cumulative hazard over the step, Λ = ΣΛᵢ + rh, and Vᵢ the value just after part i leaves its stage, waiting
costs

    C(x) = exp(-Λ) V(x') + Σ Λᵢ (a Vᵢ(x) + b Vᵢ(x')),
    a + b = ∫ exp(-Λu) du  and  b = ∫ u exp(-Λu) du  over [0, 1].

That is exact for constant hazards and a Vᵢ linear over the step: it is of second order, and stable however
short a stage is. Then V = min(C, cost of intervening). Vᵢ(x) is of the same date, so the most degraded states
go first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Flags, Floats, Ints
from ..common.jit import noalloc_kernel, noalloc_step


class Slots(NamedTuple):
    """How a state's number changes with one part's slot."""

    of_state: NDArray[np.int32]
    """[state, part]"""
    ahead: Ints
    """The change over one step."""
    degrade: Ints
    """The change when the part degrades."""
    renew: Ints
    """The change when the part is made new."""
    fails: Flags
    """Whether leaving the stage is a failure."""
    next_in_block: Ints
    """For each part, the next part of its replacement block. The last one points back to the first."""
    block_cost: Floats
    failure_cost: Floats


class Hazards(NamedTuple):
    """Each slot's cumulative hazard and survival over one step, and the discount's exponent and factor."""

    cumulative_hazard: Floats
    survival: Floats
    interest: float
    discount: float


class Layer(NamedTuple):
    """The value function and the costs of intervening, for every state at one date."""

    value: Floats
    margin: Floats
    intervene: Floats
    visit: Floats
    """The cost-to-go of a visit at which work is optional. A failure adds its block's cost to it."""
    stay_failed: float


@noalloc_step
def _visit_when_failed(slots: Slots, layer: Layer, state: int, part: int) -> float:
    renewed, other = state + slots.renew[slots.of_state[state, part]], slots.next_in_block[part]
    while other != part:
        renewed += slots.renew[slots.of_state[state, other]]
        other = slots.next_in_block[other]
    return float(slots.block_cost[part] + layer.visit[renewed])


@noalloc_step
def _after_jump(
    slots: Slots, layer: Layer, later: Layer, state: int, ahead: int, part: int
) -> tuple[float, float]:
    """Vᵢ at the two ends of the step."""
    slot = slots.of_state[state, part]
    if not slots.fails[slot]:
        return layer.value[state + slots.degrade[slot]], later.value[
            ahead + slots.degrade[slots.of_state[ahead, part]]
        ]
    early, late = _visit_when_failed(slots, layer, state, part), _visit_when_failed(slots, later, ahead, part)
    # The lesser of the two costs has a kink where a visit stops being worthwhile. Correct for its area.
    saving, loss = layer.stay_failed - early, late - later.stay_failed
    corner = saving * loss / (2.0 * (saving + loss)) if saving > 0.0 and loss > 0.0 else 0.0
    added = corner + slots.failure_cost[part]
    return min(early, layer.stay_failed) + added, min(late, later.stay_failed) + added


@noalloc_step
def _weights(total: float, survival: float) -> tuple[float, float]:
    """a and b, for Λ = `total`."""
    if total < 1e-3:
        return 0.5 - total * (1 / 6 - total / 24), 0.5 - total * (1 / 3 - total / 8)
    inverse = 1.0 / total
    both = (1.0 - survival) * inverse
    late = (both - survival) * inverse
    return both - late, late


@noalloc_kernel
def step_back(slots: Slots, hazards: Hazards, later: Layer, layer: Layer, states: Ints) -> None:
    """Fill the value and the margin of `states`, which all have the same number of degraded parts."""
    parts = slots.of_state.shape[1]
    for state in states:
        total, survival, ahead = hazards.interest, hazards.discount, state
        for part in range(parts):
            slot = slots.of_state[state, part]
            total += hazards.cumulative_hazard[slot]
            survival *= hazards.survival[slot]
            ahead += slots.ahead[slot]
        at_start, at_end = 0.0, 0.0
        for part in range(parts):
            cum_hazard = hazards.cumulative_hazard[slots.of_state[state, part]]
            start, end = _after_jump(slots, layer, later, state, ahead, part)
            at_start, at_end = at_start + cum_hazard * start, at_end + cum_hazard * end
        early, late = _weights(total, survival)
        wait = survival * later.value[ahead] + early * at_start + late * at_end
        layer.value[state] = min(wait, layer.intervene[state])
        layer.margin[state] = layer.intervene[state] - wait
