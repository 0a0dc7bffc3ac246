"""Parts in series and redundant groups, where working parts stop ageing while their branch or system is down.

By its own clock, which runs while it ages or is worked on, each part is as if alone. Its odds of being down
then give the chances of the system's states in product form, over the states that can be reached. In the long
run that is exact, under any laws, for one group or for a system with no spare branch. Otherwise:

- A group's repairs go on while something else stops the system, so it runs with a branch down a little less.
- Over a horizon, each part's clock lags by a random time, for which its mean is taken.
- The product form needs the odds to change little during an outage. They do change if failures come together.

A `Variant` shows how much each of the first two can matter, and `Stopped.change` measures the third.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from ......kernels.common.arrays import Floats
from ...model.layout import SERIES, Layout
from . import units as rows
from .units import MOST_NUMBERS, TooManyTimesError

Variant = Literal["usual", "shorter repairs", "longer lag"]

_LEAST_UP = 1e-12
_FURTHER_LAG = 0.5  # as a share of the lag at the horizon


class Stopped(NamedTuple):
    """Totals, each plain and discounted."""

    own: Floats
    """[plain or discounted, row, physical part]"""
    outages: Floats
    """[plain or discounted, physical part]: the system failures that it causes."""
    downtime: Floats
    lag: float
    """The greatest share of the time for which a part's clock stands still."""
    change: float
    """How fast the parts' chances of being down change while the system is down: their sum, for each step."""


def stopped_totals(layout: Layout, figures: list[Floats], weights: Floats, variant: Variant) -> Stopped:
    """`figures` holds each physical part's own, [row, time]. Several times are the nodes of a horizon."""
    if len(figures) * weights.shape[1] * rows.ROWS > MOST_NUMBERS:
        raise TooManyTimesError
    alone = np.array(figures)
    own, nodes = alone, np.arange(weights.shape[1])
    for _ in range(2 if len(nodes) > 1 else 0):
        stands = 1 - _speeds(layout, own, variant)[0]
        lags = np.cumsum(stands, axis=1) - (stands + stands[:, :1]) / 2
        if variant == "longer lag":
            lags += _FURTHER_LAG * lags[:, -1:] * nodes / nodes[-1]
        clocks = np.clip(nodes - lags, 0, nodes[-1])
        before = np.minimum(clocks.astype(np.int64), nodes[-1] - 1)[:, np.newaxis]
        low, high = (np.take_along_axis(alone, place, axis=2) for place in (before, before + 1))
        own = low + (clocks[:, np.newaxis] - before) * (high - low)
    speeds, critical, down = _speeds(layout, own, variant)
    changes = np.abs(np.diff(own[:, rows.FAILED], prepend=own[:, rows.FAILED, :1])).sum(axis=0)
    downtime = weights @ down
    return Stopped(
        own=((own * speeds[:, np.newaxis]) @ weights.T).T,
        outages=weights @ (own[:, rows.FAILURE_RATE] * critical).T,
        downtime=downtime,
        lag=float(((1 - speeds) @ weights[0]).max() / weights[0].sum()),
        change=float((weights @ (down * changes) / np.maximum(downtime, math.ulp(0.0))).max()),
    )


def _speeds(layout: Layout, own: Floats, variant: Variant) -> tuple[Floats, Floats, Floats]:
    """Return the speed of each part's clock, its speed while the system depends on the part, and the system's
    unavailability. `own` is indexed [physical part, row, time].
    """
    down = own[:, rows.FAILED] + own[:, rows.SERVICED]
    up = np.maximum(1 - down, _LEAST_UP)
    odds, runs, critical = down / up, np.ones_like(up), np.ones_like(up)
    groups = [np.flatnonzero(layout.group == group) for group in range(len(layout.needed))]
    branches = [np.unique(layout.branch[places], return_inverse=True)[1] for places in groups]
    by_branch = [
        np.add.reduceat(odds[places], np.unique(own, return_index=True)[1])
        for places, own in zip(groups, branches, strict=True)
    ]
    solved = [_group(one, int(needed), 1.0) for one, needed in zip(by_branch, layout.needed, strict=True)]
    in_series = odds[layout.group == SERIES].sum(axis=0)
    if variant == "shorter repairs":
        total = in_series + sum(one[2] for one in solved)
        solved = [
            _group(one, int(needed), (1 + before[2]) / (1 + total))
            for one, needed, before in zip(by_branch, layout.needed, solved, strict=True)
        ]
    for places, branch, (works, decides, _) in zip(groups, branches, solved, strict=True):
        runs[places], critical[places] = works[branch], decides[branch]
    total = in_series + sum(one[2] for one in solved)
    return runs / (up * (1 + total)), critical / (up * (1 + total)), total / (1 + total)


def _group(odds: Floats, needed: int, shortening: float | Floats) -> tuple[Floats, Floats, Floats]:
    """From the odds of each branch being down: while the group works, the chance that each branch works, and
    that it is one of just enough; and the odds that the group is down.
    """
    spare, shorter = len(odds) - needed, odds * shortening
    before, after = _sums_of_products(shorter, spare + 1), _sums_of_products(shorter[::-1], spare + 1)[::-1]
    working = before[-1, : spare + 1].sum(axis=0)
    left, right = before[:-1, : spare + 1], after[1:, : spare + 1]
    works = (left * np.cumsum(right, axis=1)[:, ::-1]).sum(axis=1) / working
    decides = (left * right[:, ::-1]).sum(axis=1) / working
    return works, decides, before[-1, -1] / (working * shortening)


def _sums_of_products(odds: Floats, most: int) -> Floats:
    """[k, j, time]: the product of the odds of j among the first k branches, summed over every choice."""
    if (len(odds) + 1) * (most + 1) * odds.shape[1] > MOST_NUMBERS:
        raise TooManyTimesError
    sums = np.zeros((len(odds) + 1, most + 1, odds.shape[1]))
    sums[:, 0] = 1.0
    for count, one in enumerate(odds):
        sums[count + 1, 1:] = sums[count, 1:] + one * sums[count, :-1]
    return sums
