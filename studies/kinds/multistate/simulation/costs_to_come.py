"""The expected cost from given states to the horizon, by simulation."""

import math

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate import simulation as kernel
from .....kernels.multistate.equipment import Equipment, Unit
from .....kernels.multistate.policy import Units
from ....core.metrics import block_edges
from ..model.kernel_inputs import equipment_of
from ..model.options import Case
from ..solvers.resources import threads
from .metrics import COST_COLUMNS
from .workload import count_events

_EVENTS_OF_ONE, _FEWEST_EVENTS = 100_000, 500  # changes of state, in all the histories of one unit
_FULL_UNITS = 30  # more units than this share the histories of this many
_BLOCKS, _SEED = 20, 0
_RARE = 0.01  # failures of one part in a history


def costs_to_come(case: Case, rule: kernel.Rule, units: Units) -> tuple[Floats, Floats]:
    """Each unit's cost or reward, discounted to its own time, and its error, on common random numbers."""
    equipment, count = equipment_of(case), len(units.time)
    events = max(_EVENTS_OF_ONE * _FULL_UNITS / max(count, _FULL_UNITS), _FEWEST_EVENTS)
    histories = max(int(events / (count_events(case) + 4)), 4)
    blocks = min(histories, _BLOCKS)
    edges = block_edges(histories // blocks * blocks, blocks)
    columns = [kernel.REWARD] if case.policy.stops else COST_COLUMNS

    def block_means(row: int) -> Floats:
        start = kernel.Start(float(units.time[row]), Unit(units.stage[row], units.clock[row]))
        ledger = kernel.simulate(equipment, rule, start, _SEED, edges)
        totals = ledger[:, columns].sum(axis=1)
        if rule.decomposed:
            totals -= _luck_in_rare_failures(equipment, rule, start, int(edges[-1]), ledger)
        return np.asarray(totals / np.diff(edges) * np.exp(equipment.discount_rate * start.time))

    with threads() as executor:
        means = np.reshape(list(executor.map(block_means, range(count))), (count, len(edges) - 1))
    return means.mean(axis=1), means.std(axis=1, ddof=1) / np.sqrt(means.shape[1])


def breakdown_costs(equipment: Equipment, time: float = 0.0) -> Floats:
    """[part]: about what a failure after `time` costs more than a planned renewal, at the mean discount."""
    left, rate = equipment.horizon - time, equipment.discount_rate
    worth = -math.expm1(-rate * left) / (rate * left) if rate * left else 1.0
    work = np.maximum(equipment.block_cost - equipment.repair_cost, 0.0)
    extra = equipment.failure_cost + np.minimum(work, equipment.downtime_cost * worth * left / 2)
    return extra * worth * math.exp(-rate * time)


def _luck_in_rare_failures(
    equipment: Equipment, rule: kernel.Rule, start: kernel.Start, histories: int, ledger: Floats
) -> Floats:
    """[block]: what the rare failures cost beyond what their hazard predicts.

    Without it, a costly failure that no history shows would add nothing to the cost or to its error.
    """
    failures, prices = ledger[:, kernel.PER_PART :: 3], breakdown_costs(equipment, start.time)
    seen = failures.sum(axis=0)
    rare = (seen < _RARE * histories) & (prices > 0)
    if not rare.any():
        return np.zeros(len(ledger))
    expected = seen - kernel.totals_and_excess_failures(equipment, rule, start, _SEED, histories)[1]
    rare &= (expected >= 0) & (expected < _RARE * histories)
    return np.asarray((failures[:, rare] - expected[rare] / len(ledger)) @ prices[rare])
