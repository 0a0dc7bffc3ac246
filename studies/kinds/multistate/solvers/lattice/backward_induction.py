"""Backward induction over the whole lattice, one date at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.multistate.equipment import DEGRADED, STABLE
from ......kernels.multistate.lattice import Hazards, Layer, Slots, step_back
from ......kernels.multistate.policy import PolicyArrays
from ...model.kernel_inputs import equipment_of
from ...model.options import Case
from ..interventions import Workshop
from ..state_space import Space, has_clock

if TYPE_CHECKING:
    import xarray as xr

_STATES_PER_TASK = 2**16
_CERTAIN = 40.0  # a cumulative hazard, over one step, that nothing survives


def layers_kept(case: Case, steps: int) -> int:
    """Return how many time layers must stay in memory: a visit needs the values one workshop time ahead."""
    return math.floor(min(case.system.workshop_time / case.system.horizon, 1.0) * steps) + 3


class Induction:
    """Backward induction in progress.

    It keeps the full values of the last few steps computed, and the values on the thinned grid `stored` for
    all steps.
    """

    def __init__(self, case: Case, space: Space, stored: Space) -> None:
        self._case, self._space, self._workshop = case, space, Workshop(case, space)
        self._slots, self._step_hazards = _slots(case, space), _step_hazards(case, space)
        self._staying_failed = self._workshop.staying_failed(space.times)
        self._stored_states = space.states_of(stored)
        self._columns = {
            int(index): column for column, index in enumerate(space.times.searchsorted(stored.times))
        }
        counts = space.degraded_parts
        levels = (np.flatnonzero(counts == count) for count in range(counts.max(), -1, -1))
        self._tasks = [np.array_split(states, 1 + len(states) // _STATES_PER_TASK) for states in levels]
        value, margin = np.zeros((2, stored.states, len(stored.times)), dtype=np.float32)
        self.tables = PolicyArrays(stored.grid, value, margin)
        self.steps = self.index = len(space.times) - 1
        """The step that has been reached."""
        self._values: dict[int, Floats] = {}
        self._later = self._layer(self.steps)
        self._later.value[:] = self._later.intervene if case.policy.stops else 0.0
        self._later.margin[:] = self._later.intervene - self._later.value
        self._keep(self._later)

    @property
    def value_at_start(self) -> float:
        return self._space.at_start(self._case, self._later.value)

    def run(self, executor: Executor, after_step: Callable[[], None] = lambda: None) -> None:
        interest = self._case.system.discount_rate * float(self._space.times[1])
        while self.index > 0:
            self.index -= 1
            step_hazard = self._step_hazards[self.index].copy()
            hazards = Hazards(step_hazard, np.exp(-step_hazard), interest, math.exp(-interest))
            layer = self._layer(self.index)
            fill = partial(step_back, self._slots, hazards, self._later, layer)
            for tasks in self._tasks:
                list(executor.map(fill, tasks) if len(tasks) > 1 else map(fill, tasks))
            self._keep(layer)
            after_step()

    def state(self) -> xr.Dataset:
        import xarray as xr

        variables = {
            "recent": (("step", "state"), np.array(list(self._values.values()))),
            "value": (("stored_state", "time"), self.tables.value),
            "margin": (("stored_state", "time"), self.tables.margin),
        }
        return xr.Dataset(variables, {"step": list(self._values)})

    def restore(self, state: xr.Dataset) -> None:
        """Resume from a checkpoint.

        One from another lattice, which an earlier release may have used, is ignored.
        """
        sizes = {
            "state": self._space.states,
            "stored_state": len(self._stored_states),
            "time": len(self._columns),
        }
        if all(state.sizes.get(name) == size for name, size in sizes.items()):
            self._values = dict(
                zip(state["step"].values.tolist(), np.array(state["recent"].values), strict=True)
            )
            self.tables.value[:], self.tables.margin[:] = state["value"].values, state["margin"].values
            self.index = min(self._values)
            self._later = self._layer(self.index)._replace(value=self._values[self.index])

    def _layer(self, index: int) -> Layer:
        if self._case.policy.stops:
            intervene, visit = self._workshop.stops(float(self._space.times[index]))
        else:
            intervene, visit = self._workshop.visits(self._on_return(index), self._space.times[index])
        states = self._space.states
        return Layer(np.empty(states), np.empty(states), intervene, visit, float(self._staying_failed[index]))

    def _on_return(self, index: int) -> Floats:
        """Return the values at the end of a visit.

        A visit shorter than one step extrapolates from the next two.
        """
        system = self._case.system
        position = index + system.workshop_time / system.horizon * self.steps
        if position >= self.steps or index + 1 == self.steps:
            return np.zeros(self._space.states)
        near = max(math.floor(position), index + 1)
        return self._values[near] + (position - near) * (self._values[near + 1] - self._values[near])

    def _keep(self, layer: Layer) -> None:
        self._later, self._values[self.index] = layer, layer.value
        self._values.pop(self.index + layers_kept(self._case, self.steps), None)
        if self.index in self._columns:
            self.tables.value[:, self._columns[self.index]] = layer.value[self._stored_states]
            self.tables.margin[:, self._columns[self.index]] = layer.margin[self._stored_states]


def _slots(case: Case, space: Space) -> Slots:
    equipment, part, stage = equipment_of(case), space.slot_part, space.slot_stage
    slot, first, stride = np.arange(len(part)), space.grid.first[part], space.grid.stride[part]
    next_in_block = np.zeros(len(space.sizes), dtype=np.int64)
    for block in case.system.blocks:
        next_in_block[list(block)] = np.roll(block, -1)
    return Slots(
        of_state=space.slots,
        ahead=np.where(slot + 1 < first[slot, stage + 1], stride, 0),
        degrade=(first[:, DEGRADED] - slot) * stride,
        renew=(first[:, STABLE] - slot) * stride,
        fails=(stage == DEGRADED) | ~equipment.degrades[part],
        next_in_block=next_in_block,
        block_cost=equipment.block_cost,
        failure_cost=equipment.failure_cost,
    )


def _step_hazards(case: Case, space: Space) -> Floats:
    """Return the cumulative hazard over each step, [step, slot].

    It varies by step only in optimal stopping.
    """
    step, columns = space.times[1], []
    dates = space.times[:-1, None] if case.policy.stops else np.zeros((1, 1))
    for part, clocks in zip(case.system.parts.values(), space.clocks, strict=True):
        for stage, law in enumerate(part.laws):
            ages = clocks[stage] + (part.age + dates) * (
                not law.memoryless and not has_clock(case, law, stage)
            )
            with np.errstate(invalid="ignore"):  # past the end of a bounded life, fmin drops the NaN
                columns.append(
                    np.fmin(law.cumulative_hazard(ages + step) - law.cumulative_hazard(ages), _CERTAIN)
                )
    step_hazards = np.hstack(columns)
    return np.broadcast_to(step_hazards, (len(space.times) - 1, step_hazards.shape[1]))
