"""The likelihood of each unit's readings, and the law of its mode and true level at the last one."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Flags, Floats, Ints
from ...common.jit import kernel, step
from ...common.laws import cumulative_hazard
from ..change_weights import law_breaks
from ..increments import shape_gain
from ..model import Model
from .exact import exact_step
from .noisy import REACH, noisy_step, spacing_of, weigh_by_reading

_FARTHEST = 4.0  # in standard deviations of the error: a true level farther from its reading is a surprise


class Readings(NamedTuple):
    """The wear read on many units, sorted by unit and then by age. Unit k starts at `starts[k]`."""

    starts: Ints
    ages: Floats
    wear: Floats
    start_is_exact: Flags
    """[unit]: whether its first level has no error. If not, that reading is all that is known of it."""
    resolution: float
    """Without measurement error, an increment under this is known only to be under it."""


class Filtered(NamedTuple):
    logliks: Floats
    """[unit]: of the readings after the first."""
    states: Floats
    """[unit, mode, node]: the law at the last reading. Its middle node is that reading."""
    spacing: float
    surprises: Ints
    """[unit]: the last reading that the model could not explain, or -1."""


def lattice_nodes(error: float, scatter: float) -> int:
    """The size of a lattice of true levels, given the standard deviation of a usual increment."""
    return 1 + 2 * round(12 * math.sqrt(min(max(error / scatter / 1.5, 1.0), 6.0)))


def breaks_of(model: Model, readings: Readings) -> Floats:
    return np.append(law_breaks(model.change, float(readings.ages.max()) or 1.0), math.inf)


def filter_readings(model: Model, readings: Readings, nodes: int, *, restart: bool) -> Filtered:
    """With `restart`, the level is taken afresh from any reading that the model cannot explain."""
    units, nodes = len(readings.starts) - 1, nodes if model.measurement_error else 1
    spacing = REACH * model.measurement_error / max(nodes // 2, 1)
    found = Filtered(np.zeros(units), np.zeros((units, 2, nodes)), spacing, np.full(units, -1))
    fill = _fill_noisy if model.measurement_error else _fill_exact
    fill(model, breaks_of(model, readings), readings, restart, found)
    return found


@kernel
def _fill_exact(model: Model, breaks: Floats, readings: Readings, restart: bool, found: Filtered) -> None:
    starts, ages, wear, _, resolution = readings
    modes = np.empty(2)
    for unit in range(len(starts) - 1):
        modes[0], modes[1] = _prior(model, ages[starts[unit]])
        for last in range(starts[unit], starts[unit + 1] - 1):
            span, gain = ages[last + 1] - ages[last], wear[last + 1] - wear[last]
            found.logliks[unit] += exact_step(model, breaks, ages[last], span, gain, resolution, modes)
        found.states[unit, 0, 0], found.states[unit, 1, 0] = modes[0], modes[1]


@kernel
def _fill_noisy(model: Model, breaks: Floats, readings: Readings, restart: bool, found: Filtered) -> None:
    starts, ages, wear, start_is_exact, _ = readings
    for unit in range(len(starts) - 1):
        state = found.states[unit]
        nominal, accelerated = _prior(model, ages[starts[unit]])
        _start(model, nominal, accelerated, start_is_exact[unit], state)
        for last in range(starts[unit], starts[unit + 1] - 1):
            span, gain = ages[last + 1] - ages[last], wear[last + 1] - wear[last]
            accelerated = min(max(state[1].sum(), 0.0), 1.0)
            likelihood = noisy_step(model, breaks, ages[last], span, gain, state)
            if likelihood * model.measurement_error > 1e-200:
                found.logliks[unit] += math.log(likelihood)
                if not restart or abs(_mean_error(model, state)) < _FARTHEST * model.measurement_error:
                    continue
                accelerated = min(max(state[1].sum(), 0.0), 1.0)
            else:
                found.logliks[unit] += _far_log_likelihood(model, ages[last], span, gain)
                accelerated = 1.0 if gain > 0.0 and model.change.scale < math.inf else accelerated
            found.surprises[unit] = last + 1
            _start(model, 1.0 - accelerated, accelerated, False, state)


@step
def _prior(model: Model, age: float) -> tuple[float, float]:
    spent = cumulative_hazard(model.change, age)
    return math.exp(-spent), -math.expm1(-spent)


@kernel
def _start(model: Model, nominal: float, accelerated: float, is_exact: bool, state: Floats) -> None:
    for node in range(state.shape[1]):
        is_possible = not is_exact or node == state.shape[1] // 2
        state[0, node], state[1, node] = nominal * is_possible, accelerated * is_possible
    weigh_by_reading(model, state)


@step
def _mean_error(model: Model, state: Floats) -> float:
    nodes, total = state.shape[1], 0.0
    for node in range(nodes):
        total += (state[0, node] + state[1, node]) * (node - nodes // 2)
    return total * spacing_of(model, nodes)


@step
def _far_log_likelihood(model: Model, age: float, span: float, gain: float) -> float:
    """A low stand-in for a likelihood beyond the lattice's reach, which still leads a search back."""
    shape, rate = shape_gain(model.nominal, age, span), model.nominal.rate
    variance = shape / rate**2 + 2.0 * model.measurement_error**2
    return -50.0 - 0.5 * math.log(variance) - abs(gain - shape / rate) / math.sqrt(variance)
