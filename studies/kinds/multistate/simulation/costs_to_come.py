"""The expected cost from given states to the horizon, by simulation."""

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate import simulation as kernel
from .....kernels.multistate.equipment import Unit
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
        totals = kernel.simulate(equipment, rule, start, _SEED, edges)[:, columns].sum(axis=1)
        return np.asarray(totals / np.diff(edges) * np.exp(equipment.discount_rate * start.time))

    with threads() as executor:
        means = np.reshape(list(executor.map(block_means, range(count))), (count, len(edges) - 1))
    return means.mean(axis=1), means.std(axis=1, ddof=1) / np.sqrt(means.shape[1])
