"""The event simulator's inputs, its working state and the rows of its ledger."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Records
from ..common.calendar import Calendar

PLANNED_VISITS, VISIT_DOWNTIME, CREW_WORK, CREW_WAIT = range(4)
SYSTEM_ROWS = 4
"""The ledger starts with these rows. Each of the kinds below follows, part by part."""
CORRECTIVE, PLANNED, OPPORTUNISTIC, REPAIR = range(4)
PART_FAILURE, FAILURE, SEVERE_FAILURE, UNPLANNED_DOWNTIME, PLANNED_DOWNTIME = range(4, 9)
SPARE_WAIT, STOCKOUT = range(9, 11)
PART_ROWS = 11

NO_JOB, REQUESTED, AWAITS_SPARE, AWAITS_CREW, UNDER_WAY = range(5)
"""The stages of a part's job."""
COUNTED, OF_OTHER_TRIALS, OF_THIS_TRIAL = range(3)
"""Who accounts for a stockout: see `orders.py`."""
JOB_END, DELIVERY, TEST, STOP_END = range(4)
"""The kinds of entry in the agenda."""
ALARM, JOB_TIME, LEAD_TIME, SWITCH, SHOCK = (purpose << 48 for purpose in range(1, 6))
"""Further purposes of a random number, far from those that `life_draws` shares with the fast simulator."""

INDEX_BITS = 14
INDEX_MASK = (1 << INDEX_BITS) - 1  # holds the index of any part or shock
NONE = -1
ROOT = 0
"""The gate that stands for the whole system."""

DURATION = np.dtype([("row", "i8"), ("scale", "f8")])
"""A time that is `scale` times a draw from a row of `Plant.lives`. If the row is NONE, it is just `scale`."""

PART = np.dtype(
    [
        ("named", "u4"),  # its row in `first_ages` and `shelves`
        ("law", "u4"),  # the row of its life in `laws`
        ("block", "u4"),
        ("stage", "u4"),  # the gate, just under the root, that it is under
        ("branch", "i4"),  # NONE outside a group
        ("silent", "f8"),
        ("monitored", "f8"),
        ("rank", "f8"),  # 0 for the highest priority, then 1, and so on
        ("life", DURATION),
        ("corrective_time", DURATION),
        ("preventive_time", DURATION),
        ("onset", "f8"),  # the age from which reductions count
        ("adjustment", "f8"),  # the efficiency of an adjustment
        ("repair", "f8"),
        ("planned_limit", "f8"),  # at most the age limit
        ("opportunistic_limit", "f8"),
        ("last_opportunity", "f8"),  # no opportunistic replacement is made after this date
        ("age_limit", "f8"),
        ("first_test", "f8"),
        ("test_period", "f8"),
        ("adjusts_whole_age", "?"),
        ("repairs_whole_age", "?"),
        ("repaired", "?"),
        ("estimates_failures", "?"),  # the system failures that it causes are estimated, and not counted
        ("estimates_severe", "?"),
        # The rest changes as a history runs.
        ("failed", "?"),
        ("down", "?"),  # it has failed, or a preventive job on it is under way
        ("stops_system", "?"),  # its failure was not silent
        ("is_listed", "?"),  # it is in `Plant.hidden`
        ("awaits_test", "?"),  # its next test is in the agenda
        ("job", "u1"),
        ("work", "u1"),  # the kind of work that its job does
        ("stockout", "u1"),  # who accounts for its job's wait for a spare
        ("next_in_line", "i4"),  # the next part that waits for the same kind of spare
        ("draws", "i8"),
        ("failure_number", "i8"),  # the place of its last failure among those of the history
        ("age", "f8"),  # its real age at the running time `since`
        ("since", "f8"),
        ("speed", "f8"),  # the age that it gains in a unit of running time
        ("failure_age", "f8"),  # the real age at which it will fail
        ("rejuvenation", "f8"),  # the real age minus the virtual age
        ("reduced_to", "f8"),  # the virtual age after the last reduction, and at least the onset
        ("cumulative_hazard_at_failure", "f8"),
        ("turn", "f8"),  # the place of its job in the queue for a crew
        ("waits_since", "f8"),
    ],
    align=True,
)

SOURCE = np.dtype(
    [("start", "u4"), ("end", "u4"), ("rate", "f8"), ("draws", "i8"), ("due", "f8"), ("usual_rate", "f8")],
    align=True,
)
"""What can fail: each part, then each common-cause shock, which has a `rate`. It takes down the parts
`Plant.struck[start:end]`. `due` is the running time at which it fails or reaches its age limit.
`usual_rate` is how often it failed in a pilot simulation."""

BRANCH = np.dtype(
    [
        ("start", "u4"),  # its parts
        ("end", "u4"),
        ("parts_down", "i8"),
        ("speed", "f8"),  # how fast its working parts age
        ("waiting_turn", "i8"),  # its place among the standby branches that wait, or NONE
    ]
)

BLOCK = np.dtype(
    [
        ("slack", "i8"),  # how many more branches it can lose; it is down below 0
        ("bit", "i8"),  # its bit in the truth table of its stage, or 0 if that has none
        ("links_start", "u4"),  # otherwise the gates that it feeds, in `Plant.links`
        ("links_end", "u4"),
        ("branches_start", "u4"),
        ("branches_end", "u4"),
        ("standby_speed", "f8"),
        ("switch", "f8"),
        ("speed_when_down", "f8"),  # of the working parts of a branch that is down
        ("has_standby", "?"),
    ],
    align=True,
)
"""A group, or a named part outside the groups."""

