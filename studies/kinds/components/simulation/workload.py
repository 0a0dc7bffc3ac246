"""Estimates of the work in one simulated history, made before simulating."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....core.errors import Fault, WearplanError
from ....core.laws import Bertholon, Gamma, Law
from ..features import needs_event_simulator
from ..model.effective_limits import EffectiveLimits, effective_limits
from ..model.options import Case
from ..model.parts import Part
from ..model.policy import visit_dates
from ..model.survival_integrals import time_working
from .long_run import simulated_span

MAX_VISITS = 2_000_000
MAX_EVENTS = 20_000_000
"""The most events allowed in one history. An event is a part's failure, or a part seen at a visit."""

_EVENTS_PER_CHECK = 6e7
_FEWEST_HISTORIES, _MOST_HISTORIES = 100, 2_000_000
_EVENTS_PER_HAZARD = 2  # an evaluation of a law takes about as long as this many events
_LEAST_SOLVED_VISITS = 4
_EVENTS_PER_JOB = 24  # and so does a job in the event simulator


@dataclass(frozen=True)
class Workload:
    """The expected visits and failures in one history. The estimates are rough, and err on the high side."""

    span: float
    periodic_visits: float
    called_visits: dict[str, float]
    failures: dict[str, float]
    parts: int
    seen_at_visit: int
    """How many parts a planned visit looks at: all in the fast simulator, and few in the event simulator."""
    planned_jobs: float
    """The planned replacements, where the visits do not count them already."""

    @property
    def visits(self) -> float:
        return self.periodic_visits + sum(self.called_visits.values())

    @property
    def events(self) -> float:
        return sum(self.failures.values()) + self.visits * self.seen_at_visit + self.planned_jobs

    @property
    def fits(self) -> bool:
        return self.visits <= MAX_VISITS and self.events <= MAX_EVENTS


def workload_of(case: Case, span: float) -> Workload:
    system, policy = case.system, case.policy
    copies = dict(zip(system.parts, np.bincount(system.layout.named).tolist(), strict=True))
    periodic = span / policy.period + len(policy.overhauls) + (policy.first_visit is not None)
    gap = policy.period
    if (policy.overhauls or policy.first_visit is not None) and periodic <= MAX_VISITS:
        gap = float(np.diff(visit_dates(policy, span), prepend=0.0, append=span).max())
    all_limits = effective_limits(case, gap)
    seen, planned_jobs = len(system.layout.named), 0.0
    if needs_event_simulator(case):
        seen = 1 + int(np.count_nonzero(system.layout.adjustment.efficiency))
        planned_jobs = sum(copies[name] * span / one.oldest for name, one in all_limits.items())
    return Workload(
        span=span,
        periodic_visits=periodic,
        called_visits={name: copies[name] * span / limit for name, limit in policy.age_limit.items()},
        failures={name: copies[name] * _failures(limits, span, gap) for name, limits in all_limits.items()},
        parts=len(system.layout.named),
        seen_at_visit=seen,
        planned_jobs=planned_jobs,
    )


def affordable_histories(case: Case, workload: Workload, share: float = 1.0) -> int:
    """Return a round number of histories that takes about `share` times one or two seconds to simulate."""
    parts = [case.system.parts[case.system.layout.names[named]] for named in case.system.layout.named]
    adjusted = sum(part.adjustment is not None for part in parts)
    failures = sum(workload.failures.values())
    if needs_event_simulator(case):
        jobs = failures + workload.planned_jobs + workload.parts
        effort = _EVENTS_PER_JOB * (jobs + workload.visits * workload.seen_at_visit / 2)
    else:
        effort = workload.parts + failures * (4 + workload.parts / 100)
        if case.policy.is_solved:  # each visit reads every part's gain, and looks ahead to the next
            effort += max(failures, _LEAST_SOLVED_VISITS) * (2 + workload.parts / 2)
        effort += workload.visits * (2 + workload.parts / 2 + 2 * _EVENTS_PER_HAZARD * adjusted)
    effort += sum(
        count * _inversion_effort(case.system.parts[name]) for name, count in workload.failures.items()
    )
    wanted = min(max(share * 4 * _EVENTS_PER_CHECK / effort, _FEWEST_HISTORIES), share * _MOST_HISTORIES)
    decade = 10 ** math.floor(math.log10(wanted))
    return int(max(factor * decade for factor in (1, 2, 5) if factor * decade <= wanted))


