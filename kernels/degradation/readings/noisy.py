"""Readings with normal errors: a forward filter over the mode and the true level.

The true level lies on a lattice of nodes around each reading. An increment's probability is shared among the
four nearest nodes so as to keep its first three moments, so the lattice adds no scatter of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.jit import kernel, step, vector_kernel
from ...common.special import gamma_cdf
from ..increments import gamma_log_density, log_density, shape_gain
from ..model import Model
from .change_dates import change_rule

REACH = 4.8
"""How far a lattice reaches on each side of its reading, in standard deviations of the error."""

_POINTS = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
_MOST_PIECES = 400


class _Gains(NamedTuple):
    """Gauss points over the increments that lead from one lattice to the next. Point 0 is the increment 0.

    If the increments reach 0, the first `near` points lie below `cut`, and point 0 takes what they miss.
    """

    gains: Floats
    log_gains: Floats
    widths: Floats
    cells: Ints
    shares: Floats
    near: int
    cut: float


@step
def spacing_of(model: Model, nodes: int) -> float:
    return REACH * model.measurement_error / (nodes // 2)


@kernel
def weigh_by_reading(model: Model, state: Floats) -> float:
    """Multiply `state`, [mode, node], by the density of the reading. Scale it to 1, and return its total."""
    nodes = state.shape[1]
    for node in range(nodes):
        error = REACH * (node - nodes // 2) / (nodes // 2)
        density = math.exp(-0.5 * error * error) / (math.sqrt(2.0 * math.pi) * model.measurement_error)
        state[0, node], state[1, node] = state[0, node] * density, state[1, node] * density
    total = float(state.sum())
    if total > 0.0:
        state /= total
    return total


@kernel
def noisy_step(model: Model, breaks: Floats, age: float, span: float, gain: float, state: Floats) -> float:
    """Move `state` to a reading that is `gain` higher, and return the likelihood of that reading."""
    nodes, nominal, accelerated = state.shape[1], model.nominal, model.accelerated
    early, late = shape_gain(nominal, age, span), shape_gain(accelerated, age, span)
    points = _gains(model, gain, nodes, early, late)
    moved, masses = np.zeros(state.shape), np.zeros(len(points.gains))
    if abs(state[1].sum()) > 0.0:
        _add_gamma(points, late, accelerated.rate, 1.0, masses)
        _move(points, masses, state[1], moved[1])
    if abs(state[0].sum()) > 1e-14:
        unchanged, rule = change_rule(model, breaks, age, span)
        _add_gamma(points, early, nominal.rate, unchanged, masses)
        _move(points, masses, state[0], moved[0])
        for case in range(len(rule)):
            _add_sum(model, points, rule[case, 1], rule[case, 2], rule[case, 0], gain, masses)
        if len(rule):
            _move(points, masses, state[0], moved[1])
    state[:] = moved
    return weigh_by_reading(model, state)


@kernel
def _gains(model: Model, gain: float, nodes: int, early: float, late: float) -> _Gains:
    """Cut the increments at the lattice's cells, and closely enough for the density of either mode."""
    spacing, first, second = spacing_of(model, nodes), model.nominal.rate, model.accelerated.rate
    rate, origin = max(first, second), gain - (nodes + 1) * spacing
    low = min(max(math.sqrt(early) - 7.0, 0.0) ** 2 / first, max(math.sqrt(late) - 7.0, 0.0) ** 2 / second)
    high = max((math.sqrt(early) + 7.0) ** 2 / first, (math.sqrt(late) + 7.0) ** 2 / second)
    low, high = max(low, origin + spacing), min(high, gain + nodes * spacing)
    scale = min(spacing, 1.0 / rate)
    reaches_zero, low = low < scale / 27.0, max(low, scale / 27.0)
    stride = max(0.6, math.sqrt(rate) * (math.sqrt(max(high, low)) - math.sqrt(low)) / _MOST_PIECES)
    size = 1 + 3 * (2 * nodes + _MOST_PIECES + 16)
    gains, logs, widths, shares = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    cells, count, near, cut = np.empty(size, np.int64), 1, 1, low
    gains[0], logs[0], widths[0] = 0.0, 0.0, 0.0
    cells[0], shares[0] = math.floor(-origin / spacing), -origin / spacing % 1.0
    while low < high and count + 3 <= size:
        cell = math.floor((low - origin) / spacing + 1e-7)
        end = min(
            origin + (cell + 1) * spacing, 3.0 * low, (math.sqrt(rate * low) + stride) ** 2 / rate, high
        )
        for point in range(3):
            gains[count], widths[count] = low + (end - low) * _POINTS[point], (end - low) * _WEIGHTS[point]
            logs[count], cells[count] = math.log(gains[count]), cell
            shares[count] = (gains[count] - origin) / spacing - cell
            count += 1
        if low < scale:
            near, cut = count, end
        low = end
    return _Gains(gains[:count], logs, widths, cells, shares, near, cut if reaches_zero else 0.0)


@kernel
def _add_gamma(points: _Gains, shape: float, rate: float, weight: float, masses: Floats) -> None:
    constant, missed = shape * math.log(rate) - math.lgamma(shape), 0.0
    if points.cut > 0.0:
        missed = gamma_cdf(shape, rate * points.cut)
    for point in range(1, len(points.gains)):
        exponent = constant + (shape - 1.0) * points.log_gains[point] - rate * points.gains[point]
        mass = points.widths[point] * math.exp(exponent)
        masses[point] += weight * mass
        if point < points.near:
            missed -= mass
    if points.cut > 0.0:
        masses[0] += weight * missed


@step
def _add_sum(
    model: Model, points: _Gains, early: float, late: float, weight: float, gain: float, masses: Floats
) -> None:
    """Add the wear of both modes as one gamma law with its mean and variance.

    That law is scaled to the true density at the gain that was read, by as much as the error is small beside
    the scatter of the wear. So it is exact for equal rates, and as the error tends to 0.
    """
    first, second, error = model.nominal.rate, model.accelerated.rate, model.measurement_error
    mean, variance = early / first + late / second, early / first**2 + late / second**2
    shape, rate, at = mean * mean / variance, mean / variance, max(gain, error)
    matched = gamma_log_density(shape, rate, at)
    if weight == 0.0 or math.sqrt(rate * max(gain + 2 * REACH * error, 0.0)) < math.sqrt(shape) - 7.0:
        return
    excess = (log_density(model, early, late, at) - matched) * variance / (variance + 2.0 * error * error)
    _add_gamma(points, shape, rate, weight * math.exp(min(excess, 600.0)), masses)


@vector_kernel
def _move(points: _Gains, masses: Floats, source: Floats, target: Floats) -> None:
    """Add `source` after an increment with these `masses` to `target`, and clear the masses."""
    nodes = len(source)
    law = np.zeros(2 * nodes + 5)  # the entry nodes + 1 leads from a node to its like on the next lattice
    for point in range(len(masses)):
        mass, cell, x = masses[point], points.cells[point], points.shares[point]
        if mass != 0.0 and 1 <= cell < len(law) - 2:
            law[cell - 1] -= mass * x * (x - 1.0) * (x - 2.0) / 6.0
            law[cell] += mass * (x + 1.0) * (x - 1.0) * (x - 2.0) / 2.0
            law[cell + 1] -= mass * (x + 1.0) * x * (x - 2.0) / 2.0
            law[cell + 2] += mass * (x + 1.0) * x * (x - 1.0) / 6.0
        masses[point] = 0.0
    for start in range(nodes):
        weight, shifted = source[start], law[nodes + 1 - start :]
        for end in range(nodes):
            target[end] += weight * shifted[end]
