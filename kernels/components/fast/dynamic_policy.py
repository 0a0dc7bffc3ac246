"""The decisions of a dynamic policy, which is given as a table of gains for each part.

A part's gain is the expected cost that replacing it now would save, net of its price. Every visit replaces
the parts whose gain is positive. A planned visit is called at the first time step at which the positive gains
add up to more than a threshold.

The call uses only what the operator knows. A silent failure does not show until the next visit, so until then
every part is taken to have run since the last one, and the date of the call is settled as that visit ends.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats, Records
from ...common.jit import noalloc_kernel, noalloc_step
from ..common.ties import TIE
from .structures import CORRECTIVE, FastSystem, State, VisitContext
from .visits import replace_part

_AT_ONCE = 1e-300
"""The date of a visit at the start of a history. It is not 0, which stands for no visit so far."""
_STRIDE = 4
"""The sum of the gains is tested at every fourth time step, and then at the steps that were skipped."""


class GainTables(NamedTuple):
    gains: NDArray[np.float32]
    """[time step, named part, age node]. The last time step is the horizon."""
    age_scales: Floats
    """Of n nodes, node j lies at the age `age_scales[part]` × j / (n − j), so that they cover any age."""
    step: float
    threshold: float
    inspection_gain: float
    """What finding silent failures adds to the sum, for each unit of time since the last visit."""
    start: float = 0.0
    """The time in the tables at which a history has its date 0."""
    unvisited: float = 0.0
    """The time since the last visit, at that date."""


@noalloc_step
def _nearest_step(tables: GainTables, now: float) -> int:
    return min(int((tables.start + now) / tables.step + 0.5), len(tables.gains) - 1)


@noalloc_step
def _gain(tables: GainTables, step: int, named: int, age: float) -> float:
    """Interpolate in age. The indices are unsigned, which spares numba's test for a negative one."""
    nodes, row = tables.gains.shape[2], tables.gains[np.uint64(step), np.uint64(named)]
    place = nodes * age / (age + tables.age_scales[np.uint64(named)])
    below = min(int(place), nodes - 2)
    low, high = float(row[np.uint64(below)]), float(row[np.uint64(below + 1)])
    return low + min(place - below, 1.0) * (high - low)


@noalloc_kernel
def fill_gains(parts: Records, tables: GainTables, now: float, gains: Floats) -> None:
    """Set the gain of each physical part. Only its fields `named` and `born` are read."""
    step = _nearest_step(tables, now)
    for index in range(len(parts)):
        gains[index] = _gain(tables, step, parts[index].named, now - parts[index].born)


@noalloc_step
def _visit_pays(parts: Records, tables: GainTables, visited: float, now: float) -> bool:
    step, left = _nearest_step(tables, now), (len(tables.gains) - 1) * tables.step - tables.start - now
    total = tables.inspection_gain * min(now - visited if visited else now + tables.unvisited, left)
    for index in range(len(parts)):
        total += max(_gain(tables, step, parts[index].named, now - parts[index].born), 0.0)
    return total > tables.threshold


@noalloc_kernel
def next_call(parts: Records, tables: GainTables, visited: float, until: float) -> float:
    """The date of the planned visit that follows a visit at `visited`, or the start of a history.

    It is infinite if there is none, and may be so if there is none by `until`.
    """
    if visited == 0.0 and _visit_pays(parts, tables, 0.0, 0.0):
        return _AT_ONCE
    passed, last = int((tables.start + visited) / tables.step * (1.0 + TIE)), len(tables.gains) - 2
    while passed < last and passed * tables.step - tables.start < until:
        tested = min(passed + _STRIDE, last)
        if _visit_pays(parts, tables, visited, tested * tables.step - tables.start):
            while tested > passed + 1 and _visit_pays(
                parts, tables, visited, (tested - 1) * tables.step - tables.start
            ):
                tested -= 1
            return tested * tables.step - tables.start
        passed = tested
    return math.inf


@noalloc_step
def dynamic_visit(
    system: FastSystem, state: State, tables: GainTables, context: VisitContext, work: int
) -> None:
    """Replace the failed parts, and as `work` of that kind each other part whose gain is positive."""
    step = _nearest_step(tables, context.now)
    for index in range(len(system.parts)):
        part = system.parts[index]
        if part.failed or _gain(tables, step, part.named, context.now - part.born) > 0.0:
            replace_part(system, state, context, index, CORRECTIVE if part.failed else work)
