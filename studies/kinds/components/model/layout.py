"""A system as flat arrays, with one entry for each physical part: copies are spelled out."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from .....kernels.common.arrays import Flags, Floats, Ints
from ....core.laws import Bertholon
from .parts import AgeReduction, Group, Part

SERIES = -1
"""The group and the branch of a part that has neither."""


@dataclass(frozen=True, eq=False)
class Reductions:
    """The virtual-age reduction of each part, by adjustment or by repair.

    An efficiency of 0 has no effect.
    """

    efficiency: Floats
    whole_age: Flags
    """True for ara-inf. Ara1 takes off a share of the age gained since the last reduction only."""


@dataclass(frozen=True, eq=False)
class Layout:
    """The system as arrays by physical part: those in no group, then each group, branch by branch."""

    names: tuple[str, ...]
    """The named parts, in the order of the study file."""
    named: Ints
    """Each physical part's index in `names`."""
    laws: Floats
    """Each part's lifetime law, as a row for `kernels.common.laws.law_at`."""
    age: Floats
    """Each part's age at time 0."""
    cost: Floats
    failure_cost: Floats
    group: Ints
    branch: Ints
    """Each part's branch. Branches are numbered across the whole system."""
    silent: Floats
    """The probability that a failure of the part is silent. It is 0 for a series part."""
    onset: Floats
    """The age from which reductions count: a Bertholon law's onset, else 0."""
    adjustment: Reductions
    repaired: Flags
    repair: Reductions
    repair_cost: Floats
    branch_start: Ints
    """Branch b holds parts branch_start[b] to branch_start[b + 1] - 1; branch_start[0] are in series."""
    group_start: Ints
    """Group g holds branches group_start[g] to group_start[g + 1] - 1."""
    needed: Ints
    """The number of working branches that each group needs: the k of k-out-of-n."""


def lay_out(
    named_parts: Mapping[str, Part], named_groups: Mapping[str, Group], in_structure: Collection[str]
) -> Layout:
    """`in_structure` holds the names in `system.structure`, whose parts can fail silently."""
    names = tuple(named_parts)
    series = (
        _branches(named_parts, None, 1)[0] if any(not part.group for part in named_parts.values()) else []
    )
    groups = [_branches(named_parts, name, group.copies or 1) for name, group in named_groups.items()]
    branches = [branch for group in groups for branch in group]
    named = series + [index for branch in branches for index in branch]
    parts = [named_parts[names[index]] for index in named]
    sizes = [len(series), *map(len, branches)]
    group_of_branch = [SERIES, *(number for number, group in enumerate(groups) for _ in group)]
    return Layout(
        names=names,
        named=np.array(named, dtype=np.int64),
        laws=np.array([part.life.packed for part in parts], dtype=np.float64),
        age=_ages(list(named_parts.values()), named),
        cost=np.array([part.cost for part in parts]),
        failure_cost=np.array([part.failure_cost for part in parts]),
        group=np.repeat(np.array(group_of_branch, dtype=np.int64), sizes),
        branch=np.repeat(np.arange(SERIES, len(branches), dtype=np.int64), sizes),
        silent=np.array(
            [
                part.silent if part.group or names[row] in in_structure else 0.0
                for row, part in zip(named, parts, strict=True)
            ]
        ),
        onset=np.array([part.life.onset if isinstance(part.life, Bertholon) else 0.0 for part in parts]),
        adjustment=_reductions([part.adjustment for part in parts]),
        repaired=np.array([part.repair is not None for part in parts]),
        repair=_reductions([part.repair for part in parts]),
        repair_cost=np.array([part.repair_cost for part in parts]),
        branch_start=np.cumsum(sizes, dtype=np.int64),
        group_start=np.cumsum([0, *map(len, groups)], dtype=np.int64),
        needed=np.array([group.needed for group in named_groups.values()], dtype=np.int64),
    )


def _branches(named_parts: Mapping[str, Part], group: str | None, copies: int) -> list[list[int]]:
    """The named parts of each branch of a group. The parts in series are the one branch of the group None."""
    members: dict[str | None, list[int]] = {}
    for index, part in enumerate(named_parts.values()):
        if part.group == group:
            members.setdefault(part.branch, []).extend([index] * part.quantity)
    return list(members.values()) * copies


def _ages(parts: list[Part], named: list[int]) -> Floats:
    """Spread each named part's ages over its physical parts, in order."""
    ages, rows = np.zeros(len(named)), np.array(named)
    for index, part in enumerate(parts):
        if part.age:
            places = np.flatnonzero(rows == index)
            ages[places] = np.repeat(part.ages, len(places) // len(part.ages))
    return ages


def _reductions(effects: list[AgeReduction | None]) -> Reductions:
    return Reductions(
        efficiency=np.array([effect.efficiency if effect else 0.0 for effect in effects]),
        whole_age=np.array([effect is not None and effect.model == "ara-inf" for effect in effects]),
    )