def _inversion_effort(part: Part) -> float:
    """Return the extra cost, in events, of drawing a failure time by inverting the law without a lookup
    table.
    """
    if isinstance(part.life, Gamma) and part.life.shape < 0.1:
        return 300
    if part.repair:
        return 60 if isinstance(part.life, Gamma | Bertholon) else 10
    return 0


def size_faults(case: Case) -> Iterator[Fault]:
    """Report a history with too many events, naming the key that contributes most."""
    workload = workload_of(case, simulated_span(case))
    if workload.fits:
        return
    history = f"a history of length {workload.span:.3g}"
    if case.system.is_long_run:
        history += " (the long run needs many lives of the slowest part)"
    if sum(workload.failures.values()) > workload.visits * workload.seen_at_visit + workload.planned_jobs:
        name = max(workload.failures, key=workload.failures.__getitem__)
        yield Fault("", _too_many_failures(name, case.system.parts[name], workload.failures[name], history))
        return
    causes = {f"age_limit.{name}": visits for name, visits in workload.called_visits.items()}
    causes["period" if case.policy.period < math.inf else "overhauls"] = workload.periodic_visits
    most = min(MAX_VISITS, MAX_EVENTS // workload.parts)
    problem = f"gives {workload.visits:.3g} planned visits in {history}, and the limit here is {most:,}"
    yield Fault(
        max(causes, key=causes.__getitem__), f"{problem}; visit less often, and check the unit of time"
    )


def too_many_events() -> WearplanError:
    return WearplanError(
        f"a history passed the limit of {MAX_EVENTS:,} events; check that the laws and the horizon "
        "are in the same unit, and that no repaired part is left to grow very old"
    )


def _too_many_failures(name: str, part: Part, failures: float, history: str) -> str:
    often = "without end" if failures == math.inf else f"about {failures:.2g} times"
    remedy = "check that its law and the horizon are in the same unit"
    if part.repair:
        remedy = f"repairs let it grow too old: replace it by a limit, or {remedy}"
    return f"part {name!r} would fail {often} in {history}, and the limit is {MAX_EVENTS:,} events; {remedy}"


def _renewals(life: Law, span: float) -> float:
    """Estimate the number of renewals within `span`.

    Under a heavy tail, span / mean life is too low, since lifetimes longer than the span make up most of the
    mean.
    """
    by_mean = span / max(life.mean_life, math.ulp(0.0))
    if not life.is_scattered or span == math.inf:
        return by_mean
    return max(by_mean, span / max(float(time_working(life)(span)), math.ulp(0.0)) - 1)


def _failures(limits: EffectiveLimits, span: float, gap: float) -> float:
    life, repair, adjustment = limits.part.life, limits.part.repair, limits.adjustment
    as_new = _renewals(life, span)
    if repair is None:
        return as_new
    if repair.bounds_age:
        return as_new / max(repair.efficiency, 1 / (1 + float(life.cumulative_hazard(span))))
    age = max(limits.part.ages)
    virtual_age = min(age + span, limits.oldest, limits.opportunistic_limit + life.mean_life) * (
        1 - repair.efficiency
    )
    if adjustment:
        kept = (
            gap / adjustment.efficiency
            if adjustment.bounds_age
            else gap + virtual_age * (1 - adjustment.efficiency)
        )
        virtual_age = min(virtual_age, kept)
    virtual_age = max(virtual_age, math.ulp(0.0))
    return as_new + span * (float(life.cumulative_hazard(virtual_age)) / virtual_age)
