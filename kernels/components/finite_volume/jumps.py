"""The jumps of the PDMP, which are failures.

This is the explicit step of equation 9 of Lair et al. (2011), summed over all parts but one as in their
equation 19.
"""

from ...common.arrays import Floats
from ...common.jit import noalloc_step
from .structures import (
    CORRECTIVE,
    ORDINARY,
    SEVERE,
    STOPS,
    AgeBands,
    Blocks,
    States,
    VolumeBuffers,
    VolumeSystem,
)


@noalloc_step
def fail(
    system: VolumeSystem,
    states: States,
    bands: AgeBands,
    blocks: Blocks,
    scratch: VolumeBuffers,
    block: int,
    newest: int,
    failures: Floats,
    replacements: Floats,
) -> None:
    """Move the probability mass that fails to its next state or to a visit, and count the events."""
    state, group = divmod(block, bands.groups)
    visits = len(states.after) * bands.groups
    failing = _set_failing_mass(states, blocks, scratch, block, state, newest)
    for part in range(len(scratch.failing)):
        following = states.after[state, part]
        silent = scratch.failing[part] * system.silent[part]
        if following != STOPS and silent > 0.0:
            scratch.sent[part] = silent
            _send(
                states,
                bands,
                blocks,
                scratch,
                block,
                following * bands.groups + _renewed(bands, group, part),
                newest,
            )
    stopping = 0.0
    for banded in (True, False):
        for part in range(len(scratch.failing)):
            target = _renewed(bands, group, part)
            if (target != group) == banded:
                silent = scratch.failing[part] * system.silent[part]
                severe = silent if states.after[state, part] == STOPS else 0.0
                scratch.sent[part] = stops = scratch.failing[part] - silent + severe
                failures[ORDINARY] += stops - severe
                failures[SEVERE] += severe
                replacements[CORRECTIVE, part] += stops
                stopping += stops
                if banded:
                    _send(states, bands, blocks, scratch, block, visits + target, newest)
    _send(states, bands, blocks, scratch, block, visits + group, newest)
    for part in range(len(scratch.failing)):
        replacements[CORRECTIVE, part] += stopping * states.broken[state, part]
        kept = max(blocks.mass[block] - failing + scratch.failing[part], 0.0)
        exposed = blocks.mass[block] * states.running[state, part]
        law, risk, scale = blocks.laws[block, part], scratch.risk[part], scratch.scale[part]
        for slot in range(newest + 1):
            law[slot] *= scale * (kept - exposed * risk[slot])
    blocks.mass[block] -= failing


@noalloc_step
def _set_failing_mass(
    states: States, blocks: Blocks, scratch: VolumeBuffers, block: int, state: int, newest: int
) -> float:
    """Set the probability mass that each part's failure takes from the block, and return the total."""
    failing = 0.0
    for part in range(len(scratch.failing)):
        law, risk = blocks.laws[block, part], scratch.risk[part]
        total, at_risk = 1e-300, 0.0
        for slot in range(newest + 1):
            total += law[slot]
            at_risk += law[slot] * risk[slot]
        scratch.scale[part] = 1.0 / total
        scratch.failing[part] = blocks.mass[block] * states.running[state, part] * (at_risk / total)
        failing += scratch.failing[part]
    return failing


@noalloc_step
def _renewed(bands: AgeBands, group: int, part: int) -> int:
    """The group that differs only in having this part in its first band."""
    return int(group - group // bands.strides[part] % bands.counts[part] * bands.strides[part])


@noalloc_step
def _send(
    states: States,
    bands: AgeBands,
    blocks: Blocks,
    scratch: VolumeBuffers,
    block: int,
    target: int,
    newest: int,
) -> None:
    """Add the mass in `scratch.sent` to the block `target`, and clear it. A failed part gets age 0."""
    sent = scratch.sent.sum()
    blocks.mass[target] += sent
    for part in range(len(scratch.sent) if sent > 0.0 else 0):
        new = sent if states.broken[block // bands.groups, part] else scratch.sent[part]
        law, into, share = (
            blocks.laws[block, part],
            blocks.laws[target, part],
            (sent - new) * scratch.scale[part],
        )
        for slot in range(newest + 1):
            into[slot] += share * law[slot]
        into[newest] += new
    scratch.sent[:] = 0.0
