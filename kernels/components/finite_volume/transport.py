"""Moves of probability mass other than failures: ageing into another band, stoppage and replacement."""

from ...common.arrays import Floats
from ...common.jit import noalloc_step
from .hazards import middle
from .structures import AgeBands, Blocks, VolumeBuffers, VolumePolicy

NEGLIGIBLE_MASS = 1e-100
"""A block with less probability mass than this is skipped."""


@noalloc_step
def hold_age(policy: VolumePolicy, scratch: VolumeBuffers, law: Floats, delay: float) -> None:
    """Keep a stopped part's age fixed by delaying its birth dates, interpolating between cells."""
    moved, newest = scratch.moved[: len(law)], len(law) - 1
    moved[:] = 0.0
    lower = upper = 1
    for slot in range(len(law)):
        born = middle(policy, slot) + delay
        while upper < newest and (middle(policy, upper) < born or _is_atom(policy, upper)):
            lower = lower if _is_atom(policy, upper) else upper
            upper += 1
        gap = middle(policy, upper) - middle(policy, lower)
        share = min((born - middle(policy, lower)) / gap, 1.0) if gap > 0.0 else 1.0
        moved[lower] += (1.0 - share) * law[slot]
        moved[upper] += share * law[slot]
    for slot in range(len(law)):
        law[slot] = moved[slot]


@noalloc_step
def _is_atom(policy: VolumePolicy, slot: int) -> bool:
    return bool(policy.born[slot, 0] == policy.born[slot, 1])


@noalloc_step
def replace_worn(policy: VolumePolicy, law: Floats, limit: float, allowed: float) -> float:
    """Renew a share of the mass at or above `limit`, at a visit in the newest slot, and return that mass."""
    newest = len(law) - 1
    worn = 0.0
    for slot in range(newest):
        excess = middle(policy, newest) - middle(policy, slot) - limit
        width = max(
            policy.born[slot, 1] - policy.born[slot, 0], policy.born[newest, 1] - policy.born[newest, 0]
        )
        share = min(max(0.5 + excess / width, 0.0), 1.0) if width else 1.0 * (excess >= 0.0)
        worn += allowed * share * law[slot]
        law[slot] *= 1.0 - allowed * share
    law[newest] += worn
    return worn


@noalloc_step
def sort_into_bands(
    policy: VolumePolicy, bands: AgeBands, blocks: Blocks, part: int, block: int, slots: int, date: float
) -> None:
    """Move the mass in which this part's age has left its band to the block of its new band."""
    own = block % bands.groups // bands.strides[part] % bands.counts[part]
    law, last = blocks.laws[block, part], slots
    for band in range(bands.counts[part]):
        first, leaving = last, 0.0
        while first > 0 and date - middle(policy, first - 1) < bands.cuts[part, band]:
            first -= 1
            leaving += law[first]
        if band != own and leaving > NEGLIGIBLE_MASS:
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
