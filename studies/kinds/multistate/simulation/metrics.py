"""The metrics of this kind, from the simulator's totals."""

from collections.abc import Collection

import numpy as np

from .....kernels.common.arrays import Ints
from .....kernels.multistate import simulation as kernel
from .....kernels.multistate.equipment import REPAIR, REPLACE
from ....core.metrics import MetricDefinition, Tally
from ..model.kernel_inputs import equipment_of, start_of
from ..model.options import Case

_COSTS = {
    "visits": kernel.VISIT_COST,
    "work": kernel.WORK_COST,
    "downtime": kernel.DOWNTIME_COST,
    "failures": kernel.FAILURE_COST,
    "workshop_downtime": kernel.WORKSHOP_COST,
}
COST_COLUMNS = list(_COSTS.values())
_REACTIVE = ("on-failure", "on-degradation")
_LEAST_HAZARD = 1e-300  # the age at this cumulative hazard is the shortest possible life


def metric_definitions(case: Case) -> list[MetricDefinition]:
    return list(_columns(case))


def simulate(case: Case, rule: kernel.Rule, seed: int, edges: Ints) -> Tally:
    ledger = kernel.simulate(equipment_of(case), rule, start_of(case), seed, edges)
    totals = {metric.name: ledger[:, summed].sum(axis=1) for metric, summed in _columns(case).items()}
    return Tally(totals, np.diff(edges).astype(float), _event_sizes(case, totals))


def _event_sizes(case: Case, names: Collection[str]) -> dict[str, float]:
    """For each metric that a failure can raise above 0, the most that one failure adds to it."""
    system, policy = case.system, case.policy
    sizes: dict[str, float] = {}
    for name, part in system.parts.items():
        *before, last = (float(law.age_at(_LEAST_HAZARD)) for law in part.laws)
        forestalled = policy.kind == "on-degradation" and before and policy.delay <= last
        if not forestalled and sum(before) + last < system.horizon + part.age:
            sizes |= dict.fromkeys(["failures", f"failures.{name}", f"share.failed.{name}"], 1.0)
            breakdown = system.costs.failure + part.failure_cost
            sizes["cost.failures"] = max(sizes.get("cost.failures", 0.0), breakdown)
            if policy.kind in _REACTIVE and policy.delay < system.horizon:
                sizes |= {
                    "visits": 1.0,
                    "cost.visits": system.costs.workshop_visit,
                    "cost.workshop_downtime": system.costs.workshop_downtime * system.workshop_time,
                    f"replacements.{name}": 1.0,
                }
                sizes["cost.work"] = max(sizes.get("cost.work", 0.0), part.cost)
    if sizes and not policy.is_solved:
        sizes["downtime"] = min(policy.delay, system.horizon) if policy.kind in _REACTIVE else system.horizon
        sizes["cost.downtime"] = sizes["downtime"] * system.costs.downtime
    elif sizes:  # a solved policy either mends a failure or bears its downtime
        sizes["cost"] = system.horizon * system.costs.downtime + sizes["cost.failures"]
    sizes.setdefault("cost", sum(size for name, size in sizes.items() if name.startswith("cost.")))
    return {name: size for name, size in sizes.items() if size > 0 and name in names}


def _columns(case: Case) -> dict[MetricDefinition, list[int]]:
    """For each metric, the columns of the simulator's totals that add up to it."""
    system = case.system
    money, time = system.currency, system.time_unit
    column = {name: kernel.PER_PART + 3 * number for number, name in enumerate(system.parts)}
    if case.policy.stops:
        return {
            MetricDefinition("reward", money, maximise=True): [kernel.REWARD],
            MetricDefinition("service_time", time, maximise=True): [kernel.STOP_TIME],
            MetricDefinition("failures"): list(column.values()),
            MetricDefinition("share.recalled_stable"): [kernel.STOPPED_STABLE],
            MetricDefinition("share.recalled_degraded"): [kernel.STOPPED_DEGRADED],
            MetricDefinition("share.reached_horizon"): [kernel.REACHED_HORIZON],
            **{MetricDefinition(f"share.failed.{name}"): [first] for name, first in column.items()},
        }
    repaired = [name for name, part in system.parts.items() if part.repair_cost is not None]
    return {
        MetricDefinition("cost", money): COST_COLUMNS,
        MetricDefinition("availability", maximise=True, ceiling=1.0): [kernel.AVAILABILITY],
        MetricDefinition("downtime", time): [kernel.DOWNTIME],
        MetricDefinition("visits"): [kernel.VISITS],
        MetricDefinition("failures"): list(column.values()),
        **{MetricDefinition(f"cost.{cause}", money): [cost] for cause, cost in _COSTS.items()},
        **{MetricDefinition(f"failures.{name}"): [first] for name, first in column.items()},
        **{MetricDefinition(f"replacements.{name}"): [first + REPLACE] for name, first in column.items()},
        **{MetricDefinition(f"repairs.{name}"): [column[name] + REPAIR] for name in repaired},
    }
