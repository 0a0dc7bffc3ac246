"""Run the simulator that a case's keys call for, and return its event counts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .....kernels.common.arrays import Floats, Ints, Records
from .....kernels.components.common.calendar import Calendar
from .....kernels.components.fast.fleets import run_fleet
from .....kernels.components.fast.histories import run_histories
from .....kernels.components.fast.structures import (
    FEW_PARTS,
    PART,
    PART_FAILURE,
    VISIT_KINDS,
    WORK_KINDS,
    FastSystem,
    RateSampler,
    State,
)
from ....core import forecasting
from ....core.metrics import Tally, concatenated
from ..features import needs_event_simulator
from ..model.metrics import Counts, metric_totals
from ..model.never_down import completed_tally
from ..model.options import Case
from ..model.policy import DynamicPolicy, limits_of, visit_dates
from .events.rare_outages import plan_trials
from .events.simulator import EventSimulator
from .lives import life_tables
from .long_run import Schedule, first_ages
from .possible_events import event_sizes
from .rare_failures import RARE, plan_estimates
from .workload import MAX_EVENTS, affordable_histories, too_many_events, workload_of

_LEDGER_ENTRIES = 1 << 18  # at a time, so that memory does not grow with blocks times parts
_PILOT_SEED = 2**40


class Batch(NamedTuple):
    """Plain and weighted totals, indexed [block, window], and the time simulated in each block."""

    counts: Counts
    weighted: Counts
    durations: Floats


class _Rarity(NamedTuple):
    """What decides whether a kind of failure is too rare to count."""

    span: float
    """The usual length of a history."""
    histories: int
    """The size of a default check."""
    rare_below: float


_Fleet = tuple[Floats, int]
"""The ages of some units, [unit, physical part], and the number of the first."""


def simulate(case: Case, seed: int, edges: Ints) -> Tally:
    """Simulate histories over a finite horizon."""
    batches = count_events(case, seed, edges, np.array([case.system.horizon]), rare_below=RARE)
    totals = concatenated([metric_totals(case.system, *batch) for batch in batches])
    tally = Tally(
        {name: total[:, 0] for name, total in totals.items()}, np.diff(edges) * 1.0, event_sizes(case)
    )
    return completed_tally(case.system, tally)


def count_events(
    case: Case, seed: int, edges: Ints, window_ends: Floats, *, rare_below: float = 0.0
) -> Iterator[tuple[Counts, Counts]]:
    """The plain and discounted totals of each batch, for histories that start from the parts' ages."""
    for batch in run_batches(case, seed, edges, window_ends, None, rare_below=rare_below):
        yield batch.counts, batch.weighted


def count_fleet_events(case: Case, batch: forecasting.Batch) -> Iterator[tuple[Counts, Counts]]:
    """Like `count_events`, summed over units. Each unit's state holds the age of each physical part."""
    fleet = (batch.states, batch.first_unit)
    for one in run_batches(case, batch.seed, batch.edges, batch.period_ends, None, fleet=fleet):
        yield one.counts, one.weighted


def run_batches(
    case: Case,
    seed: int,
    edges: Ints,
    window_ends: Floats,
    schedule: Schedule | None,
    *,
    rare_below: float = 0.0,
    fleet: _Fleet | None = None,
) -> Iterator[Batch]:
    """Simulate one batch of blocks after another.

    Histories start from the parts' ages, or follow a long-run `schedule`, which ignores `first_visit`.

    With `rare_below`, failures that come less often than that in a history are estimated from their rates
    instead of being counted. The totals have the same mean and far less noise, but they no longer show how
    much one history differs from another.
    """
    span = float(window_ends[-1])
    policy = case.policy.model_copy(update={"first_visit": None}) if schedule else case.policy
    calendar = Calendar(
        planned_dates=np.append(visit_dates(policy, span), math.inf),
        window_ends=window_ends,
        discount_rate=float(case.system.discount_rate),
        warm_up=schedule.warm_up if schedule else 0.0,
        regenerate_from=schedule.regenerate_from if schedule else math.inf,
        most_events=2 * MAX_EVENTS,
    )
    ages = first_ages(case, schedule.start) if schedule else np.zeros((len(case.system.parts), 0))
    rarity = None
    if rare_below:
        workload = workload_of(case, schedule.usual_length if schedule else span)
        rarity = _Rarity(workload.span, affordable_histories(case, workload), rare_below)
    batches = _event_batches if needs_event_simulator(case) else _fast_batches
    return batches(case, calendar, ages, seed, edges, rarity, fleet)


def _event_batches(
    case: Case,
    calendar: Calendar,
    ages: Floats,
    seed: int,
    edges: Ints,
    rarity: _Rarity | None,
    fleet: _Fleet | None,
) -> Iterator[Batch]:
    simulator = EventSimulator(case, calendar, ages)
    if rarity:
        plan_trials(simulator, rarity.histories, rarity.rare_below)
    for own in _in_batches(edges, simulator.rows * len(calendar.window_ends)):
        ledger = simulator.run(seed, own)[0] if fleet is None else simulator.run_fleet(*fleet, seed, own)
        histories = np.diff(own) * (1 if fleet is None else len(fleet[0]))
        plain, weighted = (simulator.counts(ledger, histories, weighted=flag) for flag in (False, True))
        yield Batch(plain, weighted, histories * calendar.window_ends[-1])


