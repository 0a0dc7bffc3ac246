"""Sample paths: simulated cycles, filled in between their known levels by the gamma bridge."""

import math
from itertools import pairwise

import numpy as np
import xarray as xr

from ....kernels.common.arrays import Floats
from ....kernels.degradation.model import Model
from ....kernels.degradation.simulated_cycle import SimulatedCycle
from ....kernels.degradation.simulation import sample_cycle
from ...core.labels import labels
from .curves import policy_lines
from .model.policy import Case, model_of

_PATHS, _POINTS, _MOST_INSPECTIONS = 8, 400, 200


def sample_paths(case: Case, seed: int) -> xr.Dataset:
    model, system, generator = model_of(case), case.system, np.random.default_rng(seed)
    lives = [sample_cycle(model, seed, path) for path in range(_PATHS)]
    times, levels, inspected, thresholds = np.array(
        [_path(model, life, generator) for life in lives]
    ).swapaxes(0, 1)
    changes = np.array([[life.change] for life in lives])
    dimensions = ("path", "path_point")
    variables = {
        "path_time": (dimensions, times, labels("Time since renewal", system.time_unit)),
        "path_level": (dimensions, levels, labels("Level", system.level_unit)),
        "path_threshold": (dimensions, thresholds, labels("Threshold in force", system.level_unit)),
        "path_inspected": (dimensions, inspected.astype(np.int8), labels("1 at an inspection")),
        "path_accelerated": (dimensions, (times >= changes).astype(np.int8), labels("1 from the change on")),
    }
    paths = policy_lines(system, model).assign(variables)
    return paths.assign_coords(path=("path", np.arange(_PATHS), labels("Sample cycle")))


def _path(model: Model, life: SimulatedCycle, generator: np.random.Generator) -> list[Floats]:
    """Times, levels, inspections and thresholds, from the renewal to the replacement."""
    count = life.nominal_intervals + life.accelerated_intervals
    inspections = _dates(model, life, np.arange(max(count - _MOST_INSPECTIONS, 0) + 1, count + 1))
    before_change, seen, last_kept, end = _dates(
        model, life, np.array([life.nominal_intervals - 1, life.nominal_intervals, count - 1, count])
    )
    known = {0.0: 0.0, last_kept: life.level_last_kept, end: life.level_replaced}
    if life.change < math.inf:
        known = {life.change: life.level_at_change, before_change: life.level_before_change} | known
    marked = np.union1d(inspections, list(known))
    between = end * (np.arange(_POINTS - len(marked)) + 1 / math.e) / (_POINTS - len(marked))
    times = np.sort(np.append(marked, between))
    levels = np.zeros(_POINTS)
    for (start, low), (stop, high) in pairwise(sorted(known.items())):
        first, last = np.searchsorted(times, [start, stop], side="right")
        mode = model.accelerated if start >= life.change else model.nominal
        shapes = mode.shape * np.diff(times[first - 1 : last])
        levels[first:last] = low + (high - low) * np.minimum(np.cumsum(generator.dirichlet(shapes)), 1.0)
        levels[last - 1] = high
    reacting = (times >= seen) & (life.change < math.inf)
    thresholds = np.where(reacting, model.accelerated.threshold, model.nominal.threshold)
    return [times, np.maximum.accumulate(levels), np.isin(times, inspections).astype(float), thresholds]


def _dates(model: Model, life: SimulatedCycle, counts: Floats) -> Floats:
    nominal = np.minimum(counts, life.nominal_intervals)
    return nominal * model.nominal.interval + (counts - nominal) * model.accelerated.interval
