"""What the kernel reads and writes. Alike branches appear once, with their number of copies."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Flags, Floats, Ints, Records

CORRECTIVE, PLANNED, OPPORTUNISTIC = range(3)
ORDINARY, SEVERE, PLACE = range(3)

PART = np.dtype(
    [
        ("copies", float),
        ("silent", float),
        ("stoppable", bool),  # whether another part's silent failure can halt its ageing
        ("spacing", float),  # of the ages in its life table
        ("efficiency", float),
        ("whole_age", bool),
        ("onset", float),
    ],
    align=True,
)


class RenewalSystem(NamedTuple):
    """The system. Its series parts make a group of one branch, in which no failure is silent."""

    parts: Records
    lives: Floats
    """[part, node, 2]: the distribution function, taken as linear between nodes, and its integral."""
    branch_start: Ints
    copies: Ints
    group_start: Ints
    spare: Ints
    """For each group, how many branches may be down."""
    discount_rate: float


class RenewalPolicy(NamedTuple):
    """The policy on its time grid."""

    edges: Floats
    planned: Flags
    """Whether each step ends with a planned visit."""
    born: Floats
    """[slot, 2]: the span of birth dates. Date 0 and each planned visit are atoms; each step is a cell."""
    bin_width: float
    """Bin j of a stopped part holds the ages around j × bin_width."""
    planned_limit: Floats
    opportunistic_limit: Floats
    last_opportunity: Floats
    memory: int
    """How many cohorts stay apart through a planned visit. The older ones join one product."""


class Cohorts(NamedTuple):
    """A ring of product laws. Rows 2c and 2c + 1 are the twins of cohort c; the last two are scratch."""

    mass: Floats
    running: Floats
    """[row, part, slot]: the law of the birth date, given that the branch is up."""
    broken: Floats
    """[row, part]: the chance that it has taken its branch down, before knowing that the group works."""
    stopped: Floats
    """[row, part, bin]: likewise, the chance that another part has, at that age."""


class Ageing(NamedTuple):
    """What the hazard of a running part depends on, for each [part, slot]."""

    virtual_born: Floats
    survival: Floats
    risk: Floats
    """The chance of failing in what is left of the step."""
    oldest: Ints
    """For each part, the first slot that it can have outlived."""


class Arrivals(NamedTuple):
    """Each part's state as a visit finds it, summed over the cohorts."""

    running: Floats
    stopped: Floats
    parts: Records
    visits: Floats
    """Ordinary failures, severe failures, and the sum of their places in the window, from 0 to 1."""


ARRIVAL = np.dtype([("trigger", float), ("broken", float), ("just_stopped", float)])


class RenewalBuffers(NamedTuple):
    parts: Records
    branches: Records
    group_hazard: Floats
    ahead: Floats
    behind: Floats
    bins: Floats
    """[slot]: where a part that stops now falls among the age bins."""
    below: Floats


PART_STEP = np.dtype([("risk", float), ("hazard", float)])

BRANCH_STEP = np.dtype(
    [
        (name, float)
        for name in (
            *("was_up", "risk", "hazard", "silent", "loud", "up", "down", "just_down", "scale"),
            *("works_if_up", "works_if_down", "on_edge", "others_if_up", "others_if_down"),
        )
    ]
)


class RenewalCounts(NamedTuple):
    """Expected events in each slot. The first axis is 0 for a plain count, 1 for a discounted one."""

    failures: Floats
    """[2, slot, ORDINARY or SEVERE]"""
    replacements: Floats
    """[2, slot, cause, part], for one copy of the part."""


class Window(NamedTuple):
    """A span of time that runs to the end of a step."""

    step: int
    slots: int
    bins: int
    start: float
    end: float


class Visit(NamedTuple):
    """Visits spread over a window. A share of them follow one made between `since` and `until`."""

    window: Window
    planned: bool
    date: float
    share: float
    since: float
    until: float