def _fast_batches(
    case: Case,
    calendar: Calendar,
    ages: Floats,
    seed: int,
    edges: Ints,
    rarity: _Rarity | None,
    fleet: _Fleet | None,
) -> Iterator[Batch]:
    fast_system, window_ends = _fast_system(case, ages), calendar.window_ends
    parts, state = len(fast_system.parts), _state(fast_system)
    tables = case.policy.tables if isinstance(case.policy, DynamicPolicy) else None
    events = VISIT_KINDS + (WORK_KINDS + fast_system.counts_part_failures) * parts

    def run(seed: int, edges: Ints, sampler: RateSampler | None) -> tuple[Floats, Floats]:
        durations = np.zeros(len(edges) - 1)
        ledger = np.zeros((len(edges) - 1, len(window_ends), events, 2 if sampler is None else 4))
        if fleet is None:
            finished = run_histories(
                fast_system, calendar, state, sampler, tables, seed, edges, ledger, durations
            )
        else:
            finished = run_fleet(fast_system, calendar, state, tables, *fleet, seed, edges, ledger, durations)
        if not finished:
            raise too_many_events()
        return ledger, durations

    def pilot(histories: int, sampler: RateSampler | None) -> Floats:
        return np.asarray(run(_PILOT_SEED, np.array([0, histories]), sampler)[0].sum(axis=(0, 1)))

    sampler, rare = plan_estimates(case.system, *rarity, pilot) if rarity else (None, None)
    for own in _in_batches(edges, events * len(window_ends)):
        ledger, durations = run(seed, own, sampler)
        if rare is not None:
            ledger[..., rare, :2] = ledger[..., rare, 2:]
        yield Batch(_counts(ledger[..., 0], parts), _counts(ledger[..., 1], parts), durations)


def _in_batches(edges: Ints, entries_per_block: int) -> Iterator[Ints]:
    blocks = max(1, _LEDGER_ENTRIES // entries_per_block)
    for first in range(0, len(edges) - 1, blocks):
        yield np.array(edges[first : first + blocks + 1], dtype=np.int64)


def _counts(events: Floats, parts: int) -> Counts:
    by_part = events[..., VISIT_KINDS:].reshape(*events.shape[:-1], -1, parts)
    failures = by_part[..., PART_FAILURE, :] if by_part.shape[-2] > WORK_KINDS else None
    return Counts(events[..., :VISIT_KINDS], by_part[..., :WORK_KINDS, :], failures)


def _fast_system(case: Case, ages: Floats) -> FastSystem:
    layout, parts = case.system.layout, _parts(case)
    laws, lives = life_tables(tuple(part.life for part in case.system.parts.values()))
    return FastSystem(
        parts=parts,
        spare_branches=np.diff(layout.group_start) - layout.needed,
        laws=laws,
        lives=lives,
        first_ages=ages,
        has_opportunistic_limits=bool(np.isfinite(parts["opportunistic_limit"]).any()),
        has_age_limits=bool(np.isfinite(parts["age_limit"]).any()),
        counts_part_failures=bool(layout.failure_cost.any()),
    )


def _parts(case: Case) -> Records:
    layout, limits = case.system.layout, limits_of(case.system, case.policy)
    bounds = np.append(0, layout.branch_start)
    parts = np.zeros(len(layout.named), PART)
    parts["named"], parts["group"], parts["age"] = layout.named, layout.group, layout.age
    parts["branch_start"], parts["branch_end"] = bounds[layout.branch + 1], bounds[layout.branch + 2]
    parts["silent"], parts["onset"], parts["repaired"] = layout.silent, layout.onset, layout.repaired
    parts["adjustment"], parts["adjusts_whole_age"] = (
        layout.adjustment.efficiency,
        layout.adjustment.whole_age,
    )
    parts["repair"], parts["repairs_whole_age"] = layout.repair.efficiency, layout.repair.whole_age
    parts["planned_limit"], parts["age_limit"] = np.minimum(limits.planned, limits.age), limits.age
    parts["opportunistic_limit"] = limits.opportunistic
    parts["last_opportunity"] = case.system.horizon - limits.cutoff
    memoryless = np.array([part.life.memoryless for part in case.system.parts.values()])[layout.named]
    parts["ageless"] = memoryless & np.isinf(np.minimum(parts["planned_limit"], limits.opportunistic))
    return parts


def _state(fast_system: FastSystem) -> State:
    parts = len(fast_system.parts)
    return State(
        failure_dates=np.full(max(parts, FEW_PARTS), math.inf),
        opportunistic_due=np.empty(parts),
        age_limit_due=np.empty(parts),
        failed_parts=np.empty(parts, dtype=np.uint32),
        failed_at=np.empty(parts),
        branches_down=np.zeros_like(fast_system.spare_branches),
    )
