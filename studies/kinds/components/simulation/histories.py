"""Run the simulation kernel on a case, and return its event counts."""

import math
from collections.abc import Iterator

import numpy as np

from .....kernels.common.arrays import Floats, Ints, Records
from .....kernels.components.fast.histories import BUMP_AREA, run_histories
from .....kernels.components.fast.structures import (
    PART,
    PART_FAILURE,
    VISIT_KINDS,
    WORK_KINDS,
    Calendar,
    FastSystem,
    RateSampler,
    State,
)
from ....core.errors import WearplanError
from ....core.metrics import Tally, concatenated
from ..model.metrics import Counts, metric_rates, metric_totals
from ..model.options import Case
from ..model.policy import limits_of, visit_dates
from .lives import life_tables
from .long_run import WARM_UP_SHARE, first_ages, simulated_span
from .rare_failures import plan_estimates
from .workload import MAX_EVENTS, affordable_histories, workload_of

_LEDGER_ENTRIES = 1 << 18  # at a time, so that memory does not grow with blocks times parts
_PILOT_SEED = 2**40


def simulate(case: Case, seed: int, edges: Ints) -> Tally:
    system, span = case.system, simulated_span(case)
    batches = count_events(case, seed, edges, np.array([span]), steady=system.is_long_run, estimate_rare=True)
    if system.is_long_run:
        totals = [metric_rates(system, weighted) for _, weighted in batches]
        weight = BUMP_AREA * span * (1 - WARM_UP_SHARE)
    else:
        totals, weight = [metric_totals(system, *batch) for batch in batches], 1.0
    by_block = {name: total[:, 0] / weight for name, total in concatenated(totals).items()}
    return Tally(by_block, np.diff(edges) * 1.0)


def count_events(
    case: Case,
    seed: int,
    edges: Ints,
    window_ends: Floats,
    *,
    steady: bool = False,
    estimate_rare: bool = False,
) -> Iterator[tuple[Counts, Counts]]:
    """Plain and weighted totals, indexed [block, window], for one batch of blocks after another.

    Histories start from the parts' ages, or near the `steady` state, which owes nothing to `first_visit`.

    With `estimate_rare`, rare failures are estimated from their rates instead of being counted. The totals
    have the same mean and far less noise, but they no longer show how much one history differs from another.
    """
    span = float(window_ends[-1])
    fast_system = _fast_system(case, steady)
    policy = case.policy.model_copy(update={"first_visit": None}) if steady else case.policy
    calendar = Calendar(
        planned_dates=np.append(visit_dates(policy, span), math.inf),
        window_ends=window_ends,
        discount_rate=float(case.system.discount_rate),
        warm_up=WARM_UP_SHARE * span if steady else 0.0,
        most_events=2 * MAX_EVENTS,
    )
    parts, state = len(fast_system.parts), _state(fast_system)
    events = VISIT_KINDS + (WORK_KINDS + fast_system.counts_part_failures) * parts

    def run(seed: int, edges: Ints, sampler: RateSampler | None) -> Floats:
        ledger = np.zeros((len(edges) - 1, len(window_ends), events, 2 if sampler is None else 4))
        if not run_histories(fast_system, calendar, state, sampler, seed, edges, ledger):
            raise WearplanError(
                f"a history passed the limit of {MAX_EVENTS:,} events; check that the laws and the horizon "
                "are in the same unit, and that no repaired part is left to grow very old"
            )
        return ledger

    def pilot(histories: int, sampler: RateSampler | None) -> Floats:
        return np.asarray(run(_PILOT_SEED, np.array([0, histories]), sampler).sum(axis=(0, 1)))

    sampler, rare = None, None
    if estimate_rare:
        sampler, rare = plan_estimates(
            case.system, affordable_histories(case, workload_of(case, span)), pilot
        )
    blocks = max(1, _LEDGER_ENTRIES // (events * len(window_ends)))
    for first in range(0, len(edges) - 1, blocks):
        ledger = run(seed, np.array(edges[first : first + blocks + 1], dtype=np.int64), sampler)
        if rare is not None:
            ledger[..., rare, :2] = ledger[..., rare, 2:]
        yield _counts(ledger[..., 0], parts), _counts(ledger[..., 1], parts)


def _counts(events: Floats, parts: int) -> Counts:
    by_part = events[..., VISIT_KINDS:].reshape(*events.shape[:-1], -1, parts)
    failures = by_part[..., PART_FAILURE, :] if by_part.shape[-2] > WORK_KINDS else None
    return Counts(events[..., :VISIT_KINDS], by_part[..., :WORK_KINDS, :], failures)


def _fast_system(case: Case, steady: bool) -> FastSystem:
    layout, parts = case.system.layout, _parts(case)
    laws, lives = life_tables(tuple(part.life for part in case.system.parts.values()))
    return FastSystem(
        parts=parts,
        spare_branches=np.diff(layout.group_start) - layout.needed,
        laws=laws,
        lives=lives,
        first_ages=first_ages(case) if steady else np.zeros((len(laws), 0)),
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
    return parts


def _state(fast_system: FastSystem) -> State:
    parts = len(fast_system.parts)
    return State(
        failure_dates=np.empty(parts),
        opportunistic_due=np.empty(parts),
        age_limit_due=np.empty(parts),
        failed_parts=np.empty(parts, dtype=np.int64),
        failed_at=np.empty(parts),
        branches_down=np.empty_like(fast_system.spare_branches),
    )
