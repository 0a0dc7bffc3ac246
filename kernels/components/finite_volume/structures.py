"""The inputs, working arrays and outputs of the kernel. Each copy of a part has its own entry."""

from typing import NamedTuple

from ...common.arrays import Flags, Floats, Ints

CORRECTIVE, PLANNED, OPPORTUNISTIC = range(3)
ORDINARY, SEVERE = range(2)
STOPS = -1
"""The value in `States.after` for a failure that stops the system."""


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
    """The state that follows the part's silent failure, or `STOPS`."""


class AgeBands(NamedTuple):
    """The groups of cells of Lair et al. (2011). Each digit of a group's number is one part's age band."""

    cuts: Floats
    """[part, cut]: the ages between its bands, padded with infinity."""
    counts: Ints
    strides: Ints
    groups: int


class VolumePolicy(NamedTuple):
    planned: Flags
    """Whether each step ends with a planned visit."""
    born: Floats
    """[slot, 2]: the range of birth dates. It is a single date for date 0 and for each planned visit, and an
    interval for each time step.
    """
    planned_limit: Floats
    opportunistic_limit: Floats
    last_opportunity: Floats


class Blocks(NamedTuple):
    """The distribution of the process, as one product of age distributions for each state and group.

    A block's index is state × groups + group. One extra state, the last, holds the mass that is at a visit.
    """

    mass: Floats
    laws: Floats
    """[block, part, slot]: the mass at each birth date. The dates of a stopped part move on with time."""


class VolumeBuffers(NamedTuple):
    virtual_born: Floats
    """[part, slot]: the date minus the virtual age. The next two arrays have the same shape."""
    cumulative_hazard: Floats
    risk: Floats
    scale: Floats
    """[part]: the factor that normalises its age distribution. The next two arrays have the same shape."""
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
