"""The metrics of this kind, from the simulator's totals."""

import numpy as np

from .....kernels.common.arrays import Ints
from .....kernels.multistate import simulation as kernel
from .....kernels.multistate.equipment import REPAIR, REPLACE
from ....core.metrics import MetricDefinition, Tally
from ..model.kernel_inputs import equipment_of, start_of
from ..model.options import Case


def metric_definitions(case: Case) -> list[MetricDefinition]:
    return list(_columns(case))


def simulate(case: Case, rule: kernel.Rule, seed: int, edges: Ints) -> Tally:
    ledger = kernel.simulate(equipment_of(case), rule, start_of(case), seed, edges)
    totals = {metric.name: ledger[:, summed].sum(axis=1) for metric, summed in _columns(case).items()}
    return Tally(totals, np.diff(edges).astype(float))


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
        MetricDefinition("cost", money): [kernel.VISIT_COST, kernel.WORK_COST, kernel.DOWNTIME_COST],
        MetricDefinition("downtime", time): [kernel.DOWNTIME],
        MetricDefinition("visits"): [kernel.VISITS],
        MetricDefinition("failures"): list(column.values()),
        MetricDefinition("cost.visits", money): [kernel.VISIT_COST],
        MetricDefinition("cost.work", money): [kernel.WORK_COST],
        MetricDefinition("cost.downtime", money): [kernel.DOWNTIME_COST],
        **{MetricDefinition(f"failures.{name}"): [first] for name, first in column.items()},
        **{MetricDefinition(f"replacements.{name}"): [first + REPLACE] for name, first in column.items()},
        **{MetricDefinition(f"repairs.{name}"): [column[name] + REPAIR] for name in repaired},
    }
