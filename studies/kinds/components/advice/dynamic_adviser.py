"""Advice on a unit under a dynamic policy, and the states for which its table of decisions is listed."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .....kernels.common.arrays import Flags, Floats
from ....core.advice import Condition, Remark
from ....core.kind import AnyKind
from ..model.options import Case
from ..model.policy import DynamicPolicy
from ..model.system import System
from .adviser import PlanAdviser
from .dynamic_decisions import worn_parts

_LISTED_TIMES = 10
_OLDEST_LISTED = 5.0  # a cumulative hazard, beyond which a part is too seldom seen to be listed


class DynamicAdviser(PlanAdviser):
    def __init__(self, kind: AnyKind, case: Case) -> None:
        super().__init__(kind, case)
        assert isinstance(case.policy, DynamicPolicy)
        self._tables = case.policy.tables

    @property
    def takes_last_visit(self) -> bool:
        return True

    def faults(self, condition: Condition) -> Iterator[Remark]:
        yield from super().faults(condition)
        if condition.last_visit is not None and not -math.inf < condition.last_visit <= condition.time:
            now, got = (
                (math.isfinite(one) and self._system.timescale.date_of(one)) or f"{one:g}"
                for one in (condition.time, condition.last_visit)
            )
            problem = f"should be no later than the time of the question, {now}"
            yield Remark("last_visit", None, f"{problem} (got {got})")

    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        yield from super().assumptions(condition)
        is_unknown = condition.last_visit is None and condition.time > 0 and not condition.failed
        if is_unknown and self._tables.inspection_gain:
            yield Remark(
                "last_visit", None, "is not given, so it is taken to be when the youngest part was fitted"
            )

    def _case_for(self, condition: Condition) -> Case:
        if condition.last_visit is None:
            since = min(float(self._ages(condition).min()), condition.time)
        else:
            since = condition.time - condition.last_visit
        tables = self._tables._replace(unvisited=0.0 if condition.failed else float(since))
        return replace(self._case, policy=self._case.policy.model_copy(update={"tables": tables}))

    def _worn(self, time: float, ages: Floats) -> Flags:
        return worn_parts(self._system, self._tables, time, ages) & (len(ages) > 1)


def listed_conditions(system: System) -> list[Condition]:
    """At each of ten times, units whose parts were all last fitted at one of the earlier times, or never."""
    times = (system.horizon * np.arange(_LISTED_TIMES) / _LISTED_TIMES).tolist()
    oldest = {name: float(part.life.age_at(_OLDEST_LISTED)) for name, part in system.parts.items()}
    conditions = []
    for count, time in enumerate(times):
        rows = [dict.fromkeys(system.parts, age) for age in times[1:count]]
        rows.append({name: max(part.ages) + time for name, part in system.parts.items()})
        conditions += [
            Condition(time, {name: float(f"{min(age, oldest[name]):.6g}") for name, age in ages.items()})
            for ages in rows
        ]
    return conditions
