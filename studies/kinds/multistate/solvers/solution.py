"""A solved policy: its tables, how they are stored, and what a solver hands back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.policy import Decisions, PolicyArrays, Units, plan
from ....core.advice import ArrayReader
from ....core.errors import WearplanError
from ....core.kind import Solution, Workspace
from ....core.labels import labels, texts
from ....core.schema import NEVER
from ..cost_warnings import parking_warnings
from ..model.kernel_inputs import STAGES, equipment_of, solved_rule, start_of
from ..model.options import Case
from ..rules.summary import simple_rules
from ..simulation.curves import curves_dataset
from ..simulation.metrics import simulate
from .interventions import count_actions
from .state_space import Space
from .value_function import value_function

if TYPE_CHECKING:
    import xarray as xr

Costs = TypeVar("Costs", float, Floats)

RESULT_BYTES = 600_000_000
"""About the most memory that building and storing the value function takes."""


def reported(case: Case, costs: Costs) -> Costs:
    """Convert the solvers' costs to the figures that users see. In optimal stopping, these are rewards."""
    return 0.0 - costs if case.policy.stops else costs


@dataclass(frozen=True, eq=False)
class SolvedPolicy:
    case: Case
    space: Space
    tables: PolicyArrays

    @classmethod
    def from_dataset(cls, case: Case, data: xr.Dataset) -> SolvedPolicy:
        return cls.stored(case, lambda name: data[name].values)

    @classmethod
    def stored(cls, case: Case, read: ArrayReader) -> SolvedPolicy:
        counts, clocks = read("policy_slots"), np.array(read("policy_clock"), dtype=float)
        axes = np.split(clocks, np.cumsum(counts)[:-1])
        times = np.array(read("policy_time"), dtype=float)
        space = Space(times, tuple(zip(axes[::2], axes[1::2], strict=True)))
        value, margin = (
            np.require(read(name), np.float32, ["C", "W"]) for name in ("policy_value", "policy_margin")
        )
        _check_fit(case, space, [value.shape, margin.shape])
        return cls(case, space, PolicyArrays(space.grid, value, margin))

    def plans(self, units: Units) -> Decisions:
        plans = plan(equipment_of(self.case), self.tables, units)
        return plans._replace(value=reported(self.case, plans.value))

    def solution(
        self, cost: float, own: xr.Dataset, warnings: Sequence[str], seed: int, workspace: Workspace
    ) -> Solution:
        """Build the `Solution`. `cost` is the value at time 0, and `own` holds the method's own variables."""
        import xarray as xr

        if not np.isfinite(self.tables.value).all():
            raise WearplanError("the value function overflows; check the costs and laws, or use larger units")
        workspace.progress("tabulating", 0, 1)
        case, rule = self.case, solved_rule(self.tables)
        pieces = [
            value_function(case, self.space, self.plans),
            self._dataset(),
            curves_dataset(case, rule, seed),
            own,
        ]
        data = xr.merge(pieces, join="exact", compat="equals", combine_attrs="override")
        warnings = (*warnings, *parking_warnings(case, rule, seed))
        simulator, rules = partial(simulate, case, rule), partial(simple_rules, case, rule, seed)
        return Solution(reported(case, cost), data, simulator, self._findings(), warnings, rules)

    def _findings(self) -> dict[str, float | str]:
        policy, (_, unit) = self.case.policy, start_of(self.case)
        date = float(self.plans(Units(np.zeros(1), unit.stage[None], unit.clock[None])).date[0])
        shown = date if date < math.inf else NEVER
        if policy.stops:
            return {"recall_date": shown}
        count = count_actions(self.case.system)
        findings: dict[str, float | str] = {
            "workshop_actions": count if count < 2**53 else f"{Decimal(count):.3g}"
        }
        return findings | ({"first_visit": shown} if policy.when_stable else {})

    def _dataset(self) -> xr.Dataset:
        import xarray as xr

        system, dimensions = self.case.system, ("policy_state", "policy_time")
        counts = [[len(axis) for axis in part] for part in self.space.clocks]
        variables = {
            "policy_value": (dimensions, self.tables.value, labels("Least cost to come", system.currency)),
            "policy_margin": (
                dimensions,
                self.tables.margin,
                labels("Cost of acting less that of waiting", system.currency),
            ),
            "policy_slots": (("part", "stage"), counts, labels("Nodes of each clock")),
            "policy_clock": (
                "policy_slot",
                self.space.grid.clocks,
                labels("Clock of the node", system.time_unit),
            ),
        }
        coordinates = {
            "policy_time": ("policy_time", self.space.times, labels("Time", system.time_unit)),
            "part": ("part", texts(system.parts), labels("Part")),
            "stage": ("stage", texts(STAGES[:2]), labels("Stage of the part")),
        }
        return xr.Dataset(variables, coordinates)


def _check_fit(case: Case, space: Space, shapes: list[tuple[int, ...]]) -> None:
    """Check that the stored arrays match the study, since the kernels index them without bounds checks."""
    stages = [[len(axis) > 0 for axis in part] for part in space.clocks]
    expected = [[True, part.degraded_life is not None] for part in case.system.parts.values()]
    rising = all((np.diff(axis) > 0).all() for part in space.clocks for axis in (*part, space.times))
    if (
        stages != expected
        or not rising
        or len(space.times) < 2
        or set(shapes) != {(space.states, len(space.times))}
    ):
        raise WearplanError("the stored policy does not fit the stored study; run the study again")
