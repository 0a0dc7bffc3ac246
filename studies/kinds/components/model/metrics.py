"""The metrics of this kind, and how every method gets them from the same counts.

A method counts events: three kinds of visit, and four kinds of work on each physical part.
"""

from dataclasses import dataclass

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.labels import per
from .system import System

VISITS = ("failures", "severe_failures", "planned_visits")
"""Here, and in `cost.failures`, the failures are the ordinary ones alone."""
WORK = ("corrective_replacements", "planned_replacements", "opportunistic_replacements", "repairs")

_RATES = {
    "cost": "cost_rate",
    "failures": "failure_rate",
    "severe_failures": "severe_failure_rate",
    "planned_visits": "planned_visit_rate",
    "replacements": "replacement_rate",
    "repairs": "repair_rate",
    "part_cost": "part_cost_rate",
}


@dataclass(frozen=True, eq=False)
class Counts:
    """Numbers of events, or their rates in the long run. Any leading axes are kept."""

    visits: Floats
    """[..., kind of visit], in the order of VISITS."""
    work: Floats
    """[..., kind of work, physical part], in the order of WORK. Replacing a failed part is corrective."""


def metric_units(system: System) -> dict[str, str]:
    """Every metric's name and unit, in the order of `metric_values`."""
    repaired = [name for name, part in system.parts.items() if part.repair]
    counted = [*VISITS, *(f"replacements.{name}" for name in system.parts)]
    counted += [f"repairs.{name}" for name in repaired]
    priced = [f"cost.{cause}" for cause in VISITS + (WORK if repaired else WORK[:-1])]
    priced += [f"part_cost.{name}" for name in system.parts]
    units = {"cost": system.currency} | dict.fromkeys(counted, "") | dict.fromkeys(priced, system.currency)
    if not system.is_long_run:
        return units
    return {_rate_name(name): per(unit, system.time_unit, "time") for name, unit in units.items()}


def metric_values(system: System, counts: Counts, discounted: Counts | None = None) -> Floats:
    """Every metric, along the last axis. Under discounting, `discounted` weighs each event by exp(-r t)."""
    layout, costs, paid = system.layout, system.costs, discounted or counts
    visit_costs = paid.visits * (costs.failure, costs.severe, costs.planned_visit)
    work_costs = paid.work * np.array([layout.cost, layout.cost, layout.cost, layout.repair_cost])
    repaired = np.array([part.repair is not None for part in system.parts.values()])
    by_cause = np.concatenate([visit_costs, work_costs.sum(axis=-1)[..., : 3 + repaired.any()]], axis=-1)
    columns = [
        by_cause.sum(axis=-1, keepdims=True),
        counts.visits[..., :2].sum(axis=-1, keepdims=True),
        counts.visits[..., 1:],
        over_copies(system, counts.work[..., :3, :].sum(axis=-2)),
        over_copies(system, counts.work[..., 3, :])[..., repaired],
        by_cause,
        over_copies(system, work_costs.sum(axis=-2)),
    ]
    return np.concatenate(columns, axis=-1)


def over_copies(system: System, values: Floats) -> Floats:
    """Sum a last axis of physical parts into one of named parts."""
    named = system.layout.named
    order = np.argsort(named, kind="stable")
    starts = np.searchsorted(named[order], np.arange(len(system.parts)))
    return np.add.reduceat(values[..., order], starts, axis=-1)


def _rate_name(name: str) -> str:
    family, dot, member = name.partition(".")
    return _RATES[family] + dot + member
