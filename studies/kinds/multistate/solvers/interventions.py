"""What the workshop can do, and the cost of intervening in every state of a grid.

An action is a set of moves: replace a block, or repair a part. Each move makes some parts new, and moves
commute. So the best of all actions is found by trying one move after another, and their number never matters.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.equipment import DEGRADED, FAILED, KEEP, REPAIR, REPLACE, STABLE
from ..model.kernel_inputs import equipment_of
from ..model.options import Case
from ..model.system import System
from .state_space import Space

WORK = ("keep", "repair", "replace")

Action = tuple[int, ...]
"""The work on each part."""


def actions(system: System) -> Iterator[Action]:
    """Every action that does something."""
    order = np.argsort([part for block in system.blocks for part in block])
    for choice in itertools.product(*(_choices(system, block) for block in system.blocks)):
        work = [one for block in choice for one in block]
        if any(work):
            yield tuple(work[place] for place in order)


def count_actions(system: System) -> int:
    repaired = [part.repair_cost is not None for part in system.parts.values()]
    return int(math.prod(2 ** sum(repaired[part] for part in block) + 1 for block in system.blocks)) - 1


def action_name(system: System, action: Iterable[int]) -> str:
    """Such as "replace C2, replace C3, repair C4"."""
    return ", ".join(f"{WORK[work]} {name}" for name, work in zip(system.parts, action, strict=True) if work)


def _choices(system: System, block: tuple[int, ...]) -> list[Action]:
    parts = list(system.parts.values())
    singly = [(KEEP,) if parts[part].repair_cost is None else (KEEP, REPAIR) for part in block]
    return [*itertools.product(*singly), (REPLACE,) * len(block)]


class Interventions(NamedTuple):
    """The cost-to-go of an intervention, indexed by state and then by any time axes."""

    intervene: Floats
    """The cost-to-go of intervening now. It is infinite where the policy may not intervene."""
    visit: Floats
    """The cost-to-go of a visit that may do no work. A failed unit pays this plus its block's replacement."""


class Workshop:
    def __init__(self, case: Case, space: Space) -> None:
        self._equipment = equipment = equipment_of(case)
        self._space, axes = space, [part for part, size in enumerate(space.sizes) if size > 1]
        self._shape = tuple(space.sizes[part] for part in axes)
        self._stable = tuple(slice(len(space.clocks[part][STABLE])) for part in axes)
        moves = [(block, equipment.block_cost[block[0]]) for block in case.system.blocks]
        moves += [((part,), cost) for part, cost in enumerate(equipment.repair_cost) if cost < math.inf]
        self._moves = [
            (tuple(slice(1 if part in renewed else None) for part in axes), cost)
            for renewed, cost in moves
            if set(renewed).intersection(axes)
        ]
        idle = (cost for renewed, cost in moves if not set(renewed).intersection(axes))
        self._token_cost = min(idle, default=math.inf)

    def visits(self, on_return: Floats, times: Floats | float) -> Interventions:
        """Return the costs of visits that begin at `times`, given the value of each state when they end."""
        equipment, stable = self._equipment, self._stable
        after = on_return.reshape(*self._shape, -1)
        visit = np.full(after.shape, math.inf)
        worth = math.exp(-equipment.discount_rate * equipment.workshop_time)
        stay = self._discounted(np.minimum(equipment.workshop_time, equipment.horizon - times))
        visit[stable] = equipment.visit_cost + equipment.workshop_downtime_cost * stay + worth * after[stable]
        for renewed, cost in self._moves:
            np.minimum(visit, visit[renewed] + cost, out=visit)
        intervene = visit.copy()
        intervene[stable] = math.inf
        if equipment.acts_when_stable:
            intervene[stable] = visit[stable] + self._token_cost
            for renewed, cost in self._moves:
                np.minimum(intervene[stable], visit[renewed][stable] + cost, out=intervene[stable])
        return Interventions(intervene.reshape(on_return.shape), visit.reshape(on_return.shape))

    def stops(self, times: Floats | float) -> Interventions:
        fixed, per_time = self._equipment.reward[np.minimum(self._space.degraded_parts, DEGRADED)].T
        intervene = -(np.multiply.outer(per_time, times).T + fixed).T
        return Interventions(np.ascontiguousarray(intervene), np.full(intervene.shape, math.inf))

    def staying_failed(self, times: Floats) -> Floats:
        """Return the cost-to-go of a failed unit that is never repaired."""
        equipment = self._equipment
        if equipment.stops:
            return np.asarray(-equipment.reward[FAILED, 0] - equipment.reward[FAILED, 1] * times)
        return equipment.downtime_cost * self._discounted(equipment.horizon - times)

    def _discounted(self, spans: Floats) -> Floats:
        rate = self._equipment.discount_rate
        return -np.expm1(-rate * spans) / rate if rate else spans
