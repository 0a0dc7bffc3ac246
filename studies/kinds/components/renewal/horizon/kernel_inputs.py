"""The inputs of the renewal kernel: identical branches are listed once, and each law is tabulated."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np

from ......kernels.common.arrays import Ints
from ......kernels.common.laws import Law
from ......kernels.components.renewal.structures import PART, RenewalSystem
from ...deterministic.conditions import stoppable
from ...model.layout import Layout
from ...model.system import System
from .lives import TabulatedLaw, tabulate_law


@dataclass(frozen=True, eq=False)
class Folded:
    plant: RenewalSystem
    physical: Ints
    """For each of the kernel's parts, the index of its first copy in the layout."""
    copy_of: Ints
    """For each part of the layout, its index among the kernel's parts."""
    lives: tuple[TabulatedLaw, ...]
    spreads_in_horizon: float
    """The horizon divided by the interquartile range of the least variable lifetime."""
    failures: float
    """Roughly how many parts fail within the horizon."""


def fold(system: System) -> Folded:
    return _fold(system.layout, system.horizon, system.discount_rate)


@lru_cache(maxsize=4)
def _fold(layout: Layout, horizon: float, discount_rate: float) -> Folded:
    groups, spare = _groups(layout)
    branches = [branch for group in groups for branch in group]
    physical = np.array([part for alike in branches for part in alike[0]], dtype=np.int64)
    parts = np.zeros(len(physical), PART)
    parts["copies"] = [len(alike) for alike in branches for _ in alike[0]]
    parts["silent"] = layout.silent[physical]
    parts["stoppable"] = stoppable(layout)[physical]
    parts["efficiency"] = layout.adjustment.efficiency[physical]
    parts["whole_age"] = layout.adjustment.whole_age[physical]
    parts["onset"] = layout.onset[physical]
    lives = tuple(
        tabulate_law(Law(int(row[0]), *row[1:]), horizon, age)
        for row, age in zip(layout.laws[physical].tolist(), layout.age[physical].tolist(), strict=True)
    )
    parts["spacing"] = [life.spacing for life in lives]
    plant = RenewalSystem(
        parts=parts,
        lives=np.array([life.table for life in lives]),
        branch_start=np.cumsum([0, *(len(alike[0]) for alike in branches)], dtype=np.int64),
        copies=np.array([len(alike) for alike in branches], dtype=np.int64),
        group_start=np.cumsum([0, *map(len, groups)], dtype=np.int64),
        spare=np.array(spare, dtype=np.int64),
        discount_rate=float(discount_rate),
    )
    copy_of = np.empty_like(layout.named)
    for start, alike in zip(plant.branch_start, branches, strict=False):
        copy_of[np.array(alike)] = start + np.arange(len(alike[0]))
    return Folded(
        plant,
        physical,
        copy_of=copy_of,
        lives=lives,
        spreads_in_horizon=max(life.spreads_in_horizon for life in lives),
        failures=float(parts["copies"] @ [life.failures for life in lives]),
    )


def _groups(layout: Layout) -> tuple[list[list[list[range]]], list[int]]:
    """Return each group's branches, in runs that are alike in parts and ages, and its spare branches."""

    def identity(parts: range) -> tuple[int, list[float]]:
        return layout.named[parts[0]], layout.age[parts].tolist()

    branches = [range(*ends) for ends in pairwise(layout.branch_start)]
    groups, spare = [], []
    if series := range(layout.branch_start[0]):
        groups.append([[series]])
        spare.append(0)
    for (first, last), needed in zip(pairwise(layout.group_start), layout.needed, strict=True):
        groups.append([list(run) for _, run in groupby(sorted(branches[first:last], key=identity), identity)])
        spare.append(last - first - needed)
    return groups, spare
