"""A rule of limits that `auto` kept, read back from a run to advise by and to simulate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.limit_plans import plan_by_limits
from .....kernels.multistate.limits import Limits
from .....kernels.multistate.policy import Decisions, Units
from .....kernels.multistate.simulation import Rule
from ....core.advice import ArrayReader
from ..model.kernel_inputs import equipment_of, limited_rule
from ..model.options import Case
from ..rules.stored_limits import limits_dataset, read_limits
from ..simulation.costs_to_come import costs_to_come
from .dynamic_policy import DynamicPolicy

if TYPE_CHECKING:
    import xarray as xr

_JUST_BEFORE = 1e-8  # of a period


@dataclass(frozen=True, eq=False)
class RulePolicy(DynamicPolicy):
    case: Case
    limits: Limits

    @classmethod
    def stored(cls, case: Case, read: ArrayReader) -> RulePolicy:
        return cls(case, read_limits(case, read))

    @property
    def rule(self) -> Rule:
        return limited_rule(self.limits)

    @property
    def clocks(self) -> Sequence[tuple[Floats, Floats]]:
        """A rule has no grid, so it reads a clock however far that has run."""
        unbounded, unused = np.array([0.0, np.inf]), np.zeros(1)
        return [
            (unused if part.life.memoryless else unbounded, unbounded if 0 < wait < np.inf else unused)
            for part, (_, wait) in zip(self.case.system.parts.values(), self.limits.visit_at, strict=True)
        ]

    @property
    def time_step(self) -> float:
        return 0.0

    def dates(self, units: Units) -> Floats:
        return plan_by_limits(equipment_of(self.case), self.limits, units)[0]

    def plans_with_errors(self, units: Units) -> tuple[Decisions, Sequence[float | None]]:
        """A visit that falls due at a unit's very time is taken as still to be made."""
        margin = _JUST_BEFORE * min(self.limits.period, self.case.system.horizon)
        is_periodic = self.limits.period < np.inf
        earlier = units._replace(time=np.maximum(units.time - margin * is_periodic, 0.0))
        dates, work = plan_by_limits(equipment_of(self.case), self.limits, earlier)
        dates = np.where(dates < units.time + margin, units.time, dates)
        values, errors = costs_to_come(self.case, self.rule, earlier)
        return Decisions(dates, work.astype(np.int8), values), errors.tolist()

    def datasets(self) -> list[xr.Dataset]:
        return [limits_dataset(self.case, self.limits)]
