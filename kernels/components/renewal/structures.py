"""The inputs, working arrays and outputs of the kernel. Identical branches appear once, with a count."""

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
    """[slot, 2]: the range of birth dates. It is a single date for date 0 and for each planned visit, and an
    interval for each time step. The slots before date 0 are for parts that are already in service.
    """
    past_slots: int
    """How many slots come before that of date 0."""
    first_slot: Ints
    """The slot in which each part stands at date 0."""
    bin_width: float
    """Bin j of a stopped part holds the ages around j × bin_width."""
    planned_limit: Floats
    opportunistic_limit: Floats
    last_opportunity: Floats
    memory: int
    """How many cohorts stay separate through a planned visit. The older ones are merged."""


class Cohorts(NamedTuple):
    """A ring buffer in which each row is a product of the parts' age distributions.

    Rows 2c and 2c + 1 are the twins of cohort c (see `march.py`). The last two rows are working space.
    """

    mass: Floats
    running: Floats
    """[row, part, slot]: the law of the birth date, given that the branch is up."""
    broken: Floats
    """[row, part]: the probability that the part has stopped its branch, not conditioned on the group."""
    stopped: Floats
    """[row, part, bin]: the probability that another part's failure has stopped this part at that age."""


class Ageing(NamedTuple):
    """What the hazard of a running part depends on, for each [part, slot]."""

    virtual_born: Floats
    survival: Floats
    risk: Floats
    """The chance of failing in what is left of the step."""
    oldest: Ints
    """For each part, the earliest birth slot whose survival probability is not negligible."""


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


PART_STEP = np.dtype([("risk", float), ("hazard", float), ("failures", float)])

BRANCH_STEP = np.dtype(
    [
        (name, float)
        for name in (
            *("was_up", "risk", "hazard", "silent", "evident", "up", "down", "just_down", "scale"),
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
    part_failures: Floats
    """[2, slot, part], for one copy of the part. Silent failures count when they happen."""


class Window(NamedTuple):
    """A span of time that runs to the end of a step."""

    step: int
    slots: int
    bins: int
    start: float
    end: float


class Visit(NamedTuple):
    """Visits whose dates are spread over a window.

    `share` is the probability that the previous visit fell between `since` and `until`.
    """

    window: Window
    planned: bool
    date: float
    share: float
    since: float
    until: float
