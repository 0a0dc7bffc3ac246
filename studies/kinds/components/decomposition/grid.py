"""The time steps and the age nodes of the parts' dynamic programmes."""

import math
from dataclasses import dataclass

import numpy as np

from .....kernels.common.arrays import Floats
from ..model.parts import Part
from ..model.system import System

NODES = 128
FEWEST_STEPS = 120

_STEPS_PER_USE = 12
_INSPECTIONS_PER_USE = 2  # an interval between inspections needs half the steps that a limit age does
_LEAST_HAZARD = 1e-3  # a part that costs nothing is still taken to be kept up to this cumulative hazard
_SURE_FAILURE = 50.0  # a cumulative hazard within one cell


@dataclass(frozen=True, eq=False)
class Grid:
    times: Floats
    """Evenly spaced from 0 to the horizon."""
    age_scales: Floats
    """[named part], as in `GainTables`."""
    ages: Floats
    """[named part, node]"""
    hazards: Floats
    """[named part, node]: the mean hazard rate up to the next node."""

    @property
    def step(self) -> float:
        return float(self.times[1])


def grid_of(system: System, steps: int, nodes: int = NODES) -> Grid:
    parts = system.parts.values()
    scales = np.array([min(2 * time_in_use(system, one), system.horizon + max(one.ages)) for one in parts])
    ages = ages_at_nodes(scales, nodes)
    edges = np.column_stack([ages, 2 * ages[:, -1]])
    spent = np.array([part.life.cumulative_hazard(own) for part, own in zip(parts, edges, strict=True)])
    with np.errstate(invalid="ignore"):  # both are infinite at an age that no part reaches
        gained = np.nan_to_num(np.diff(spent), nan=math.inf)
    widths = np.diff(edges)
    hazards = np.where(gained < math.inf, gained.clip(0), _SURE_FAILURE) / widths
    return Grid(np.linspace(0, system.horizon, steps + 1), scales, ages, hazards)


def ages_at_nodes(scales: Floats, nodes: int) -> Floats:
    return np.outer(scales, np.arange(nodes) / (nodes - np.arange(nodes)))


def time_in_use(system: System, part: Part) -> float:
    """Roughly how long a part is kept: until its expected failures would cost as much as replacing it."""
    if part.life.memoryless or part.life.of_failing_units.is_scattered:
        return math.inf
    costs = system.costs
    price = (
        max(costs.failure, costs.severe * part.silent) if part.group else costs.failure
    ) + part.failure_cost
    hazard = max((part.cost + costs.planned_visit) / price, _LEAST_HAZARD) if price else 1.0
    return float(part.life.of_failing_units.age_at(min(hazard, 1.0)))


def inspection_interval(system: System, group: int) -> float:
    """Roughly the best time between visits that look for a group's silent failures.

    It weighs the price of a visit against the chance that one branch too many fails before the next.
    """
    layout, costs = system.layout, system.costs
    branches = int(np.diff(layout.group_start)[group])
    spare, own = branches - int(layout.needed[group]), layout.group == group
    rates = np.array([1 / part.life.mean_life for part in system.parts.values()])
    rate = float(layout.silent[own] @ rates[layout.named[own]]) / branches
    if not (spare and rate and costs.severe):
        return math.inf
    share = costs.planned_visit / costs.severe or _LEAST_HAZARD
    return math.exp((math.log(share / spare) - math.log(math.comb(branches, spare + 1))) / (spare + 1)) / rate


def shortest_need(system: System) -> tuple[float, str]:
    """The shortest span that the time steps must resolve, and a phrase that says what it is."""
    needs = []
    for name, part in system.parts.items():
        kept = time_in_use(system, part)
        needs.append((kept, f"{name}, which wears out in about {kept:.2g}"))
    for group, name in enumerate(system.groups):
        wait = inspection_interval(system, group)
        needs.append((_INSPECTIONS_PER_USE * wait, f"{name}, which needs a visit about every {wait:.2g}"))
    return min(needs, key=lambda need: need[0])


def wanted_steps(system: System) -> int:
    """Enough time steps for the part that is replaced, or the group that is inspected, most often."""
    shortest, _ = shortest_need(system)
    return FEWEST_STEPS * max(math.ceil(_STEPS_PER_USE * system.horizon / shortest / FEWEST_STEPS), 1)
