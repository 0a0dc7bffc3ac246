"""Expected events up to a horizon, by the finite-volume scheme of Lair, Mercier, Roussignol and Ziani (2011).

The system is a piecewise deterministic Markov process (PDMP): its parts age steadily between random jumps.
The discrete state says which parts are broken. In each state, and in each *group* of cells, the density of
the ages is taken as a product of one-part densities (their equation 12). After every step the sum of such
products is made a product again, keeping each part's own law (equation 19). Groups are age bands of chosen
parts; with one cell in each band nothing is lost, and the scheme is the full one of equation 9.

Cells are spans of birth dates, as in Lair, Ziani, Mercier and Roussignol (2013). So ageing moves no mass,
the time step is the mesh, and there is none of the numerical diffusion of an upwind step. The error of the
mesh is of first order.
"""

import math

from ...common.arrays import Floats
from ...common.jit import noalloc_kernel, noalloc_step
from .hazards import adjust, middle, set_risks
from .jumps import fail
from .structures import (
    CORRECTIVE,
    OPPORTUNISTIC,
    PLANNED,
    AgeBands,
    Blocks,
    States,
    VolumeBuffers,
    VolumeCounts,
    VolumePolicy,
    VolumeSystem,
)
from .transport import NEGLIGIBLE_MASS, hold_age, move, replace_worn, sort_into_bands


@noalloc_kernel
def march(
    system: VolumeSystem,
    states: States,
    bands: AgeBands,
    policy: VolumePolicy,
    blocks: Blocks,
    scratch: VolumeBuffers,
    events: VolumeCounts,
) -> None:
    """Step through time and fill `events`. Every argument after `policy` must start as zeros."""
    blocks.mass[0] = 1.0
    blocks.laws[0, :, 0] = 1.0
    step, planned = -1, False
    for slot in range(1, len(policy.born)):
        planned = step >= 0 and policy.planned[step] and not planned
        step += not planned
        end = policy.born[slot, 1]
        scratch.virtual_born[:, slot] = middle(policy, slot)
        failures, replacements = events.failures[0, slot], events.replacements[0, slot]
        if planned:
            adjust(system, policy, scratch, slot, end)
        for _ in range(1 if planned else set_risks(system, scratch, slot, end)):
            # Failures lead to later states, so going backwards moves no mass twice in one substep.
            for block in range(len(blocks.mass) - bands.groups - 1, -1, -1):
                if blocks.mass[block] > NEGLIGIBLE_MASS and planned:
                    _send_to_planned_visit(states, bands, blocks, block, slot, replacements)
                elif blocks.mass[block] > NEGLIGIBLE_MASS:
                    fail(system, states, bands, blocks, scratch, block, slot, failures, replacements)
            _visit(bands, policy, blocks, slot, planned, replacements)
        if not planned:
            _hold_stopped(states, bands, policy, blocks, scratch, slot)
        _sort(bands, policy, blocks, 0, slot)
        _discount(events, slot, math.exp(-system.discount_rate * middle(policy, slot)))


@noalloc_step
def _send_to_planned_visit(
    states: States, bands: AgeBands, blocks: Blocks, block: int, slot: int, replacements: Floats
) -> None:
    """Move all the probability mass of a block to a planned visit, which replaces its failed parts."""
    state, group = divmod(block, bands.groups)
    target, mass = len(states.after) * bands.groups + group, blocks.mass[block]
    for part in range(len(bands.counts)):
        if states.broken[state, part]:
            blocks.laws[block, part, :slot] = 0.0
            blocks.laws[block, part, slot] = mass
            replacements[CORRECTIVE, part] += mass
    _move_block(blocks, block, target, slot)


@noalloc_step
def _visit(
    bands: AgeBands, policy: VolumePolicy, blocks: Blocks, slot: int, planned: bool, replacements: Floats
) -> None:
    """Replace the parts that a visit finds over their limits, and return the mass to the all-up state."""
    first, start, end = len(blocks.mass) - bands.groups, policy.born[slot, 0], policy.born[slot, 1]
    for part in range(len(bands.counts)):
        limit, allowed, cause = policy.planned_limit[part], 1.0, PLANNED
        if not planned:
            limit, cause = policy.opportunistic_limit[part], OPPORTUNISTIC
            allowed = min(max(policy.last_opportunity[part] - start, 0.0) / (end - start + 1e-300), 1.0)
        for block in range(first, len(blocks.mass) if limit <= end else 0):
            if blocks.mass[block] > 0.0:
                replacements[cause, part] += replace_worn(
                    policy, blocks.laws[block, part, : slot + 1], limit, allowed
                )
    _sort(bands, policy, blocks, first, slot)
    for group in range(bands.groups):
        if blocks.mass[first + group] > 0.0:
            _move_block(blocks, first + group, group, slot)


@noalloc_step
def _move_block(blocks: Blocks, block: int, target: int, slot: int) -> None:
    for part in range(blocks.laws.shape[1]):
        move(blocks.laws[block, part, : slot + 1], blocks.laws[target, part], 1.0)
    blocks.mass[target] += blocks.mass[block]
    blocks.mass[block] = 0.0


@noalloc_step
def _hold_stopped(
    states: States, bands: AgeBands, policy: VolumePolicy, blocks: Blocks, scratch: VolumeBuffers, slot: int
) -> None:
    delay = policy.born[slot, 1] - policy.born[slot, 0]
    for block in range(bands.groups, len(blocks.mass) - bands.groups):
        for part in range(len(bands.counts)):
            if blocks.mass[block] > 0.0 and not states.running[block // bands.groups, part]:
                hold_age(policy, scratch, blocks.laws[block, part, : slot + 1], delay)


@noalloc_step
def _sort(bands: AgeBands, policy: VolumePolicy, blocks: Blocks, first: int, slot: int) -> None:
    for part in range(len(bands.counts)):
        for block in range(first, len(blocks.mass) if bands.counts[part] > 1 else 0):
            if blocks.mass[block] > NEGLIGIBLE_MASS:
                sort_into_bands(policy, bands, blocks, part, block, slot + 1, policy.born[slot, 1])


@noalloc_step
def _discount(events: VolumeCounts, slot: int, weight: float) -> None:
    for kind in range(2):
        events.failures[1, slot, kind] = weight * events.failures[0, slot, kind]
    for cause in range(3):
        for part in range(events.replacements.shape[3]):
            events.replacements[1, slot, cause, part] = weight * events.replacements[0, slot, cause, part]
