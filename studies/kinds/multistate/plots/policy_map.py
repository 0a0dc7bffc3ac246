"""A stored policy evaluated on a grid of states of any resolution, with the same results as `advise`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.equipment import FAILED
from .....kernels.multistate.policy import Decisions, Units
from ....core.errors import Fault, InputError, unknown
from ..model.kernel_inputs import STAGES
from ..model.options import Case
from ..solvers.interventions import action_name
from ..solvers.solution import SolvedPolicy

if TYPE_CHECKING:
    import xarray as xr

HELD_SHARE = 0.2
"""Where along its axis a clock is held by default, on a map."""

_ROUND_COUNTS = (2, 3, 5, 6, 11, 21, 41, 51, 101, 201)
_PLAIN_CLOCKS = 3  # each further clock doubles the actions to compare in a state


@dataclass(frozen=True, eq=False)
class PolicyMap:
    """The `Explorer` of a solved policy. Modes and axes are named as in the stored `value`."""

    case: Case
    data: xr.Dataset

    @cached_property
    def modes(self) -> list[str]:
        """The modes to show. Optimal stopping leaves out failed modes, since a failure forces the stop."""
        return [
            mode
            for mode, stages in self._stages.items()
            if not self.case.policy.stops or FAILED not in stages
        ]

    @property
    def maximise(self) -> bool:
        return self.case.policy.stops

    @property
    def first_mode(self) -> str:
        """The first mode in which the policy has a decision to make."""
        policy = self.case.policy
        return self.modes[0 if policy.stops or policy.when_stable else 1]

    def axes(self, mode: str) -> dict[str, float]:
        """The time and the clocks that run in a mode, each with a round end for its axis."""
        if mode not in self._stages:
            raise InputError(Fault("mode", unknown("mode", mode, self._stages)))
        horizon = self.case.system.horizon
        running = (dim for dim, (part, stage) in self._clocks.items() if self._stages[mode][part] == stage)
        return {"time": horizon} | {
            dim: min(_round_up(self.data[dim].values[-1]), horizon + self._first_age(dim)) for dim in running
        }

    def sheet(self, mode: str, most_nodes: int) -> xr.Dataset:
        axes = self.axes(mode)
        affordable = most_nodes / 2 ** max(len(axes) - 1 - _PLAIN_CLOCKS, 0)
        count = max((one for one in _ROUND_COUNTS if one ** len(axes) <= affordable), default=2)
        return self.tabulate(mode, {dim: np.linspace(0, end, count) for dim, end in axes.items()})

    def tabulate(self, mode: str, nodes: Mapping[str, Floats]) -> xr.Dataset:
        """Evaluate the policy at `nodes`, which has each axis of the mode.

        States in which a part is older than its first age plus the time are unreachable, and hold NaN.
        """
        import xarray as xr

        grids = dict(zip(nodes, np.meshgrid(*nodes.values(), indexing="ij"), strict=True))
        possible = np.full(grids["time"].shape, True)
        all_times = grids.pop("time")
        for dim, grid in grids.items():
            possible &= grid <= (all_times + self._first_age(dim)) * (1 + 1e-9)
        times = all_times[possible]
        clocks = np.zeros((len(times), len(self._stages[mode])))
        for dim, grid in grids.items():
            clocks[:, self._clocks[dim][0]] = np.minimum(grid[possible], times + self._first_age(dim))
        plans = self._policy.plans(Units(times, np.tile(self._stages[mode], (len(times), 1)), clocks))
        value, choice = np.full(possible.shape, math.nan), np.zeros(possible.shape, dtype=np.int64)
        value[possible], (choice[possible], names) = plans.value, self._choices(plans, times)
        choice, names = _largest_first(choice, names)
        variables = {
            "value": (list(nodes), value, self.data["value"].attrs),
            "choice": (list(nodes), choice, {"names": names}),
        }
        return xr.Dataset(variables, {dim: (dim, one, self.data[dim].attrs) for dim, one in nodes.items()})

    def _first_age(self, dim: str) -> float:
        """The value of a clock at time 0."""
        part, stage = self._clocks[dim]
        return list(self.case.system.parts.values())[part].first_clocks[stage]

    def _choices(self, plans: Decisions, times: Floats) -> tuple[np.ndarray, list[str]]:
        now, choice = plans.date <= times, np.isfinite(plans.date).astype(np.int64)
        if self.case.policy.stops:
            return choice + now, ["leave it", "recall later", "recall now"]
        rows = np.ascontiguousarray(plans.work[now])
        _, firsts, numbers = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), True, True)
        choice[now] = 2 + numbers
        actions = (f"workshop now: {action_name(self.case.system, work)}" for work in rows[firsts])
        return choice, ["leave it", "workshop later", *actions]

    @cached_property
    def _policy(self) -> SolvedPolicy:
        return SolvedPolicy.from_dataset(self.case, self.data)

    @cached_property
    def _stages(self) -> dict[str, list[int]]:
        rows = zip(self.data["mode"].values, self.data["mode_stage"].values, strict=True)
        return {mode: [STAGES.index(stage) for stage in stages] for mode, stages in rows}

    @cached_property
    def _clocks(self) -> dict[str, tuple[int, int]]:
        """Each clock's part and stage."""
        parts, clocks = list(self.case.system.parts), (self.data[dim] for dim in self.data["value"].dims[2:])
        return {
            str(one.name): (parts.index(one.attrs["part"]), STAGES.index(one.attrs["stage"]))
            for one in clocks
        }


def _largest_first(choice: np.ndarray, names: list[str]) -> tuple[np.ndarray, list[str]]:
    """Number the actions by their area on the default map, which has the time and the last clock.

    Colours follow the numbers, so a picture and the controls of a page agree although their grids differ.
    """
    shown = choice.squeeze()
    while shown.ndim > 2:
        shown = shown[:, round(HELD_SHARE * (shown.shape[1] - 1))]
    areas = np.bincount(shown.ravel(), minlength=len(names))
    order = [0, 1, *(2 + np.argsort(-areas[2:], kind="stable"))]
    return np.argsort(order)[choice], [names[code] for code in order]


def _round_up(length: float) -> float:
    decade = 10.0 ** math.floor(math.log10(length))
    return decade * math.ceil(length / decade * (1 - 1e-9))
