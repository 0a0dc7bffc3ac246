"""Value iteration on the control grid, from an upper bound down to the fixed point.

Each iteration allows one more intervention. The bound is the cost of failing now and staying so; when
stopping, it is that of stopping now.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.multistate.policy import PolicyArrays
from ......kernels.multistate.quantization import Chains, Starts
from ......kernels.multistate.recursion import Iterate, Problem, waiting_costs
from ...model.kernel_inputs import equipment_of
from ...model.options import Case
from ..interventions import Interventions, Workshop
from ..state_space import Space
from .chains import coding_of

_STARTS_PER_TASK = 256
_DELAYS, _DELAYS_TO_STOP = 12, 40  # optimal stopping has one lane, so more delays are cheap


class Iteration:
    def __init__(self, case: Case, space: Space, starts: Starts, chains: Chains) -> None:
        self._case, self._space, self._workshop = case, space, Workshop(case, space)
        self._lanes = 1 if case.policy.stops else len(space.times)
        column = np.arange(len(starts.span)) * self._lanes % len(space.times)
        delays = _DELAYS_TO_STOP if case.policy.stops else _DELAYS
        self._problem = Problem(equipment_of(case), coding_of(case), starts, chains, column, delays)

    def bound(self) -> Floats:
        """Return the upper bound on the cost from which value iteration starts, [state, time]."""
        space = self._space
        if self._case.policy.stops:
            return self._workshop.stops(space.times).intervene
        failing = self._problem.equipment.failure_cost.max() + self._workshop.staying_failed(space.times)
        return np.tile(failing, (space.states, 1))

    def improve(self, value: Floats, executor: Executor) -> tuple[Floats, Floats]:
        """Run one iteration. Return the new value, and the margin, which is negative where to intervene."""
        intervene, visit = self._interventions(value)
        tables = (one.astype(np.float32) for one in (np.minimum(value, intervene), intervene, visit))
        sweep = partial(waiting_costs, self._problem, Iterate(self._space.grid, *tables), self._lanes)
        count = len(self._problem.column)
        bounds = [*range(0, count, _STARTS_PER_TASK), count]
        costs = np.concatenate(list(executor.map(sweep, bounds[:-1], bounds[1:])))
        waiting, margin = (costs[:, row].reshape(value.shape) for row in range(2))
        return np.minimum(waiting, intervene), margin

    def tables(self, value: Floats, margin: Floats) -> PolicyArrays:
        return PolicyArrays(self._space.grid, value.astype(np.float32), margin.astype(np.float32))

    def _interventions(self, value: Floats) -> Interventions:
        times, system = self._space.times, self._case.system
        if self._case.policy.stops:
            return self._workshop.stops(times)
        last = len(times) - 1
        position = np.minimum(np.arange(last + 1) + system.workshop_time / times[1], last)
        early = np.minimum(position.astype(int), last - 1)
        late = position - early
        return self._workshop.visits(value[:, early] * (1 - late) + value[:, early + 1] * late, times)
