"""The nodes of each part's clocks, its hazards on them, and its place in its block."""

import math
from typing import NamedTuple

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.decomposition.programme import Part
from .....core.laws import Law
from ...model.options import Case

_LAST_HAZARD = 12.0  # a clock ends where its cumulative hazard has grown by this
_HAZARD_RANGE = 1e-8  # its first node has this share of the last one's cumulative hazard
_NARROWEST_CELL = 1e-7  # of the clock's length
_FEWEST_STEPS, _MOST_STEPS, _STEPS_PER_LIFE = 200, 2000, 12
_MANY_PARTS = 30
_STRIDES_PER_LAW = 8


class Sizes(NamedTuple):
    steps: int
    nodes: int
    """The most nodes of a clock."""


def sizes_of(case: Case) -> Sizes:
    system = case.system
    lives = [
        sum(float(law.of_failing_units.age_at(1.0)) for law in part.laws) for part in system.parts.values()
    ]
    needed = _STEPS_PER_LIFE * system.horizon / max(min(lives), 1e-9 * system.horizon)
    most = max(_MOST_STEPS * min(_MANY_PARTS / len(lives), 1.0), _FEWEST_STEPS)
    steps = math.ceil(min(max(needed, _FEWEST_STEPS), most))
    if given := case.options.steps:  # under `auto`, a small number is meant for the grids
        steps = given if case.options.name == "decomposition" else max(given, steps)
    return Sizes(steps, 96 if len(lives) <= _MANY_PARTS else 48)


def programme_parts(case: Case) -> list[Part]:
    """Each part as its programme takes it, before any renewals by the other parts of its block."""
    count, parts = sizes_of(case).nodes, []
    for part in case.system.parts.values():
        stages = zip(part.laws, part.first_clocks, strict=True)
        clocks = [_nodes(law, clock, case.system.horizon, count) for law, clock in stages]
        hazard = np.concatenate([hazard_rates(*pair) for pair in zip(part.laws, clocks, strict=True)])
        first = np.cumsum([0, *map(len, clocks)], dtype=np.int64)
        parts.append(Part(np.concatenate(clocks), first, hazard, np.zeros(len(hazard))))
    return parts


def hazard_rates(law: Law, nodes: Floats) -> Floats:
    """The mean hazard rate from each node to the next. The last node has that of the cell before it."""
    if len(nodes) == 1:
        return np.exp(law.log_hazard(nodes))
    rates = np.diff(np.minimum(law.cumulative_hazard(nodes), 1e30)) / np.diff(nodes)
    return np.maximum(np.append(rates, rates[-1]), 0.0)


def strides(case: Case) -> Floats:
    """[part, stage]: a step in which the stage's hazard changes little."""
    table = np.full((len(case.system.parts), 2), case.system.horizon)
    for row, part in zip(table, case.system.parts.values(), strict=True):
        for stage, law in enumerate(part.laws):
            early, late, last = law.of_failing_units.age_at([0.16, 1.9, _LAST_HAZARD])
            row[stage] = max((late - early) / _STRIDES_PER_LAW, min(last, case.system.horizon) / 500)
    return table


def block_shares(case: Case) -> Floats:
    """Each part's share of a planned replacement of its block, in proportion to how much it wears."""
    parts, shares = list(case.system.parts.values()), np.ones(len(case.system.parts))
    for block in (block for block in case.system.blocks if len(block) > 1):
        laws = [parts[part].life for part in block]
        age = min(case.system.horizon, *(float(law.age_at(0.5)) for law in laws))
        wear = np.maximum([law.cumulative_hazard([age, age / 2]) @ (1, -2) for law in laws], 1e-9)
        shares[list(block)] = wear / wear.sum()
    return shares


def _nodes(law: Law, first_clock: float, horizon: float, count: int) -> Floats:
    """Blend nodes that are even in age, in the chance of having left the stage, and in its logarithm."""
    if law.memoryless:
        return np.zeros(1)
    last = min(float(law.age_at(law.cumulative_hazard(first_clock) + _LAST_HAZARD)), first_clock + horizon)
    reached = max(min(float(law.cumulative_hazard(last)), _LAST_HAZARD), 1e-100)
    shares = np.linspace(0, 1, count)[1:-1]
    hazards = [-np.log1p(shares * np.expm1(-reached)), reached * np.geomspace(_HAZARD_RANGE, 1, count)]
    ages = np.sort(np.concatenate([last * shares, *map(law.age_at, hazards)]))
    ages = ages[ages < last]
    chosen = ages[np.linspace(0, len(ages) - 1, count - 2).astype(int)]
    cells: Floats = np.unique(np.round(np.r_[0.0, chosen, last] / last / _NARROWEST_CELL))
    return cells * _NARROWEST_CELL * last
