"""Advice from a stored run. It uses the simulator's kernels, so it follows the policy that was simulated."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....kernels.multistate import simulation as kernel
from ....kernels.multistate.equipment import DEGRADED, FAILED, REPAIR, REPLACE, STABLE, Unit
from ....kernels.multistate.policy import Units
from ...core.advice import (
    Advice,
    Adviser,
    ArrayReader,
    Condition,
    Event,
    Gauge,
    PartReadings,
    Remark,
    Topic,
    date_or_none,
)
from ...core.errors import unknown
from ...core.laws import Law, Uniform
from ...core.remaining_life import hazard_ahead
from .indicator import LIKELIER, doubt_about, filter_readings, gauge_of
from .model.kernel_inputs import STAGES, equipment_of, solved_rule
from .model.modes import mode_name
from .model.options import Case
from .model.system import Part
from .solvers.interventions import WORK, action_name
from .solvers.solution import SolvedPolicy

_WORK_DONE = {kernel.REPAIRS: REPAIR, kernel.REPLACES: REPLACE}
_ROUNDING = 1e-9
_ALL_BUT_SURE = 6.0  # a cumulative hazard


class StoredPolicy(Adviser):
    def __init__(self, case: Case, read: ArrayReader) -> None:
        self._case, self._parts, self._read = case, case.system.parts, read

    @property
    def parts(self) -> Sequence[str]:
        return list(self._parts)

    @property
    def needs_time(self) -> bool:
        return not self._is_in_service

    @cached_property
    def _is_in_service(self) -> bool:
        """Whether time 0 is a date in the life of the equipment, rather than the day when it was new."""
        return self._case.system.start is not None or any(part.age for part in self._parts.values())

    @cached_property
    def _solved(self) -> SolvedPolicy:
        return SolvedPolicy.stored(self._case, self._read)

    @property
    def indicators(self) -> Mapping[str, Gauge]:
        return {name: gauge_of(part.indicator) for name, part in self._parts.items() if part.indicator}

    def estimated(
        self, condition: Condition, readings: Mapping[str, PartReadings]
    ) -> tuple[Condition, list[str]]:
        """Put each part that has an indicator in its likelier state, unless it is known to be in trouble."""
        ages, degraded, chances, doubts = dict(condition.ages), dict(condition.degraded), {}, []
        for name, part in self._parts.items():
            if not part.indicator or _stage(condition, name) != STABLE:
                continue
            own = readings.get(name, PartReadings(np.zeros(0), np.zeros(0), 0.0))
            if own.renewed:
                ages[name] = min(ages.get(name, math.inf), condition.time - own.renewed)
            age, unrenewed = ages.get(name, condition.time + part.age), condition.time + part.age
            if not 0 <= age < math.inf or condition.time < 0:  # `faults` says so
                continue
            read_at = own.times - (condition.time - age)
            read_at, levels = read_at[read_at >= 0], own.levels[read_at >= 0]
            stable_until = min(part.age, age) * math.isclose(age, unrenewed, rel_tol=_ROUNDING)
            belief = filter_readings(part, read_at, levels, age, stable_until)
            chances[name] = float(belief.chance)
            if belief.chance >= LIKELIER:
                degraded[name] = float(belief.degraded_for)
            if not len(levels):
                doubts.append(f"{name} has no reading since it was new, so its state is judged by its age")
            elif doubt := doubt_about(part.indicator, levels):
                doubts.append(f"the readings of {name} do not fit: {doubt}")
        return replace(condition, ages=ages, degraded=degraded, chance_degraded=chances), doubts

    def faults(self, condition: Condition) -> Iterator[Remark]:
        time, horizon = condition.time, self._case.system.horizon
        if not 0 <= time <= horizon:
            yield Remark("time", None, f"should be from 0 to the horizon, {horizon:.12g} (got {time:.12g})")
        named: dict[Topic, Iterable[str]] = {
            "age": condition.ages,
            "degraded": condition.degraded,
            "failed": condition.failed,
        }
        for about, names in named.items():
            for name in (name for name in names if name not in self._parts):
                yield Remark(about, name, unknown("part", name, self._parts))
        for name in condition.ages_of_copies:
            yield Remark(
                "age", name, "should be one number, since a part of this kind of system has no copies"
            )
        for name, part in self._parts.items():
            yield from self._age_faults(condition, name, part)
            if name in condition.degraded:
                yield from _degraded_faults(condition, name, part)

    def _age_faults(self, condition: Condition, name: str, part: Part) -> Iterator[Remark]:
        time, age, unrenewed = condition.time, _age(condition, name, part), condition.time + part.age
        stable = _stage(condition, name) == STABLE
        older = age > unrenewed * (1 + _ROUNDING)
        from_new = time != 0 and self._case.policy.is_solved and not self._is_in_service
        if name in condition.ages and from_new and not 0 <= age <= time:
            yield Remark("age", name, f"should be from 0 to the time, {time:.12g} (got {age:.12g})")
        elif name in condition.ages and not 0 <= age < math.inf:
            yield Remark("age", name, f"an age should be a number, and cannot be negative (got {age:.12g})")
        elif stable and age > _longest(part.life):
            problem = f"{name} is never stable beyond the age {_longest(part.life):.12g} (got {age:.12g})"
            yield Remark("age", name, f"{problem}; correct its age or its state")
        elif not stable or part.life.memoryless or not self._case.policy.is_solved:
            return
        elif self._case.policy.stops and not math.isclose(age, unrenewed, rel_tol=_ROUNDING):
            rule = f"the time{' plus its age in the study' * (part.age > 0)}, {unrenewed:.12g}"
            problem = f"nothing is renewed before the stop, so the age is {rule} (got {age:.12g})"
            yield Remark("age", name, f"{problem}; leave the age out")
        elif older and not self._is_covered(part, age):
            problem = (
                f"the policy was solved for a part no older than {unrenewed:.12g} by now (got {age:.12g})"
            )
            remedy = "set the part's age in the study to the oldest of the fleet, and run it again"
            yield Remark("age", name, f"{problem}; {remedy}")

    def _is_covered(self, part: Part, age: float) -> bool:
        """Whether a part of this age is all but sure to change state before its clock leaves the grid."""
        wait = part.age + self._case.system.horizon - age
        return wait > 0 and bool(hazard_ahead(part.life, age, wait) > _ALL_BUT_SURE)

    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        for (name, part), clocks in zip(self._parts.items(), self._solved.space.clocks, strict=True):
            stage = _stage(condition, name)
            if stage == FAILED or len(clocks[stage]) == 1:
                continue
            if stage == STABLE and name not in condition.ages and condition.time > 0:
                yield Remark("age", name, "is not given, so the part is taken never to have been renewed")
            if stage == DEGRADED and condition.degraded[name] is None:
                yield Remark(
                    "degraded", name, "has no duration, so the part is taken to have only just degraded"
                )
            if _clock(condition, name, part) > clocks[stage][-1]:
                text = f"is beyond the solver's grid, and counts as {clocks[stage][-1]:.6g}"
                yield Remark("age" if stage == STABLE else "degraded", name, text)

    def advise(self, conditions: Sequence[Condition]) -> list[Advice]:
        stops, advice = self._case.policy.stops, []
        plans = self._solved.plans(self._units(conditions))
        for condition, date, work, value in zip(
            conditions, *(array.tolist() for array in plans), strict=True
        ):
            action = None if date == math.inf else "stop" if stops else action_name(self._case.system, work)
            touched = {name: WORK[one] for name, one in zip(self._parts, work, strict=True) if one}
            one = Advice(
                condition.time, date_or_none(date), action, touched, value, "reward" if stops else "cost"
            )
            advice.append(replace(one, degraded=condition.chance_degraded or None))
        return advice

    def histories(self, condition: Condition, count: int, seed: int) -> list[tuple[Event, ...]]:
        units, rule = self._units([condition]), solved_rule(self._solved.tables)
        start = kernel.Start(float(condition.time), Unit(units.stage[0], units.clock[0]))
        events = kernel.events(equipment_of(self._case), rule, start, seed, count)
        starts = np.flatnonzero(events["kind"] == kernel.STARTS)[1:]
        return [
            tuple(self._events(rows, mode_name(self._case.system, units.stage[0])))
            for rows in np.split(events, starts)
        ]

    def _units(self, conditions: Sequence[Condition]) -> Units:
        shape = (len(conditions), len(self._parts))
        stage = np.array([_stage(one, name) for one in conditions for name in self._parts], dtype=np.int64)
        clock = np.array(
            [_clock(one, *named) for one in conditions for named in self._parts.items()], dtype=float
        )
        return Units(
            np.array([one.time for one in conditions], dtype=float),
            stage.reshape(shape),
            clock.reshape(shape),
        )

    def _events(self, rows: np.ndarray, mode: str) -> Iterator[Event]:
        """Turn the kernel's event rows into events. A visit and the work done at it become one event."""
        names, work = self.parts, [0] * len(self._parts)
        for row, following in zip(rows, [*rows["kind"][1:], None], strict=True):
            kind, part = int(row["kind"]), int(row["part"])
            if kind == kernel.VISIT:
                work = [0] * len(names)
            elif kind in _WORK_DONE:
                work[part] = _WORK_DONE[kind]
            if following not in _WORK_DONE:
                words = {
                    kernel.STARTS: f"start: {mode}",
                    kernel.DEGRADES: f"{names[part]} degrades",
                    kernel.FAILS: f"{names[part]} fails",
                    kernel.RETURNS: "back in service",
                    kernel.STOPS: f"stop: {STAGES[row['state']]}",
                    kernel.ENDS: "horizon",
                }.get(kind) or f"workshop: {action_name(self._case.system, work)}"
                yield Event(
                    float(row["time"]), words, date_or_none(float(row["planned"])), float(row["total"])
                )


