"""Sample paths: simulated cycles, filled in between their known levels by the gamma bridge."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr

from ....kernels.common.arrays import Floats
from ....kernels.degradation.model import Model, is_plain
from ....kernels.degradation.simulated_cycle import SimulatedCycle
from ....kernels.degradation.simulation import sample_cycle
from ....kernels.degradation.stepwise.simulation import Interval, trace_cycles
from ...core.labels import labels
from .curves import policy_lines
from .model.policy import Case, model_of

_PATHS, _POINTS, _MOST_INSPECTIONS = 8, 400, 200


class _Outline(NamedTuple):
    """What the simulation of a cycle fixes. `change` and `seen` are infinite if the mode stays nominal."""

    levels: dict[float, float]
    inspections: Floats
    change: float
    seen: float


def sample_paths(case: Case, seed: int) -> xr.Dataset:
    model, system, generator = model_of(case), case.system, np.random.default_rng(seed)
    outlines = (_plain_outlines if is_plain(model) else _stepwise_outlines)(model, seed)
    paths = np.array([_path(model, outline, generator) for outline in outlines])
    times, wear, inspected, threshold_wear, accelerated = paths.swapaxes(0, 1)
    levels, thresholds = system.level_at(wear), system.level_at(threshold_wear)
    dimensions = ("path", "path_point")
    variables = {
        "path_time": (dimensions, times, labels("Time since renewal", system.time_unit)),
        "path_level": (dimensions, levels, labels("Level", system.level_unit)),
        "path_threshold": (dimensions, thresholds, labels("Threshold in force", system.level_unit)),
        "path_inspected": (dimensions, inspected.astype(np.int8), labels("1 at an inspection")),
        "path_accelerated": (dimensions, accelerated.astype(np.int8), labels("1 from the change on")),
    }
    data = policy_lines(system, model).assign(variables)
    return data.assign_coords(path=("path", np.arange(_PATHS), labels("Sample cycle")))


def _plain_outlines(model: Model, seed: int) -> Iterator[_Outline]:
    for life in (sample_cycle(model, seed, path) for path in range(_PATHS)):
        count = life.nominal_intervals + life.accelerated_intervals
        inspections = _dates(model, life, np.arange(max(count - _MOST_INSPECTIONS, 0) + 1, count + 1))
        before_change, seen, last_kept, end = _dates(
            model, life, np.array([life.nominal_intervals - 1, life.nominal_intervals, count - 1, count])
        )
        known = {0.0: 0.0, last_kept: life.level_last_kept, end: life.level_replaced}
        if life.change < math.inf:
            known = {life.change: life.level_at_change, before_change: life.level_before_change} | known
        yield _Outline(known, inspections, life.change, seen if life.change < math.inf else math.inf)


def _stepwise_outlines(model: Model, seed: int) -> Iterator[_Outline]:
    trace = trace_cycles(model, seed, _PATHS, 2**62)
    for rows in np.split(trace, np.flatnonzero(trace[:, 0] == 0)[1:]):
        columns = dict(zip(Interval._fields, rows.T, strict=True))
        last = [Interval(*row) for row in rows[-_MOST_INSPECTIONS:]]
        known = {0.0: 0.0} | {one.age + one.wait: one.reached for one in last}
        change = seen = math.inf
        for row in rows[columns["offset"] < columns["wait"]][:1]:
            one = Interval(*row)
            change, seen = one.age + one.offset, one.age + one.wait
            known = {change: one.level_at_offset} | known
        yield _Outline(known, np.array([one.age + one.wait for one in last]), change, seen)


def _path(model: Model, outline: _Outline, generator: np.random.Generator) -> list[Floats]:
    """Times, levels, inspections, thresholds and modes, from the renewal to the replacement."""
    known, inspections, change, seen = outline
    marked = np.union1d(inspections, list(known))
    between = marked[-1] * (np.arange(_POINTS - len(marked)) + 1 / math.e) / (_POINTS - len(marked))
    times = np.sort(np.append(marked, between))
    levels = np.zeros(_POINTS)
    for (start, low), (stop, high) in pairwise(sorted(known.items())):
        first, last = np.searchsorted(times, [start, stop], side="right")
        mode = model.accelerated if start >= change else model.nominal
        shapes = mode.shape * np.diff(times[first - 1 : last] ** mode.power)
        levels[first:last] = low + (high - low) * np.minimum(np.cumsum(generator.dirichlet(shapes)), 1.0)
        levels[last - 1] = high
    thresholds = np.where(times >= seen, model.accelerated.threshold, model.nominal.threshold)
    inspected = np.isin(times, inspections).astype(float)
    return [times, np.maximum.accumulate(levels), inspected, thresholds, (times >= change).astype(float)]


def _dates(model: Model, life: SimulatedCycle, counts: Floats) -> Floats:
    nominal = np.minimum(counts, life.nominal_intervals)
    return nominal * model.nominal.interval + (counts - nominal) * model.accelerated.interval
