"""What the kernel reads and writes. Parts are physical: copies are spelled out."""

from typing import NamedTuple

from ...common.arrays import Flags, Floats, Ints

CORRECTIVE, PLANNED, OPPORTUNISTIC = range(3)
ORDINARY, SEVERE = range(2)
STOPS = -1
"""In place of a next state: the system stops."""


class VolumeSystem(NamedTuple):
    laws: Floats
    silent: Floats
    efficiency: Floats
    whole_age: Flags
    onset: Floats
    discount_rate: float


class States(NamedTuple):
    """The discrete states, [state, part], in order of the number of broken parts."""

    broken: Flags
    running: Flags
    after: Ints
    """Where the part's silent failure leads."""


class AgeBands(NamedTuple):
    """The paper's groups of cells. A group's number has one digit for each part: that part's band."""

    cuts: Floats
    """[part, cut]: the ages between its bands, padded with infinity."""
    counts: Ints
    strides: Ints
    groups: int


class VolumePolicy(NamedTuple):
    planned: Flags
    """Whether each step ends with a planned visit."""
    born: Floats
    """[slot, 2]: the span of birth dates. Date 0 and each planned visit are atoms; each step is a cell."""
    planned_limit: Floats
    opportunistic_limit: Floats
    last_opportunity: Floats


class Blocks(NamedTuple):
    """Block state × groups + group is one product law. One more state, the last, holds the visits."""

    mass: Floats
    laws: Floats
    """[block, part, slot]: the mass at each birth date. The dates of a stopped part move on with time."""


class VolumeBuffers(NamedTuple):
    virtual_born: Floats
    """[part, slot], like `exposure` and `risk`."""
    exposure: Floats
    risk: Floats
    scale: Floats
    """[part], like `failing` and `sent`: what turns its law in a block into probabilities."""
    failing: Floats
    sent: Floats
    moved: Floats
    """[slot]"""


class VolumeCounts(NamedTuple):
    """Expected events in each slot. The first axis is 0 for a plain count, 1 for a discounted one."""

    failures: Floats
    """[2, slot, ORDINARY or SEVERE]"""
    replacements: Floats
    """[2, slot, cause, part]"""
