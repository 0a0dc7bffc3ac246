"""The fast simulator's inputs, its working state and the kinds of event that it counts."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Records

FAILURE, SEVERE_FAILURE, PLANNED_VISIT = range(3)
CORRECTIVE, PLANNED, OPPORTUNISTIC, REPAIR, PART_FAILURE = range(5)
VISIT_KINDS, WORK_KINDS = 3, 4
"""A row of the ledger holds the kinds of visit, then each kind of work part by part.

If `counts_part_failures`, each part's own failures follow, silent ones included.
"""

FEW_PARTS = 8
"""`State.failure_dates` is filled out with infinity to this length."""

PART = np.dtype(
    [
        ("named", "u8"),  # its row in the arrays of `FastSystem`; unsigned, so that it needs no sign test
        ("group", "i8"),
        ("branch_start", "i8"),  # the parts of its branch
        ("branch_end", "i8"),
        ("age", "f8"),  # at date 0
        ("silent", "f8"),
        ("onset", "f8"),  # the age from which reductions count
        ("adjustment", "f8"),  # the efficiency of an adjustment
        ("repair", "f8"),
        ("planned_limit", "f8"),  # at most the age limit
        ("opportunistic_limit", "f8"),
        ("last_opportunity", "f8"),  # no opportunistic replacement is made after this date
        ("age_limit", "f8"),
        ("adjusts_whole_age", "?"),
        ("repairs_whole_age", "?"),
        ("repaired", "?"),
        ("ageless", "?"),  # neither its hazard nor any limit depends on its age
        # The rest changes as a history runs.
        ("failed", "?"),
        ("draws", "i8"),
        ("born", "f8"),  # the current date minus the real age
        ("rejuvenation", "f8"),  # the real age minus the virtual age
        ("reduced_to", "f8"),  # the virtual age after the last reduction, and at least the onset
        ("cumulative_hazard_at_failure", "f8"),  # it fails when H(virtual age) reaches this
        ("cached_date", "f8"),  # the date of `cached_cumulative_hazard`, or -1
        ("cached_cumulative_hazard", "f8"),
        ("life_left", "f8"),  # its remaining life, saved while its branch is down
    ],
    align=True,
)

SAMPLED_PART = np.dtype(
    [
        ("branch", "i8"),
        ("age", "f8"),  # its virtual age at the visit
        ("spent", "f8"),  # the cumulative hazard at that age
        ("risk", "f8"),  # the probability that it would fail before the next planned visit
        ("failed", "f8"),  # the probability that it would have failed by the date drawn
        ("hazard", "f8"),  # at the date drawn
    ]
)
SAMPLED_BRANCH = np.dtype(
    [
        ("start", "i8"),  # its parts
        ("end", "i8"),
        ("due", "f8"),  # the time until one of its parts reaches its age limit
        # Probabilities at the date drawn, each with no visit before it:
        ("up", "f8"),
        ("down", "f8"),
        ("works_if_up", "f8"),  # the other branches leave its group working
        ("on_edge", "f8"),  # they leave the group with no spare branch
    ]
)


class FastSystem(NamedTuple):
    """A system and its policy. `laws`, `lives` and `first_ages` have a row for each named part."""

    parts: Records
    spare_branches: Ints
    """How many branches each group can lose."""
    laws: Floats
    lives: Floats
    """The polynomial tables from which `life_draws.life_at` draws lifetimes."""
    first_ages: Floats
    """Evenly spaced quantiles of the age at the start. Without columns, each part starts at its `age`."""
    has_opportunistic_limits: bool
    has_age_limits: bool
    counts_part_failures: bool


class State(NamedTuple):
    """The working arrays of one history. Each kind of date has its own array, so that scans vectorise."""

    failure_dates: Floats
    opportunistic_due: Floats
    """When each part reaches its opportunistic limit."""
    age_limit_due: Floats
    """When each part reaches its age limit."""
    failed_parts: Ints
    """The indices of the parts that have failed since the last visit. They are unsigned, like `named`."""
    failed_at: Floats
    """The failure date of each of `failed_parts`."""
    branches_down: Ints
    """The number of branches that are down in each group. It is 0 before and after a history."""


class RateSampler(NamedTuple):
    """The inputs and working arrays of the estimate of rare failures.

    Here the parts in series are branch 0, which is the only branch of group 0.
    """

    share: float
    """The mean share of the intervals between visits for which an estimate is made."""
    interval: float
    """The mean time between visits."""
    risks: Floats
    """[named part, band of age]: the probability of failing within `interval`."""
    emphasis: Floats
    """[ordinary, severe]: how much the rough probability of such a failure raises an interval's share."""
    rough_totals: Floats
    """[ordinary, severe, intervals]: the sums of those probabilities, and their number."""
    group_start: Ints
    spare: Ints
    parts: Records
    branches: Records
    group_works: Floats
    down_before: Floats
    """[branch of a group, number]: the probability that so many of the branches before it are down."""
    after: Floats
    """[(works, has no spare), number down so far]: the probability that the later branches leave it so."""


class VisitContext(NamedTuple):
    """The values that all the steps of one visit need."""

    stream: np.uint64
    now: float
    weight: float
    totals: Floats
    """The ledger's row for this date: [event, (count, weighted count)]."""
