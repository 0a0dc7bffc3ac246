"""The discrete states of the PDMP: every set of failed parts that leaves the system working."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from .....kernels.components.finite_volume.structures import STOPS, States
from ..model.layout import Layout


def count_states(layout: Layout) -> float:
    """Count the discrete states without listing them."""
    total = 1.0
    for (first, last), needed in zip(pairwise(layout.group_start), layout.needed, strict=True):
        ways = np.ones(1)  # ways[n] counts the states with n branches down
        for start, end in pairwise(layout.branch_start[first : last + 1]):
            ways = np.convolve(ways, [1, np.count_nonzero(layout.silent[start:end])])
            ways = np.minimum(ways[: last - first - needed + 1], 1e100)
        total = min(total * float(ways.sum()), 1e100)
    return total


@lru_cache(maxsize=4)
def list_states(layout: Layout) -> States:
    spare = np.diff(layout.group_start) - layout.needed
    found: list[frozenset[int]] = [frozenset()]
    numbers = {found[0]: 0}
    broken, running, after = [], [], []
    for parts in found:  # breadth-first search: the loop appends to `found`
        is_broken = np.isin(np.arange(len(layout.named)), list(parts))
        is_running = ~np.isin(layout.branch, layout.branch[is_broken])
        has_spare = np.bincount(layout.group[is_broken], minlength=len(spare)) < spare
        following = np.full(len(layout.named), STOPS, dtype=np.int64)
        for part in np.flatnonzero(is_running & (layout.silent > 0)).tolist():
            if has_spare[layout.group[part]]:
                following[part] = numbers.setdefault(parts | {part}, len(found))
                if following[part] == len(found):
                    found.append(parts | {part})
        broken.append(is_broken)
        running.append(is_running)
        after.append(following)
    return States(np.array(broken), np.array(running), np.array(after))
