"""Totals over simulated cycles.

A history is one ordinary cycle, which gives the inspections and the time. Where failures are common it gives
those too. Where they are rare, an independent importance-sampled draw gives them and their downtime instead.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..jit import kernel
from ..streams import substream
from .life import Life, draw_downtime, draw_life
from .model import Model
from .rare import Bands, change_bands, draw_failure

_PILOT_CYCLES = 1000
_RARE = 0.04


def simulate_cycles(model: Model, seed: int, edges: Ints) -> Floats:
    """[block, total]: intervals started in each mode, failures and downtime, as in `Cycle`."""
    bands = change_bands(model)
    # The pilot has a seed of its own, so that the choice depends on the model alone.
    pilot = _totals(model, bands, False, 2**40, np.array([0, _PILOT_CYCLES]))
    return _totals(model, bands, bool(pilot[0, 2] < _RARE * _PILOT_CYCLES), seed, np.asarray(edges, np.int64))


@kernel
def sample_life(model: Model, seed: int, history: int) -> Life:
    return draw_life(model, substream(substream(seed, history), 0))


@kernel
def _totals(model: Model, bands: Bands, rare: bool, seed: int, edges: Ints) -> Floats:
    totals = np.zeros((len(edges) - 1, 4))
    for block in range(len(edges) - 1):
        for history in range(edges[block], edges[block + 1]):
            life, stream = sample_life(model, seed, history), substream(substream(seed, history), 1)
            failure, downtime = 0.0, 0.0
            if rare:
                failure, downtime = draw_failure(model, bands, stream)
            elif life.level_replaced >= model.failure_level:
                failure, downtime = 1.0, draw_downtime(model, life, stream)
            totals[block, 0] += life.nominal_intervals
            totals[block, 1] += life.accelerated_intervals
            totals[block, 2] += failure
            totals[block, 3] += downtime
    return totals
