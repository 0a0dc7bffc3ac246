"""What the simulator is given, what it keeps while a history runs, and what it counts."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Records

FAILURE, SEVERE_FAILURE, PLANNED_VISIT = range(3)
CORRECTIVE, PLANNED, OPPORTUNISTIC, REPAIR = range(4)
VISIT_KINDS, WORK_KINDS = 3, 4
"""A row of the ledger holds the kinds of visit, then each kind of work part by part."""

PART = np.dtype(
    [
        ("named", "i8"),  # its row in the tables of `Plant`
        ("group", "i8"),
        ("branch_start", "i8"),  # the parts of its branch
        ("branch_end", "i8"),
        ("silent", "f8"),
        ("onset", "f8"),  # the age from which reductions count
        ("adjustment", "f8"),  # an efficiency
        ("repair", "f8"),
        ("planned_limit", "f8"),  # at most the age limit
        ("opportunistic_limit", "f8"),
        ("last_opportunity", "f8"),  # the date of the cutoff
        ("age_limit", "f8"),
        ("adjusts_whole_age", "?"),
        ("repairs_whole_age", "?"),
        ("repaired", "?"),
        # The rest changes as a history runs.
        ("failed", "?"),
        ("draws", "i8"),
        ("born", "f8"),  # the date, less the real age
        ("rejuvenation", "f8"),  # the real age, less the virtual age
        ("reduced_to", "f8"),  # the virtual age after the last reduction, and at least the onset
        (
            "cumulative_hazard_at_failure",
            "f8",
        ),  # the cumulative hazard, at the virtual age, at which it fails
        ("cached_date", "f8"),  # a date for which that cumulative hazard is known, or -1
        ("cached_cumulative_hazard", "f8"),
        ("life_left", "f8"),  # while its branch is down
    ],
    align=True,
)


class Plant(NamedTuple):
    """A system under a policy. The three tables have a row for each named part."""

    parts: Records
    spare_branches: Ints
    """How many branches each group can lose."""
    laws: Floats
    lives: Floats
    """See `draws`."""
    first_ages: Floats
    """Evenly spaced quantiles of the age at the start. Without columns, every part starts new."""
    has_opportunistic_limits: bool
    has_age_limits: bool


class Calendar(NamedTuple):
    planned_dates: Floats
    """In order, and then infinity."""
    window_ends: Floats
    """Events are counted in windows that end just before these dates. The last is the horizon."""
    discount_rate: float
    warm_up: float
    """Above 0 in the long run only."""
    most_events: int


class State(NamedTuple):
    """Room for the state of one history. The dates are arrays of their own, so that scans vectorise."""

    failure_dates: Floats
    opportunistic_due: Floats
    """When each part reaches its opportunistic limit."""
    age_limit_due: Floats
    """When each part reaches its age limit."""
    failed_parts: Ints
    """Those that failed since the last visit, and for each:"""
    failed_at: Floats
    branches_down: Ints
    """For each group."""


class VisitContext(NamedTuple):
    """What the steps of a visit share."""

    stream: np.uint64
    now: float
    weight: float
    totals: Floats
    """The ledger's row for this date: [event, (count, weighted count)]."""
