"""The stationary laws as histograms of simulated cycles, for models in which they have no closed form."""

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ..cycle import LevelLattice
from ..model import NO_CHANGE, Model
from ..stationary import MOST_COUNTS, StationaryLaws
from .simulation import Interval, trace_cycles

_CELLS, _SEED, _INTERVALS = 100, 0, 1_000_000


def simulated_laws(model: Model) -> StationaryLaws:
    """Each interval starts from the state that an inspection left, so the starts are the visits."""
    trace = dict(zip(Interval._fields, trace_cycles(model, _SEED, _INTERVALS, _INTERVALS).T, strict=True))
    rows, is_new = np.arange(len(trace["age"])), trace["age"] == 0
    counts, cycles = rows - np.maximum.accumulate(rows * is_new), is_new.sum()
    modes = ((trace["offset"] == 0) & ~is_new).astype(int)
    top = max(model.nominal.threshold, model.accelerated.threshold, trace["level"].max())
    levels = LevelLattice(top or model.failure_level, _CELLS)
    stride = max(math.ceil(counts.max() / MOST_COUNTS), 1)
    shown, places = np.arange(0.0, counts.max() + 1, stride), _cells(levels, trace["level"])
    by_count = _counted((modes, counts // stride, places), (2, len(shown), _CELLS), counts % stride == 0)
    by_level = _counted((modes, places), (2, _CELLS), ~is_new)
    regimes, gains = modes + (trace["offset"] < trace["wait"]), trace["reached"] - trace["level"]
    increments = LevelLattice(float(np.quantile(gains, 1 - 1e-4)) or model.failure_level, _CELLS)
    intervals = np.bincount(regimes, minlength=1 if model.change == NO_CHANGE else 3)
    by_increment = _counted(
        (regimes, _cells(increments, gains)), (len(intervals), _CELLS), gains <= increments.span
    )
    visits = (levels, shown, by_count / cycles, by_level / cycles)
    laws = by_increment / np.maximum(intervals, 1)[:, None]
    return StationaryLaws(len(rows) / cycles, *visits, increments, laws, intervals / cycles)


def _cells(lattice: LevelLattice, levels: Floats) -> Ints:
    return np.minimum(np.rint(levels / lattice.spacing), lattice.cells - 1).astype(np.int64)


def _counted(places: tuple[Ints, ...], shape: tuple[int, ...], where: np.ndarray) -> Floats:
    return (
        np.bincount(np.ravel_multi_index(places, shape), where, math.prod(shape)).reshape(shape).astype(float)
    )
