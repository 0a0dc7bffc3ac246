"""The states from which the units of a fleet start a forecast."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ....kernels.multistate.equipment import DEGRADED, FAILED, STABLE
from ...core.advice import Condition, ConditionChecks, Remark, Topic
from ...core.ages import unreachable_age
from ...core.errors import unknown
from .conditions import clock_assumptions
from .model.kernel_inputs import start_of
from .model.options import Case


class StartingStates(ConditionChecks):
    """Checks the units of a fleet, whose parts may be of any age that their laws allow."""

    def __init__(self, case: Case) -> None:
        self._parts = case.system.parts
        self._first_ages = dict(zip(self._parts, start_of(case).unit.clock.tolist(), strict=True))

    @property
    def parts(self) -> Sequence[str]:
        return list(self._parts)

    @property
    def needs_time(self) -> bool:
        return False

    def state(self, condition: Condition) -> list[float]:
        stages, clocks = zip(*(self._part_state(condition, name) for name in self._parts), strict=True)
        return [condition.time, *stages, *clocks]

    def _part_state(self, condition: Condition, name: str) -> tuple[int, float]:
        if name in condition.failed:
            return FAILED, 0.0
        if name in condition.degraded:
            return DEGRADED, condition.degraded[name] or 0.0
        return STABLE, condition.ages.get(name, self._first_ages[name] + condition.time)

    def faults(self, condition: Condition) -> Iterator[Remark]:
        if condition.time < 0:
            yield Remark("time", None, f"cannot be negative (got {condition.time:g})")
        for name in (*condition.degraded, *condition.failed):
            if name not in self._parts:
                about: Topic = "failed" if name in condition.failed else "degraded"
                yield Remark(about, name, unknown("part", name, self._parts))
        for name, part in self._parts.items():
            stage, clock = self._part_state(condition, name)
            about = "age" if stage == STABLE else "degraded"
            if stage == DEGRADED and part.degraded_life is None:
                yield Remark(about, name, f"{name} has no degraded_life, so it is either stable or failed")
            elif clock < 0:
                yield Remark(about, name, f"cannot be negative (got {clock:g})")
            elif stage != FAILED and (problem := unreachable_age(part.laws[stage], clock)):
                yield Remark(about, name, problem)

    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        for name, part in self._parts.items():
            stage, _ = self._part_state(condition, name)
            if stage == FAILED or part.laws[stage].memoryless:
                continue
            yield from clock_assumptions(condition, name, stage)
