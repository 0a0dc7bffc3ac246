"""A policy that was solved on a grid over all the parts: its tables, and how they are stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.policy import Decisions, PolicyArrays, Units, plan
from .....kernels.multistate.simulation import Rule
from ....core.advice import ArrayReader
from ....core.errors import WearplanError
from ....core.labels import labels, texts
from ..model.kernel_inputs import STAGES, equipment_of, solved_rule
from ..model.options import Case
from .dynamic_policy import MISFIT, OVERFLOW, DynamicPolicy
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
class SolvedPolicy(DynamicPolicy):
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

    def plans_with_errors(self, units: Units) -> tuple[Decisions, Sequence[float | None]]:
        return self.plans(units), [None] * len(units.time)

    def plans(self, units: Units) -> Decisions:
        plans = plan(equipment_of(self.case), self.tables, units)
        return plans._replace(value=reported(self.case, plans.value))

    @property
    def rule(self) -> Rule:
        return solved_rule(self.tables)

    @property
    def clocks(self) -> Sequence[tuple[Floats, Floats]]:
        return self.space.clocks

    @property
    def time_step(self) -> float:
        return float(self.space.times[1])

    def datasets(self) -> list[xr.Dataset]:
        if not np.isfinite(self.tables.value).all():
            raise WearplanError(OVERFLOW)
        return [value_function(self.case, self.space, self.plans), self._dataset()]

    def dates(self, units: Units) -> Floats:
        return self.plans(units).date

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
        raise WearplanError(MISFIT)
