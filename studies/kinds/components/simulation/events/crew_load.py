"""Whether the crews can keep up with their work in the long run.

A part has one job at a time, so the queue cannot grow without end. With too few crews it fills instead, and
stays full: parts wait, failed, until so few of them run that they fail no faster than they are mended.
"""

import math
from collections.abc import Callable, Iterator, Mapping

from .....core.errors import Fault, InputError
from .....core.metrics import Metric
from ...model.durations import mean_time
from ...model.effective_limits import effective_limits
from ...model.options import Case
from ..long_run import simulated_span
from ..workload import workload_of

Pilot = Callable[[], Mapping[str, Metric]]
"""Gives the metrics of a small simulation of the case."""

_NEVER_IDLE, _STRETCHED = 0.99, 0.5  # shares of the time for which the crews are busy


def may_be_overloaded(case: Case) -> bool:
    """Whether the work could come as fast as the crews do it, if no part ever waited. It errs towards yes."""
    crews, system = case.policy.crews, case.system
    if crews is None or crews >= len(system.layout.named):
        return False
    workload = workload_of(case, simulated_span(case))
    visits, work = workload.visits + sum(workload.failures.values()), 0.0
    for name, limits in effective_limits(case, case.policy.period).items():
        work += workload.failures[name] * mean_time(limits.part.corrective_time)
        youngest = max(min(limits.limit, limits.opportunistic_limit), math.ulp(1.0))
        jobs = min(
            workload.span / youngest, visits if limits.opportunistic_limit < math.inf else workload.visits
        )
        work += jobs * system.copies_of(name) * mean_time(limits.part.preventive_time)
    return work >= _NEVER_IDLE * crews * workload.span


def refuse_overload(case: Case, pilot: Pilot) -> None:
    if may_be_overloaded(case) and _is_busy(metrics := pilot(), _NEVER_IDLE):
        remedy = "add crews, shorten the jobs or plan fewer, or give a horizon to see the backlog build up"
        problem = f"the crews can never keep up: {_in_words(case, metrics)}, so no long-run figure is given"
        raise InputError(Fault("policy.crews", f"{problem}; {remedy}"))


def overload_warnings(case: Case, pilot: Pilot) -> Iterator[str]:
    if may_be_overloaded(case) and _is_busy(metrics := pilot(), _STRETCHED):
        yield (
            f"the crews cannot keep up with a plant in full running: {_in_words(case, metrics)}; the figures "
            "hold only because a part that waits does not fail again, so consider more crews"
        )


def _is_busy(metrics: Mapping[str, Metric], share: float) -> bool:
    return metrics["crews.utilisation"].mean >= share and metrics["crews.queue"].mean > 0


def _in_words(case: Case, metrics: Mapping[str, Metric]) -> str:
    busy, queue = min(metrics["crews.utilisation"].mean, 1.0), metrics["crews.queue"].mean
    waiting = f"the mean number of jobs that wait for them is {queue:.2g}"
    return f"with crews = {case.policy.crews} they are busy {busy:.1%} of the time, and {waiting}"
