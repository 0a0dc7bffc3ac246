"""The metrics of this kind, and how every method gets them from the same counts.

A method counts events: three kinds of visit, and four kinds of work on each physical part.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.labels import per
from ....core.metrics import MetricDefinition
from .plant_metrics import (
    PLANT_RATES,
    PlantCounts,
    plant_cost_causes,
    plant_costs,
    plant_definitions,
    plant_totals,
)
from .system import System

VISITS = ("failures", "severe_failures", "planned_visits")
"""The kinds of visit. Here, and in `cost.failures`, "failures" excludes the severe ones."""
WORK = ("corrective_replacements", "planned_replacements", "opportunistic_replacements", "repairs")
PART_FAILURES = "part_failures"
"""The cause of cost that sums the parts' own `failure_cost`."""

_RATES = {
    "cost": "cost_rate",
    "failures": "failure_rate",
    "severe_failures": "severe_failure_rate",
    "planned_visits": "planned_visit_rate",
    "replacements": "replacement_rate",
    "repairs": "repair_rate",
    "part_cost": "part_cost_rate",
} | PLANT_RATES


@dataclass(frozen=True, eq=False)
class Counts:
    """Numbers of events, or their rates in the long run. Any leading axes are kept."""

    visits: Floats
    """[..., kind of visit], in the order of VISITS."""
    work: Floats
    """[..., kind of work, physical part], in the order of WORK. Replacing a failed part is corrective."""
    part_failures: Floats | None = None
    """[..., physical part], silent failures included. A method need only count them if they have a cost."""
    plant: PlantCounts | None = None
    """A method need only give these if `System.is_plant`."""


def metric_definitions(system: System) -> list[MetricDefinition]:
    """Costs and numbers of events over the horizon, or their rates in the long run."""
    repaired = [name for name, part in system.parts.items() if part.repair]
    counted = [*VISITS, *(f"replacements.{name}" for name in system.parts)]
    counted += [f"repairs.{name}" for name in repaired]
    costs = [f"cost.{cause}" for cause in VISITS + (WORK if repaired else WORK[:-1])]
    costs += [f"cost.{PART_FAILURES}"] if system.layout.failure_cost.any() else []
    costs += [f"cost.{cause}" for cause in plant_cost_causes(system)] if system.reports_availability else []
    costs += [f"part_cost.{name}" for name in system.parts]
    units = {"cost": system.currency} | dict.fromkeys(counted, "") | dict.fromkeys(costs, system.currency)
    return _defined(system, units, plant_definitions(system) if system.reports_availability else [])


def plant_metric_definitions(system: System) -> list[MetricDefinition]:
    """The metrics that a system has only if it `reports_availability`."""
    costs = {f"cost.{cause}": system.currency for cause in plant_cost_causes(system)}
    return _defined(system, costs, plant_definitions(system))


def _defined(
    system: System, units: dict[str, str], further: list[MetricDefinition]
) -> list[MetricDefinition]:
    """Define the totals in `units` and add `further`. In the long run, the totals become rates."""
    if not system.is_long_run:
        return [*(MetricDefinition(name, unit) for name, unit in units.items()), *further]
    rates = (MetricDefinition(name, per(unit, system.time_unit, "time")) for name, unit in units.items())
    return [replace(one, name=_rate_name(one.name)) for one in (*rates, *further)]


def metric_rates(system: System, rates: Counts) -> dict[str, Floats]:
    """Every metric of the long run, by name."""
    return {_rate_name(name): value for name, value in metric_totals(system, rates).items()}


def metric_totals(system: System, counts: Counts, discounted: Counts | None = None) -> dict[str, Floats]:
    """Every metric of a finite span, by name. Under discounting, `discounted` weighs events by exp(-r t)."""
    layout, costs, paid = system.layout, system.costs, discounted or counts
    visit_costs = paid.visits * (costs.failure, costs.severe, costs.planned_visit)
    work_costs = paid.work * np.array([layout.cost, layout.cost, layout.cost, layout.repair_cost])
    repaired = np.array([part.repair is not None for part in system.parts.values()])
    work = WORK if repaired.any() else WORK[:-1]
    by_cause = np.concatenate([visit_costs, work_costs.sum(axis=-1)[..., : len(work)]], axis=-1)
    causes: tuple[str, ...] = VISITS + work
    by_part = work_costs.sum(axis=-2)
    if layout.failure_cost.any():
        assert paid.part_failures is not None
        failure_costs = paid.part_failures * layout.failure_cost
        by_cause = np.concatenate([by_cause, failure_costs.sum(axis=-1, keepdims=True)], axis=-1)
        causes, by_part = (*causes, PART_FAILURES), by_part + failure_costs
    by_part, further = over_copies(system, by_part), {}
    if system.is_plant:
        assert counts.plant is not None and paid.plant is not None
        more_by_cause, more_by_part = plant_costs(system, paid.plant)
        by_cause, by_part = np.concatenate([by_cause, more_by_cause], axis=-1), by_part + more_by_part
        causes, further = (*causes, *plant_cost_causes(system)), plant_totals(system, counts.plant)
    visits = _named("", VISITS, counts.visits)
    totals = {
        "cost": by_cause.sum(axis=-1),
        **visits,
        "failures": visits["failures"] + visits["severe_failures"],
        **_named("replacements.", system.parts, over_copies(system, counts.work[..., :3, :].sum(axis=-2))),
    }
    if "repairs" in work:
        repairs = over_copies(system, counts.work[..., WORK.index("repairs"), :])
        totals |= _named("repairs.", compress(system.parts, repaired), repairs[..., repaired])
    totals |= _named("cost.", causes, by_cause)
    return totals | _named("part_cost.", system.parts, by_part) | further


def over_copies(system: System, values: Floats) -> Floats:
    """Sum over the copies of each part, turning the last axis from physical parts into named parts."""
    named = system.layout.named
    order = np.argsort(named, kind="stable")
    starts = np.searchsorted(named[order], np.arange(len(system.parts)))
    return np.add.reduceat(values[..., order], starts, axis=-1)


def _named(prefix: str, labels: Iterable[str], values: Floats) -> dict[str, Floats]:
    """Split `values` along its last axis, which `labels` describes."""
    return {prefix + label: values[..., index] for index, label in enumerate(labels)}


def _rate_name(name: str) -> str:
    family, dot, member = name.partition(".")
    return _RATES[family] + dot + member
