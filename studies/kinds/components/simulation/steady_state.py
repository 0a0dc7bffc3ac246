"""Simulation of the long run, which is the limit of ever longer horizons from new.

Limits tie a part's replacements to fixed intervals, which only failures shift. Parts can therefore stay in
step, or out of step, for many lives, and the rates differ between the two. One of three schedules is used.

- Independent parts start in their steady state, which is known.
- A system that returns to the state of a new one is simulated by regeneration: a history runs from new to
  such a return, and a rate is the total of events over the total of time. The start then causes no bias.
- Otherwise, histories are lengthened until it no longer matters whether the parts start in step.

Pilot simulations choose the schedule. They have random numbers of their own, so it depends on the case alone.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from .....kernels.common.arrays import Floats, Ints
from .....kernels.components.common.calendar import BUMP_AREA
from .....kernels.components.common.ties import TIE
from ....core.metrics import Metric, Tally, block_edges, concatenated
from ..features import needs_event_simulator
from ..model.effective_limits import effective_limits
from ..model.interactions import drift_warnings, interaction
from ..model.metrics import metric_rates
from ..model.never_down import completed_tally
from ..model.options import Case
from .events.crew_load import overload_warnings, refuse_overload
from .histories import run_batches
from .long_run import Schedule, Start, simulated_span
from .possible_events import event_sizes
from .rare_failures import RARE
from .workload import MAX_EVENTS, MAX_VISITS, affordable_histories, workload_of

_PILOT_SEED, _TEST_SEED = 2**41, 2**42
_PILOT_EVENTS, _FEWEST_PILOTS, _MOST_PILOTS = 1e5, 8, 64
_SHIFTS = 30  # a history should last so many mean times between the failures that shift a part
_FEWEST_EVENTS, _MOST_EVENTS = 1e4, 3e5  # in a lengthened history
_LENGTHENING = 4
_SAFE_RETURN = 30  # a history that lasts this many times the pilot's longest is cut short
_TEST_SHARE, _DOUBTFUL_SHARE = 0.1, 0.25  # of a default check; the second if the histories may be too short
_TEST_BLOCKS = 64
_SIGNIFICANT, _NEGLIGIBLE = 4.5, 1e-3  # a difference, in standard errors and as a share of the figure
_COMPARED = ("cost_rate", "failure_rate", "severe_failure_rate", "planned_visit_rate", "unavailability")


def simulate_long_run(case: Case, seed: int, edges: Ints) -> Tally:
    refuse_overload(case, partial(_pilot, case))
    schedule = schedule_of(case)
    counted = 1.0 if schedule.regenerates else schedule.end - schedule.warm_up  # else the totals are rates
    sizes = {name: size / counted for name, size in event_sizes(case).items()}
    tally = _simulate(case, schedule, seed, edges, estimate_rare=True)
    return completed_tally(case.system, replace(tally, event_sizes=sizes))


def schedule_of(case: Case) -> Schedule:
    span = simulated_span(case)
    if interaction(case) is None:
        return Schedule(Start.OUT_OF_STEP, span, span)
    return _piloted(_CaseKey(repr((case.system, case.policy)), case), span)


def convergence_warnings(case: Case) -> Iterator[str]:
    """Test the schedule on many more histories than chose it, and warn if they have not settled."""
    yield from overload_warnings(case, partial(_pilot, case))
    if interaction(case) is None:
        yield from drift_warnings(case)
        return
    schedule = schedule_of(case)
    share = _TEST_SHARE if schedule.end >= _SHIFTS * _time_between_shifts(case) else _DOUBTFUL_SHARE
    histories = affordable_histories(case, workload_of(case, schedule.usual_length), share)
    remedy = "and the interval leaves that error out; give the service life as the horizon"
    if schedule.regenerates:
        if _durations(case, schedule, _TEST_SEED, np.arange(min(histories, 5000) + 1)).max() >= schedule.end:
            yield (
                f"the long run may not have been reached: some histories were cut short at time "
                f"{schedule.end:.3g}, before the system was as new again, {remedy}"
            )
    elif gaps := _disagreements(case, schedule, _TEST_SEED, histories // 2, thorough=True):
        rates = ", ".join(f"{name} {other:.4g} instead of {own:.4g}" for name, own, other in gaps)
        yield (
            f"the long run was not reached in histories of length {schedule.end:.3g}: longer histories from "
            f"parts of mixed ages give {rates}; the figures are those from new parts, {remedy}"
        )


def _pilot(case: Case) -> dict[str, Metric]:
    span, edges = simulated_span(case), np.arange(_FEWEST_PILOTS + 1)
    return _simulate(
        case, Schedule(Start.IN_STEP, span, span), _PILOT_SEED, edges, estimate_rare=False
    ).metrics()


@dataclass(frozen=True)
class _CaseKey:
    text: str
    case: Case = field(compare=False)


@lru_cache(maxsize=64)
def _piloted(key: _CaseKey, span: float) -> Schedule:
    case = key.case
    event_rate = workload_of(case, span).events / span
    longest = max(span, _MOST_EVENTS / event_rate)
    settling = _SHIFTS * _time_between_shifts(case)
    if schedule := _regenerative(case, span, min(max(_LENGTHENING * span, settling), longest)):
        return schedule
    length = max(span, min(settling, longest))
    if any(one.oldest < math.inf for one in effective_limits(case, case.policy.period).values()):
        length = max(length, _FEWEST_EVENTS / event_rate)  # only some of the failures may shift a part
    while length < longest:
        pilots = min(max(int(_PILOT_EVENTS / (event_rate * length)), _FEWEST_PILOTS), _MOST_PILOTS)
        if not _disagreements(case, Schedule(Start.IN_STEP, length, length), _PILOT_SEED, pilots):
            break
        length = min(_LENGTHENING * length, longest)
    return Schedule(Start.IN_STEP, length, length)


def _time_between_shifts(case: Case) -> float:
    """The longest mean time between the failures of a part whose replacements are otherwise regular."""
    period = case.policy.period
    limited = (one for one in effective_limits(case, period).values() if not one.is_regular)
    rates = [one.shift_rate for one in limited if 0 < one.limit < math.inf or one.age_limit < math.inf]
    return max((1 / rate for rate in rates if rate > 0), default=0.0)


def _regenerative(case: Case, span: float, wait: float) -> Schedule | None:
    """Return a schedule by regeneration, if parts that start out of step become new together within `wait`.

    Returns from new would prove nothing, since parts that start in step may drift apart for good.
    """
    if needs_event_simulator(case):
        return None  # crews, orders, tests and standby would all have to be back at their start
    if any(one.part.life.is_scattered for one in effective_limits(case, case.policy.period).values()):
        return None  # the time to a return would have a heavy tail
    trial = Schedule(Start.OUT_OF_STEP, span + wait, span, regenerate_from=span)
    longest = 0.0
    for edges in (np.arange(2), np.arange(1, _FEWEST_PILOTS + 1)):  # one history alone rules out most systems
        longest = max(longest, float(_durations(case, trial, _PILOT_SEED, edges).max()))
        if longest >= trial.end:
            return None
    workload = workload_of(case, longest)
    room = min(MAX_EVENTS / workload.events, MAX_VISITS / max(workload.visits, 1))
    if room < _LENGTHENING:
        return None
    schedule = replace(trial, start=Start.NEW, end=longest * min(_SAFE_RETURN, room))
    usual = float(_durations(case, schedule, _PILOT_SEED, np.arange(_FEWEST_PILOTS + 1)).mean())
    return replace(schedule, usual_length=usual)


def _disagreements(
    case: Case, schedule: Schedule, seed: int, histories: int, *, thorough: bool = False
) -> list[tuple[str, float, float]]:
    """Find the rates that change if parts start out of step, and return each one's name and both values.

    A `thorough` test also doubles the length, and measures rare failures.
    """
    length = schedule.end * (2 if thorough and workload_of(case, 2 * schedule.end).fits else 1)
    edges = block_edges(histories, _TEST_BLOCKS)
    own, other = (
        _simulate(case, one, seed, edges, estimate_rare=thorough)
        for one in (schedule, Schedule(Start.OUT_OF_STEP, length, length))
    )
    gaps = []
    for name in filter(own.totals.__contains__, _COMPARED):
        change = own.minus(other, name)
        mean = float(own.totals[name].sum() / own.weights.sum())
        if abs(change.mean) > _SIGNIFICANT * (change.stderr or 0.0) + _NEGLIGIBLE * mean:
            gaps.append((name, mean, mean - change.mean))
    return gaps


def _durations(case: Case, schedule: Schedule, seed: int, edges: Ints) -> Floats:
    """The length of each history, or infinity for one that did not regenerate."""
    batches = run_batches(case, seed, edges, np.array([schedule.end]), schedule)
    durations = np.concatenate([batch.durations for batch in batches])
    return np.where(durations < schedule.end * (1 - TIE), durations, math.inf)


def _simulate(case: Case, schedule: Schedule, seed: int, edges: Ints, *, estimate_rare: bool) -> Tally:
    totals, durations = [], []
    for batch in run_batches(
        case, seed, edges, np.array([schedule.end]), schedule, rare_below=RARE if estimate_rare else 0.0
    ):
        totals.append(metric_rates(case.system, batch.weighted))
        durations.append(batch.durations)
    by_block = {name: total[:, 0] for name, total in concatenated(totals).items()}
    if schedule.regenerates:
        return Tally(by_block, np.concatenate(durations))
    weight = BUMP_AREA * (schedule.end - schedule.warm_up)
    return Tally({name: total / weight for name, total in by_block.items()}, np.diff(edges) * 1.0)
