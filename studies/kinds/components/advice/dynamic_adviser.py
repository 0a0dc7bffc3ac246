"""Advice on a unit under a dynamic policy, and the states for which its table of decisions is listed."""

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

    def assumptions(self, condition: Condition) -> Iterator[Remark]:
        yield from super().assumptions(condition)
        if self._tables.inspection_gain and condition.time > 0 and not condition.failed:
            yield Remark("time", None, "of the last visit is taken to be when the youngest part was fitted")

    def _case_for(self, condition: Condition) -> Case:
        since = 0.0 if condition.failed else min(float(self._ages(condition).min()), condition.time)
        tables = self._tables._replace(unvisited=since)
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