GATE = np.dtype([("slack", "i4"), ("parent", "i4"), ("row", "i8")])
"""A k-out-of-n node of the diagram. It is down when its `slack`, the inputs that it can lose, is below 0.
A stage with a truth table is a single gate, whose slack is read from `Plant.truth_tables` at its `row`."""

SHELF = np.dtype(
    [
        ("is_limited", "?"),
        ("is_estimated", "?"),  # its stockouts are estimated, and not counted
        ("stock", "i8"),
        ("spares", "i8"),
        ("lead_time", DURATION),
        ("mean_lead_time", "f8"),  # if it is estimated: as far as it falls within a history
        ("first", "i8"),
        ("last", "i8"),
        ("last_delivery", "f8"),  # if it is estimated: the latest of the spares ordered for failures
    ],
    align=True,
)
"""The spares of a named part, and the `first` and `last` of the parts that wait for one."""

ENTRY = np.dtype([("key", "f8"), ("code", "i8")])
"""An entry of a heap in `queues.py`."""

STATUS = np.dtype(
    [
        ("visit_time", "f8"),
        ("ages_while_down", "?"),
        ("on_demand", "?"),
        ("has_opportunistic_limits", "?"),
        ("has_planned_limits", "?"),
        # The rest changes as a history runs.
        ("is_down", "?"),
        ("is_stopped", "?"),  # a planned visit holds the system down until `stop_end`
        ("stream", "u8"),
        ("now", "f8"),
        ("running_time", "f8"),  # the clock by which parts age: `now` minus `time_lost`
        ("time_lost", "f8"),
        ("weight", "f8"),
        ("events", "i8"),
        ("failures", "i8"),
        ("turns", "i8"),  # the number of standby branches that have begun to wait
        ("free_crews", "i8"),
        ("planned", "u4"),  # the index of the next planned date
        ("window", "u4"),
        ("hidden_count", "u4"),
        ("outage_row", "i8"),  # where the current outage is recorded
        ("stop_row", "i8"),  # where it would be, if the planned work just begun stops the system
        ("page", "i8"),  # where the ledger's page for this window and this block of histories starts
        ("stop_end", "f8"),
        ("down_since", "f8"),
        ("factor", "f8"),  # what an event counts for: 1 in a history, and 0 in a trial
        ("outage_factor", "f8"),  # the same for the current outage
        # These serve the trials of `rare_outages.py`.
        ("time_per_trial", "f8"),  # the mean time between the trials of one source
        ("trial_factor", "f8"),
        ("forced_failure", "i8"),  # its `failure_number`, or 0 in a history
        ("forced_parts", "i8"),  # how many of the parts that it took down are not yet mended
        # These serve the trials of `rare_stockouts.py`.
        ("estimated_waits", "i8"),  # the jobs that wait for a spare in a stockout that is not counted
        ("own_waits", "i8"),  # those of them that belong to this trial
        ("forced_shelf", "i8"),  # the named part of the forced failure, or NONE in any other run
        ("forced_delivery", "f8"),  # when its spare comes
        ("older_delivery", "f8"),  # when the last spare for an older failure does
        ("counts_from", "f8"),  # the window for its stockouts: dates, or until it is ordered, waits
        ("counts_until", "f8"),
        ("copies_hazard", "f8"),  # their total, when one last failed
        ("wait_rate", "f8"),  # of extra failures during its first wait for a spare, or 0 before that
        ("wait_end", "f8"),
        ("plain_orders", "f8"),  # the probability that the next order is not delayed
        ("is_hastening", "?"),
        ("outage_awaits_spare", "?"),  # the current outage belongs to a stockout that is not counted
    ],
    align=True,
)


class Plant(NamedTuple):
    """A system, its policy and the state of one history.

    The arrays from `status` to `hidden` are views of `memory`, so that one copy saves or restores the state.
    """

    memory: Ints
    status: Records
    """Its one record holds all that belongs to no part."""
    parts: Records
    sources: Records
    branches: Records
    blocks: Records
    gates: Records
    shelves: Records
    next_due: Ints
    """A tournament tree of the sources, by the running time at which each is due."""
    opportunities: Ints
    """A tournament tree of the parts, by the running time at which each reaches its opportunistic limit."""
    planned_limits: Ints
    """The same for planned limits."""
    agenda: Records
    """A heap of what is due by the calendar: deliveries, tests, and the ends of jobs and planned stops."""
    requests: Records
    """A heap of the jobs to open at this date."""
    queue: Records
    """A heap of the jobs that wait for a crew."""
    hidden: Ints
    """The parts that may have a hidden failure."""
    struck: Ints
    adjusted: Ints
    """The parts that planned visits adjust."""
    links: Ints
    truth_tables: Ints
    """End to end. Each has a row for every set of blocks down: 0 if the stage then works, and -1 if not."""
    laws: Floats
    lives: Floats
    """The polynomial tables from which `life_draws.life_at` draws lives and durations.

    They belong to the first rows of `laws`.
    """
    calendar: Calendar
    bump_areas: Floats
    """The integral of the long run's weight, at evenly spaced x from 0 to 1."""
    ledger: Floats
    """Flat, from [block, window, row, (plain, weighted)]. A row holds a count or a length of time."""


class Trials(NamedTuple):
    """The inputs and working arrays of the estimate of rare outages, or of that of rare stockouts."""

    spacing: float
    """The time between two trials. It is infinite if there are none."""
    sources: Ints
    """The sources whose failure a trial may force."""
    log_densities: Floats
    """Working space for outages."""
    order_ages: Floats
    """For stockouts, the table of `order_ages.py` for each named part."""
