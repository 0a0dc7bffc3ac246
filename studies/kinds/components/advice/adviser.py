"""Advice on a unit under a fixed plan: its next visit, its risks until then, and its cost to come."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .....kernels.common.arrays import Flags, Floats
from .....kernels.components.common.ties import TIE
from ....core.advice import Advice, Adviser, Condition, Remark, Topic
from ....core.ages import unreachable_age
from ....core.errors import unknown
from ....core.kind import AnyKind
from ....core.metrics import Metric
from ....core.remaining_life import hazard_ahead
from ....core.units import DRIFT_DAYS
from ....core.work_list import Job, work_by_part, work_in_words
from ....plotting.phrases import listed
from ..model.options import Case
from ..model.policy import limits_of
from ..simulation.events.diagram_inputs import diagram_arrays
from .cost_to_come import cost_to_come
from .planned_work import jobs_on, planned_visits
from .restart import next_planned_date, starting_at


class PlanAdviser(Adviser):
    def __init__(self, kind: AnyKind, case: Case) -> None:
        self._kind, self._case, self._system = kind, case, case.system
        self._layout, self._limits = case.system.layout, limits_of(case.system, case.policy)
        self._places = {
            name: np.flatnonzero(self._layout.named == index) for index, name in enumerate(case.system.parts)
        }

    @property
    def parts(self) -> Sequence[str]:
        return list(self._places)

    @property
    def needs_time(self) -> bool:
        return False

    def faults(self, condition: Condition) -> Iterator[Remark]:
        time, horizon = condition.time, self._system.horizon
        if not 0 <= time <= horizon or time == math.inf:
            last, got = (self._system.timescale.date_of(one) or f"{one:.12g}" for one in (horizon, time))
            allowed = "0 or more" if horizon == math.inf else f"from 0 to the horizon, {last}"
            yield Remark("time", None, f"should be {allowed} (got {got})")
            return
        named: dict[Topic, Iterable[str]] = {
            "age": [*condition.ages, *condition.ages_of_copies],
            "failed": condition.failed,
        }
        for about, names in named.items():
            yield from (
                Remark(about, one, unknown("part", one, self.parts))
                for one in names
                if one not in self._places
            )
        for name in condition.failed if self._system.is_plant else ():
            problem = "advice on a plant starts with every part working and no job open"
            yield Remark("failed", name, f"{problem}; mend the part, and then ask again with its new age")
        for name in condition.degraded:
            yield Remark("degraded", name, "a part of this kind of system either works or has failed")
        for name in self._places:
            if fault := self._age_problem(condition, name):
                yield Remark("age", name, fault)

    def _age_problem(self, condition: Condition, name: str) -> str | None:
        ages, copies = self._given_ages(condition, name), len(self._places[name])
        if name in condition.ages_of_copies and len(ages) != copies:
            remedy = "give one for each, or one for all"
            return f"lists {len(ages)} ages, but the system has {copies} of this part; {remedy}"
        if bad := [age for age in ages if not 0 <= age < math.inf]:
            return f"an age should be a number, and cannot be negative (got {bad[0]:g})"
        return unreachable_age(self._system.parts[name].life, max(ages))

    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        limits = self._limits
        if self._system.is_plant:
            standby = any(group.standby for group in self._system.groups.values())
            state = [
                "no job is open",
                "no failure is hidden",
                *["the stock is full"] * bool(self._case.policy.stock),
            ]
            state += ["the first branches of a standby group run"] * standby
            yield Remark("time", None, f"is taken to be a moment when {listed(state)}")
        limited = np.minimum(np.minimum(limits.planned, limits.age), limits.opportunistic) < math.inf
        for name, part in self._system.parts.items():
            given = name in condition.ages or name in condition.ages_of_copies
            if name in condition.failed:
                if len(self._places[name]) > 1:
                    yield Remark("failed", name, "is taken to be the oldest of its copies")
                if part.repair and part.repair.efficiency:
                    yield Remark(
                        "failed", name, "keeps its age in the cost to come, which so errs on the high side"
                    )
                if part.group is not None:
                    yield Remark("failed", name, "is taken to have stopped the system, and so is mended now")
            elif part.life.memoryless and not limited[self._places[name][0]]:
                continue
            elif not given and condition.time > 0:
                yield Remark("age", name, "is not given, so the part is taken never to have been renewed")
            elif given and any(effect and effect.efficiency for effect in (part.adjustment, part.repair)):
                yield Remark("age", name, "counts in full: no earlier adjustment or repair is taken off it")

    def advise(self, conditions: Sequence[Condition]) -> list[Advice]:
        states = [
            (one.time, tuple(self._ages(one).tolist()), frozenset(one.failed), one.last_visit)
            for one in conditions
        ]
        distinct = dict(zip(states, conditions, strict=True))
        advice = {
            state: self._advise(self._case_for(one), one.time, np.array(state[1]), state[2], len(distinct))
            for state, one in distinct.items()
        }
        return [advice[state] for state in states]

    def _case_for(self, condition: Condition) -> Case:
        """The case, with whatever its policy must know of this unit's past."""
        return self._case

    def _advise(self, case: Case, time: float, ages: Floats, failed: frozenset[str], units: int) -> Advice:
        if failed:
            return self._mend(case, time, ages, failed, units)
        asked, time = time, self._on_the_day(time)
        visit = next(planned_visits(case, time, ages), None)
        value = self._value(case, time, ages, units)
        advice = Advice(
            time=asked,
            date=None if visit is None else asked if visit.date == time else visit.date,
            action=visit.action if visit else None,
            work=work_by_part(visit.jobs) if visit else {},
            value=value.mean,
            objective=self._kind.default_objective(self._case),
            stderr=value.stderr,
            if_it_fails=tuple(job.label for job in jobs_on(self._system, "replace", self._worn(time, ages))),
        )
        if (wait := (visit.date if visit else self._system.horizon) - time) == math.inf:
            return advice
        hazards = {name: self._hazard_ahead(name, ages, wait) for name in self._system.parts}
        risks = {name: -math.expm1(-hazard) + 0.0 for name, hazard in hazards.items()}
        return replace(advice, risk=-math.expm1(-sum(hazards.values())) + 0.0, part_risks=risks)

    def _hazard_ahead(self, name: str, ages: Floats, wait: float) -> float:
        """The cumulative hazard of the first failure among a part's copies, if no other part fails."""
        part, places = self._system.parts[name], self._places[name]
        speeds = self._speeds[places]
        own = sum(
            float(hazard_ahead(part.life, ages[places[speeds == speed]], speed * wait).sum())
            for speed in np.unique(speeds[speeds > 0]).tolist()
        )
        shared = part.common_cause * wait / part.life.mean_life if part.common_cause else 0.0
        return (1 - part.common_cause) * own + shared

    @cached_property
    def _speeds(self) -> Floats:
        """How fast each physical part ages while every part works."""
        return np.append(diagram_arrays(self._system).branches["speed"], 1.0)[self._layout.branch]

    def _on_the_day(self, time: float) -> float:
        """The time of a planned visit whose calendar date is that of `time`, or else `time`.

        Years and months are not whole days, so a question near the day of a visit can fall on its wrong side.
        """
        timescale = self._system.timescale
        if timescale.start is None or not timescale.drifts:
            return time
        for days in (1, DRIFT_DAYS):
            visit = next_planned_date(self._case.policy, time - days * timescale.length_of("day"))
            if visit < self._system.horizon:
                due, today = str(timescale.date_of(visit)), str(timescale.date_of(time))
                if due == today or (due < today) != (visit < time):
                    return visit
        return time

    def _mend(self, case: Case, time: float, ages: Floats, failed: frozenset[str], units: int) -> Advice:
        """A failure has stopped the system, so a visit is made now. Its cost counts in the cost to come."""
        system, layout, broken = self._system, self._layout, np.zeros(len(ages), dtype=np.bool_)
        broken[[self._places[name][ages[self._places[name]].argmax()] for name in failed]] = True
        repaired = broken & layout.repaired
        replaced = (broken | self._worn(time, ages)) & ~repaired
        jobs: tuple[Job, ...] = (*jobs_on(system, "replace", replaced), *jobs_on(system, "repair", repaired))
        value = self._value(case, time, np.where(replaced, 0.0, ages), units)
        paid = system.costs.failure + float(layout.failure_cost @ broken) + sum(job.cost for job in jobs)
        return Advice(
            time=time,
            date=time,
            action=work_in_words(jobs),
            work=work_by_part(jobs),
            value=value.mean + (0.0 if system.is_long_run else paid),
            objective=self._kind.default_objective(self._case),
            stderr=value.stderr,
        )

    def _worn(self, time: float, ages: Floats) -> Flags:
        """The working parts that a failure visit would replace now."""
        in_time = time <= self._system.horizon - self._limits.cutoff
        return (
            (ages >= self._limits.opportunistic * (1 - TIE))
            & in_time
            & (len(ages) > 1 and not self._system.on_demand)
        )

    def _value(self, case: Case, time: float, ages: Floats, units: int) -> Metric:
        if self._system.is_long_run:
            return self._long_run_rate
        return cost_to_come(self._kind, starting_at(case, time, ages), units)

    @cached_property
    def _long_run_rate(self) -> Metric:
        return cost_to_come(self._kind, self._case, 1)

    def _ages(self, condition: Condition) -> Floats:
        ages = np.empty(len(self._layout.named))
        for name, places in self._places.items():
            ages[places] = self._given_ages(condition, name)
        return ages

    def _given_ages(self, condition: Condition, name: str) -> Sequence[float]:
        """One age, or one for each copy. By default the part has run on from the age that the study gives."""
        if name in condition.ages:
            return [condition.ages[name]]
        places = self._places[name]
        default: list[float] = (self._layout.age[places] + self._speeds[places] * condition.time).tolist()
        return condition.ages_of_copies.get(name, default)