def _degraded_faults(condition: Condition, name: str, part: Part) -> Iterator[Remark]:
    span, age = condition.degraded[name], _age(condition, name, part)
    if part.degraded_life is None:
        yield Remark("degraded", name, f"{name} has no degraded_life, so it is either stable or failed")
    elif name in condition.failed:
        yield Remark("degraded", name, f"{name} is also given as failed; choose one state")
    elif span is not None and (not 0 <= span < math.inf or span > age):
        yield Remark(
            "degraded",
            name,
            f"the time degraded should be from 0 to the part's age, {age:.12g} (got {span:.12g})",
        )
    elif span is not None and span > _longest(part.degraded_life):
        yield Remark(
            "degraded",
            name,
            f"{name} fails within {_longest(part.degraded_life):.12g} of degrading (got {span:.12g})",
        )


def _longest(law: Law) -> float:
    return law.high if isinstance(law, Uniform) else math.inf


def _stage(condition: Condition, name: str) -> int:
    return FAILED if name in condition.failed else DEGRADED if name in condition.degraded else STABLE


def _age(condition: Condition, name: str, part: Part) -> float:
    return condition.ages.get(name, condition.time + part.age)


def _clock(condition: Condition, name: str, part: Part) -> float:
    if name in condition.degraded:
        return condition.degraded[name] or 0.0
    return _age(condition, name, part)
