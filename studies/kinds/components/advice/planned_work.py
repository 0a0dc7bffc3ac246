"""The planned visits and their work if nothing fails, by the same rules as the simulator."""

import math
from collections.abc import Iterator

import numpy as np

from .....kernels.common.arrays import Flags, Floats
from .....kernels.components.common.ties import TIE
from ....core.work_list import Job, PlannedVisit, WorkList
from ....plotting.phrases import dated
from ..features import needs_event_simulator
from ..model.curves import time_grid
from ..model.options import Case
from ..model.policy import DynamicPolicy, limits_of
from ..model.system import System
from ..plots.instructions import cadence
from .dynamic_decisions import called_visits
from .plant_visits import plant_work
from .restart import next_planned_date, starting_at

_MOST_LINES = 5000  # visits and jobs together


def work_list(case: Case) -> WorkList:
    """The visits up to the horizon. A long-run study lists those of its first few lifetimes, or else one."""
    system, visits = case.system, list[PlannedVisit]()
    end, lines = float(time_grid(system)[-1]), 0
    notes = ["This is the work if nothing fails. A part that is replaced after a failure falls due later."]
    for visit in planned_visits(case, 0.0, system.layout.age):
        if visits and (lines >= _MOST_LINES or visit.date > end):
            notes.append(
                f"The list stops at {dated(visits[-1].date, system.timescale)}, and the plan goes on."
            )
            break
        visits.append(visit)
        lines += 1 + len(visit.jobs)
    if needs_event_simulator(case):
        notes += _plant_notes(system)
    elif system.groups:
        notes.append("Each visit also mends any part of a redundant group that it finds failed.")
    return WorkList(tuple(visits), (*notes, *cadence(case)) if visits else ())


def _plant_notes(system: System) -> Iterator[str]:
    if any(map(system.can_hide, system.parts)):
        yield "A hidden failure that a visit or a test finds is mended too."
    if system.ages_lag:
        yield "A date is when the jobs are opened. Each job and delivery is taken to last its mean time."
    if system.costs.downtime or system.costs.crew or any(part.holding_cost for part in system.parts.values()):
        yield "The costs leave out downtime, crews and the holding of spares."


def planned_visits(case: Case, time: float, ages: Floats) -> Iterator[PlannedVisit]:
    """Yield the visits from `time` on, for physical parts that have these `ages` then."""
    if isinstance(case.policy, DynamicPolicy):
        return _dynamic_visits(case.system, case.policy, time, ages)
    return (_plant_visits if needs_event_simulator(case) else _instant_visits)(case, time, ages)


def _dynamic_visits(
    system: System, policy: DynamicPolicy, time: float, ages: Floats
) -> Iterator[PlannedVisit]:
    for date, replaced in called_visits(system, policy.tables, time, ages):
        jobs = tuple(jobs_on(system, "replace", replaced))
        cost = system.costs.planned_visit + sum(job.cost for job in jobs)
        yield PlannedVisit(date, system.timescale.date_of(date), jobs, cost)


def _plant_visits(case: Case, time: float, ages: Floats) -> Iterator[PlannedVisit]:
    system = case.system
    for work in plant_work(starting_at(case, time, ages)) if time < system.horizon else ():
        chosen = {"replace": work.replaced, "adjust": work.adjusted, "test": work.tested}
        jobs = tuple(job for name, parts in chosen.items() for job in jobs_on(system, name, parts))
        cost = system.costs.planned_visit * work.is_visit + sum(job.cost for job in jobs)
        date = float(f"{time + work.date:.12g}") if work.date > TIE * time else time
        yield PlannedVisit(date, system.timescale.date_of(date), jobs, cost)


def _instant_visits(case: Case, time: float, ages: Floats) -> Iterator[PlannedVisit]:
    system, layout, limits = case.system, case.system.layout, limits_of(case.system, case.policy)
    born, lowest = time - ages, np.minimum(limits.planned, limits.age)
    calendar = next_planned_date(case.policy, time)
    while (date := max(min(calendar, float((born + limits.age).min())), time)) < system.horizon * (1 - TIE):
        replaced = date >= born + lowest * (1 - TIE)
        adjusted = ~replaced & (layout.adjustment.efficiency > 0) & (date - born > layout.onset)
        jobs = (*jobs_on(system, "replace", replaced), *jobs_on(system, "adjust", adjusted))
        cost = system.costs.planned_visit + sum(job.cost for job in jobs)
        date = float(f"{date:.12g}") if date > time else time
        yield PlannedVisit(date, system.timescale.date_of(date), jobs, cost)
        born = np.where(replaced, date, born)
        if date >= calendar * (1 - TIE):
            calendar = next_planned_date(case.policy, max(calendar * (1 + 3 * TIE), math.ulp(0.0)))


def jobs_on(system: System, work: str, chosen: Flags) -> Iterator[Job]:
    """One job for each named part of which some physical copies are chosen."""
    layout = system.layout
    costs = {"replace": layout.cost, "repair": layout.repair_cost}.get(work, np.zeros(len(chosen)))
    if work == "test":
        costs = np.array([part.test_cost for part in system.parts.values()])[layout.named]
    for named in np.unique(layout.named[chosen]).tolist():
        own = layout.named == named
        copies = tuple((np.flatnonzero(chosen[own]) + 1).tolist())
        yield Job(layout.names[named], work, copies, int(own.sum()), float(costs[own & chosen].sum()))
