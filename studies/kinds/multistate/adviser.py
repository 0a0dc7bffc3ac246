"""Advice from a stored run. It uses the simulator's kernels, so it follows the policy that was simulated."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....kernels.multistate import simulation as kernel
from ....kernels.multistate.equipment import FAILED, REPAIR, REPLACE, STABLE, Unit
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
    date_or_none,
)
from .conditions import ROUNDING, clock_assumptions, clock_of, condition_faults, is_in_service, stage_of
from .indicator import LIKELIER, POSSIBLE, doubt_about, filter_readings, gauge_of
from .model.kernel_inputs import STAGES, equipment_of
from .model.modes import mode_name
from .model.options import Case
from .solvers.dynamic_policy import DynamicPolicy
from .solvers.interventions import WORK, action_name
from .solvers.stored import stored_policy

_WORK_DONE = {kernel.REPAIRS: REPAIR, kernel.REPLACES: REPLACE}


class StoredPolicy(Adviser):
    def __init__(self, case: Case, read: ArrayReader) -> None:
        self._case, self._parts, self._read = case, case.system.parts, read

    @property
    def parts(self) -> Sequence[str]:
        return list(self._parts)

    @property
    def needs_time(self) -> bool:
        return not is_in_service(self._case)

    @cached_property
    def _solved(self) -> DynamicPolicy:
        return stored_policy(self._case, self._read)

    @property
    def indicators(self) -> Mapping[str, Gauge]:
        return {name: gauge_of(part.indicator) for name, part in self._parts.items() if part.indicator}

    def estimated(
        self, condition: Condition, readings: Mapping[str, PartReadings]
    ) -> tuple[Condition, list[str]]:
        """Put each part that has an indicator in its likelier state, unless it is known to be in trouble."""
        ages, degraded, chances, doubts = dict(condition.ages), dict(condition.degraded), {}, []
        for name, part in self._parts.items():
            if not part.indicator or stage_of(condition, name) != STABLE:
                continue
            own = readings.get(name, PartReadings(np.zeros(0), np.zeros(0), 0.0))
            if own.renewed:
                ages[name] = min(ages.get(name, math.inf), condition.time - own.renewed)
            age, unrenewed = ages.get(name, condition.time + part.age), condition.time + part.age
            if not 0 <= age < math.inf or condition.time < 0:  # `faults` says so
                continue
            read_at = own.times - (condition.time - age)
            read_at, levels = read_at[read_at >= 0], own.levels[read_at >= 0]
            stable_until = min(part.age, age) * math.isclose(age, unrenewed, rel_tol=ROUNDING)
            belief = filter_readings(part, read_at, levels, age, stable_until)
            chances[name] = float(belief.chance)
            if belief.chance >= LIKELIER:
                degraded[name] = float(belief.degraded_for)
            elif belief.chance >= POSSIBLE:
                doubts.append(f"{name} is taken as stable, but may be degraded; read it again soon")
            if not len(levels):
                doubts.append(f"{name} has no reading since it was new, so its state is judged by its age")
            elif doubt := doubt_about(part.indicator, levels):
                doubts.append(f"the readings of {name} do not fit: {doubt}")
        return replace(condition, ages=ages, degraded=degraded, chance_degraded=chances), doubts

    def faults(self, condition: Condition) -> Iterator[Remark]:
        return condition_faults(self._case, condition)

    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        for (name, part), clocks in zip(self._parts.items(), self._solved.clocks, strict=True):
            stage = stage_of(condition, name)
            if stage == FAILED or len(clocks[stage]) == 1:
                continue
            yield from clock_assumptions(condition, name, stage)
            if clock_of(condition, name, part) > clocks[stage][-1]:
                text = f"is beyond the solver's grid, and counts as {clocks[stage][-1]:.6g}"
                yield Remark("age" if stage == STABLE else "degraded", name, text)

    def advise(self, conditions: Sequence[Condition]) -> list[Advice]:
        stops, advice = self._case.policy.stops, []
        plans, errors = self._solved.plans_with_errors(self._units(conditions))
        for condition, date, work, value, error in zip(
            conditions, *(array.tolist() for array in plans), errors, strict=True
        ):
            action = None if date == math.inf else "stop" if stops else action_name(self._case.system, work)
            action = "a visit with no work due" if action == "" else action  # a periodic rule can plan one
            touched = {name: WORK[one] for name, one in zip(self._parts, work, strict=True) if one}
            one = Advice(
                condition.time, date_or_none(date), action, touched, value, "reward" if stops else "cost"
            )
            advice.append(replace(one, stderr=error, degraded=condition.chance_degraded or None))
        return advice

    def histories(self, condition: Condition, count: int, seed: int) -> list[tuple[Event, ...]]:
        units, rule = self._units([condition]), self._solved.rule
        start = kernel.Start(float(condition.time), Unit(units.stage[0], units.clock[0]))
        events = kernel.events(equipment_of(self._case), rule, start, seed, count)
        starts = np.flatnonzero(events["kind"] == kernel.STARTS)[1:]
        return [
            tuple(self._events(rows, mode_name(self._case.system, units.stage[0])))
            for rows in np.split(events, starts)
        ]

    def _units(self, conditions: Sequence[Condition]) -> Units:
        shape = (len(conditions), len(self._parts))
        stage = np.array([stage_of(one, name) for one in conditions for name in self._parts], dtype=np.int64)
        clock = np.array(
            [clock_of(one, *named) for one in conditions for named in self._parts.items()], dtype=float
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
