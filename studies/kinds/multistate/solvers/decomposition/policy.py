"""A policy made of one value function for each part: its decisions, and how it is stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.decomposition.programme import limit_clocks
from ......kernels.multistate.equipment import STABLE
from ......kernels.multistate.part_values import PartValues, plan_by_parts
from ......kernels.multistate.policy import Decisions, Units
from ......kernels.multistate.simulation import Rule
from .....core.advice import ArrayReader
from .....core.errors import WearplanError
from .....core.labels import labels, per, texts
from ...model.kernel_inputs import STAGES, decomposed_rule, equipment_of
from ...model.options import Case
from ...simulation.costs_to_come import costs_to_come
from ..dynamic_policy import MISFIT, OVERFLOW, DynamicPolicy

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class DecomposedPolicy(DynamicPolicy):
    case: Case
    tables: PartValues

    @classmethod
    def stored(cls, case: Case, read: ArrayReader) -> DecomposedPolicy:
        """Read the policy, and check its sizes, since the kernels index it without bounds checks."""
        counts = np.array(read("part_nodes"), dtype=np.int64)
        names = ("part_clock", "part_hazard", "part_value", "common_value", "search_step", "least_loss")
        clocks, hazard, values, common, stride, loss = (np.array(read(name), dtype=float) for name in names)
        expected = [[True, part.degraded_life is not None] for part in case.system.parts.values()]
        if (
            (counts > 0).tolist() != expected
            or not clocks.shape == hazard.shape == (*counts.shape, counts.max())
            or values.shape != (*counts.shape, len(common), counts.max())
            or (stride.shape, loss.shape, counts.min() >= 0) != (counts.shape, (2,), True)
            or len(common) < 2
            or not (stride > 0).all()
        ):
            raise WearplanError(MISFIT)
        used, ends = _used(counts), np.cumsum(np.append(0, counts))
        first = np.column_stack([ends[:-1:2], ends[1::2], ends[2::2]])
        values = np.ascontiguousarray(np.moveaxis(values, 2, 0)[:, used])
        saving = float(read("least_saving"))
        return cls(case, PartValues(first, clocks[used], hazard[used], values, common, stride, saving, loss))

    @property
    def rule(self) -> Rule:
        return decomposed_rule(self.tables)

    @property
    def clocks(self) -> Sequence[tuple[Floats, Floats]]:
        clocks = self.tables.clocks
        return [(clocks[first:middle], clocks[middle:end]) for first, middle, end in self.tables.first]

    @property
    def time_step(self) -> float:
        return self.case.system.horizon / (len(self.tables.common) - 1)

    def dates(self, units: Units) -> Floats:
        return plan_by_parts(equipment_of(self.case), self.tables, units)[0]

    def plans_with_errors(self, units: Units) -> tuple[Decisions, Sequence[float | None]]:
        """The sum of the parts' values only ranks the choices, so each unit's cost is simulated."""
        dates, work = plan_by_parts(equipment_of(self.case), self.tables, units)
        costs, errors = costs_to_come(self.case, self.rule, units)
        return Decisions(dates, work, costs), errors.tolist()

    def datasets(self) -> list[xr.Dataset]:
        import xarray as xr

        system, tables = self.case.system, self.tables
        if not np.isfinite(tables.values).all():
            raise WearplanError(OVERFLOW)
        money, time, counts = system.currency, system.time_unit, np.diff(tables.first)
        times, used = self._times, _used(counts)

        def by_node(slots: Floats) -> Floats:
            table = np.full((*slots.shape[:-1], *used.shape), np.nan)
            table[..., used] = slots
            return table

        stages, nodes = ("part", "stage"), ("part", "stage", "node")
        variables = {
            "part_value": (
                ("part", "stage", "time", "node"),
                np.moveaxis(by_node(tables.values), 0, 2),
                labels("The part's share of the cost to come", money),
            ),
            "limit_age": (
                ("part", "time"),
                self._limit_ages,
                labels("Age from which a visit renews the part; infinite if none", time),
            ),
            "part_nodes": (stages, counts, labels("Nodes of each clock")),
            "part_hazard": (nodes, by_node(tables.hazard), labels("Hazard rate", per("", time, "time"))),
            "common_value": ("time", tables.common, labels("Cost to come that is no part's share", money)),
            "search_step": (stages, tables.stride, labels("Step of the search for a visit's date", time)),
            "least_saving": ((), tables.least_saving, labels("Least saving of a planned visit", money)),
            "least_loss": (
                "stage",
                tables.least_loss,
                labels("Least loss from putting off a planned visit", per(money, time, "time")),
            ),
        }
        coordinates = {
            "part": ("part", texts(system.parts), labels("Part")),
            "stage": ("stage", texts(STAGES[:2]), labels("Stage of the part")),
            "time": ("time", times, labels("Time", time)),
            "part_clock": (nodes, by_node(tables.clocks), labels("Time spent in the stage", time)),
        }
        return [xr.Dataset(variables, coordinates)]

    def _findings(self) -> dict[str, float | str]:
        return super()._findings() | {
            "parts_with_limit_age": int((self._limit_ages < np.inf).any(axis=1).sum())
        }

    @property
    def _times(self) -> Floats:
        return np.linspace(0, self.case.system.horizon, len(self.tables.common))

    @cached_property
    def _limit_ages(self) -> Floats:
        """[part, time]: the age from which a visit renews a stable part.

        The other parts of its block are taken to be stable, and of the same age.
        """
        equipment, tables, clocks, times = equipment_of(self.case), self.tables, self.clocks, self._times
        worth = np.exp(-equipment.discount_rate * equipment.workshop_time)
        gains = []  # of a renewal, before its cost, as [time, node]
        for first, end, _ in tables.first:
            values = _interpolated(times + equipment.workshop_time, times, tables.values[:, first:end].T).T
            gains.append(worth * (values - values[:, :1]))
        limits = np.empty((len(clocks), len(times)))
        for block in self.case.system.blocks:
            ages = np.unique(np.concatenate([clocks[part][STABLE] for part in block]))
            own = {part: _interpolated(ages, clocks[part][STABLE], gains[part]) for part in block}
            together = sum(np.minimum(own[part], equipment.repair_cost[part]) for part in block)
            for part in block:
                net = np.maximum(
                    own[part] - equipment.repair_cost[part], together - equipment.block_cost[part]
                )
                limits[part] = limit_clocks(ages, np.ascontiguousarray(net))
        return limits


def _used(counts: np.ndarray) -> np.ndarray:
    """[part, stage, node]: whether the clock has that node."""
    return np.asarray(np.arange(counts.max()) < counts[..., None])


def _interpolated(points: Floats, nodes: Floats, rows: Floats) -> Floats:
    return np.array([np.interp(points, nodes, row) for row in rows])
