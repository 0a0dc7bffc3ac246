"""Moves of mass that no failure causes: ageing into another band, standing still, and replacement."""

from ...common.arrays import Floats
from ...common.jit import noalloc_step
from .hazards import middle
from .structures import AgeBands, Blocks, VolumeBuffers, VolumePolicy

FAINT = 1e-100
"""A block with less mass is passed over."""


@noalloc_step
def hold_age(plan: VolumePolicy, scratch: VolumeBuffers, law: Floats, delay: float) -> None:
    """Make a stopped part's birth dates later. Each is shared between the two cells around it."""
    moved, newest = scratch.moved[: len(law)], len(law) - 1
    moved[:] = 0.0
    lower = upper = 1
    for slot in range(len(law)):
        born = middle(plan, slot) + delay
        while upper < newest and (middle(plan, upper) < born or _is_atom(plan, upper)):
            lower = lower if _is_atom(plan, upper) else upper
            upper += 1
        gap = middle(plan, upper) - middle(plan, lower)
        share = min((born - middle(plan, lower)) / gap, 1.0) if gap > 0.0 else 1.0
        moved[lower] += (1.0 - share) * law[slot]
        moved[upper] += share * law[slot]
    for slot in range(len(law)):
        law[slot] = moved[slot]


@noalloc_step
def _is_atom(plan: VolumePolicy, slot: int) -> bool:
    return bool(plan.born[slot, 0] == plan.born[slot, 1])


@noalloc_step
def replace_worn(plan: VolumePolicy, law: Floats, limit: float, allowed: float) -> float:
    """Renew a share of the mass at or above `limit`, at a visit in the newest slot, and return that mass."""
    newest = len(law) - 1
    worn = 0.0
    for slot in range(newest):
        excess = middle(plan, newest) - middle(plan, slot) - limit
        width = max(plan.born[slot, 1] - plan.born[slot, 0], plan.born[newest, 1] - plan.born[newest, 0])
        share = min(max(0.5 + excess / width, 0.0), 1.0) if width else 1.0 * (excess >= 0.0)
        worn += allowed * share * law[slot]
        law[slot] *= 1.0 - allowed * share
    law[newest] += worn
    return worn


@noalloc_step
def sort_into_bands(
    plan: VolumePolicy, bands: AgeBands, blocks: Blocks, part: int, block: int, slots: int, date: float
) -> None:
    """Move to the right blocks the mass in which this part's age has left its band."""
    own = block % bands.groups // bands.strides[part] % bands.counts[part]
    law, last = blocks.laws[block, part], slots
    for band in range(bands.counts[part]):
        first, leaving = last, 0.0
        while first > 0 and date - middle(plan, first - 1) < bands.cuts[part, band]:
            first -= 1
            leaving += law[first]
        if band != own and leaving > FAINT:
            target = block + (band - own) * bands.strides[part]
            share = min(leaving / law[:slots].sum(), 1.0)
            for other in range(len(bands.counts)):
                source, into = blocks.laws[block, other], blocks.laws[target, other]
                if other == part:
                    move(source[first:last], into[first:last], 1.0)
                else:
                    move(source[:slots], into, share)
            move(blocks.mass[block : block + 1], blocks.mass[target:], share)
        last = first


@noalloc_step
def move(source: Floats, target: Floats, share: float) -> None:
    for index in range(len(source)):
        target[index] += share * source[index]
        source[index] *= 1.0 - share
