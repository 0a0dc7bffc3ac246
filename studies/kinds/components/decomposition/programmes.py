"""The dynamic programme of each part, given the visits that the other parts cause.

A part pays a price for each failure, and may be replaced at any visit. Visits are taken to come at random, at
the rate that a simulation gave. The price of a failure that stops the system is `costs.failure`. That of a
silent one is the cost of the further severe failures that one more of them brings. The method scales these
prices and that rate by `Factors`, which make up for what the programmes leave out.
"""

from typing import NamedTuple

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.components.fast.structures import FAILURE, PLANNED_VISIT, SEVERE_FAILURE
from .....kernels.decomposition.programme import Part, Prices, part_values
from ..model import parts
from ..model.layout import SERIES
from ..model.metrics import over_copies
from ..model.system import System
from .activity import Activity, at_times
from .grid import Grid

_ABOVE_THRESHOLD = 1e-4
_NUDGE = 1.001  # for a derivative
_LEAST_FAILURES = 1e-6  # of a branch over the horizon, where a simulation saw none


class Factors(NamedTuple):
    failure_price: float = 1.0
    silent_price: float = 1.0
    visit_rate: float = 1.0
    threshold: float = 1.0
    """Of the summed gains that call a visit, as a multiple of `costs.planned_visit`."""
    inspection: float = 1.0


class Programmes:
    def __init__(self, system: System, grid: Grid, activity: Activity, factors: Factors) -> None:
        self._system, self._grid, self._activity, self._factors = system, grid, activity, factors
        self._silent_prices = _silent_prices(system, activity)
        self._failure_shares = _shares(over_copies(system, activity.part_failures.sum(axis=0)), system)
        self._planned_shares = _shares(activity.planned_replacements, system)
        self._parts = list(system.parts.values())

    def failure_visits(self, row: int) -> Floats:
        """[time]: the rate of the system failures that are not due to one copy of the named part `row`."""
        failures = self._activity.visits[:, [FAILURE, SEVERE_FAILURE]].sum(axis=1)
        return np.asarray((1 - self._failure_shares[row]) * at_times(failures, self._grid.times))

    def called_visits(self, row: int) -> Floats:
        """The same for planned visits."""
        planned = at_times(self._activity.visits[:, PLANNED_VISIT], self._grid.times)
        own = 0.0 if self._system.groups else self._planned_shares[row]  # inspections are no part's own
        return np.asarray((1 - own) * planned)

    def inspection_gain(self) -> float:
        """What finding silent failures is worth, for each unit of time since the last visit."""
        layout = self._system.layout
        at_stake = self._activity.part_failures * layout.silent * self._silent_prices[:, layout.group]
        return self._factors.inspection * float(at_stake.sum(axis=1).mean()) / 2

    def values(self, row: int, visit_rate: Floats, call_price: float) -> Floats:
        """[time, node]: the expected cost of one copy of the named part `row`, up to the horizon."""
        system, grid, factors, part = self._system, self._grid, self._factors, self._parts[row]
        silent = part.silent if part.group else 0.0
        group = list(system.groups).index(part.group) if part.group else SERIES
        price = factors.failure_price * (1 - silent) * system.costs.failure + part.failure_cost + part.cost
        hidden = factors.silent_price * silent * at_times(self._silent_prices[:, group], grid.times)
        nodes = 1 if part.life.memoryless else grid.ages.shape[1]
        values = part_values(
            Part(grid.ages[row, :nodes], np.array([0, nodes]), grid.hazards[row, :nodes], np.zeros(nodes)),
            Prices(
                horizon=float(system.horizon),
                discount_rate=float(system.discount_rate),
                renewal=np.array([part.cost], dtype=np.float64),
                call=np.array([call_price], dtype=np.float64),
                failure=price + hidden,
                visit_rate=factors.visit_rate * visit_rate,
                free_renewal_rate=np.zeros(len(grid.times)),
            ),
        )
        return np.broadcast_to(values, (len(grid.times), grid.ages.shape[1]))


def call_price(system: System, part: parts.Part, threshold: float) -> float:
    """The price of a visit that one part calls: just above the threshold, so that its gain can pass that."""
    return threshold + _ABOVE_THRESHOLD * (
        threshold or part.cost or system.costs.failure or part.failure_cost
    )


def gains_from(values: Floats, cost: float) -> Floats:
    """What replacing a part saves, net of its cost."""
    return values - values[:, :1] - cost


def _shares(counts: Floats, system: System) -> Floats:
    """The share of some events that falls to one copy of each named part."""
    return counts / (counts.sum() or 1.0) / np.bincount(system.layout.named)


def _silent_prices(system: System, activity: Activity) -> Floats:
    """[window, group]: the price of a silent failure. A last column of zeros serves the parts in series."""
    layout = system.layout
    prices = np.zeros((len(activity.visits), len(system.groups) + 1))
    visits = activity.visits[:, [FAILURE, PLANNED_VISIT]].sum(axis=1) + 1 / system.horizon
    for group, branches in enumerate(np.diff(layout.group_start).tolist()):
        own, spare = layout.group == group, branches - int(layout.needed[group])
        rate = activity.part_failures[:, own] @ layout.silent[own] / branches
        rate = np.maximum(rate, _LEAST_FAILURES / system.horizon)
        low, high = (_severe_rate(branches, spare, one, visits) for one in (rate, _NUDGE * rate))
        prices[:, group] = system.costs.severe * (high - low) / (branches * (_NUDGE - 1) * rate)
    return prices


def _severe_rate(branches: int, spare: int, rate: Floats, visits: Floats) -> Floats:
    """The steady rate of a group's severe failures, if branches fail and visits come at constant rates."""
    weight, total = np.ones(len(rate)), np.ones(len(rate))
    for down in range(1, spare + 1):
        weight = weight * (branches - down + 1) * rate / ((branches - down) * rate + visits)
        total = total + weight
    return weight / total * (branches - spare) * rate
