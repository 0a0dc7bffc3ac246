"""One interval from each age and level: where it leaves the unit, and its failures and downtime."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.jit import kernel, step
from ...common.laws import cumulative_hazard
from ..change_weights import fill_weights
from ..gauss_rules import ORDER
from ..increments import mixture_of, passing_chance, shape_gain
from ..model import Mode, Model
from ..time_panels import time_at, time_edges, weight_at
from .level_weights import ShapeTable, fill_gamma_weights, fill_mixture_weights, gain_rule
from .mesh import Mesh


class Grids(NamedTuple):
    """The meshes of the levels in each mode, and what the interval that holds the change needs."""

    nominal: Mesh
    accelerated: Mesh
    shapes: Mesh
    shape_nodes: Floats
    breaks: Floats
    """Times between which the density of the change time is smooth, and then infinity."""
    fineness: float


class Transitions(NamedTuple):
    """From each [age, level], with its wait. `stay` and `change` weigh the next level, in each mode."""

    waits: Floats
    stay: Floats
    change: Floats
    losses: Floats
    """[age, level, 2]: the chance of failure and the expected downtime."""


@kernel
def fill_steady(
    model: Model, grids: Grids, is_accelerated: bool, ages: Floats, levels: Floats, steps: Transitions
) -> None:
    """Fill in the intervals that stay in one mode, weighted by the chance that they do."""
    mode, mesh = (model.accelerated, grids.accelerated) if is_accelerated else (model.nominal, grids.nominal)
    weights, failure, downtime = np.empty(steps.stay.shape[2]), 0.0, 0.0
    for place, level in enumerate(levels):
        wait = steps.waits[place]
        rule = gain_rule(mesh, level, mode.rate, mode.threshold, model.measurement_error)
        for row, age in enumerate(ages):
            if row == 0 or mode.power != 1.0:
                fill_gamma_weights(rule, shape_gain(mode, age, wait), weights)
                offset = 0.0 if is_accelerated else wait
                failure, downtime = _losses(model, age, offset, wait, level, grids.fineness)
            chance = 1.0
            if not is_accelerated:
                spent = cumulative_hazard(model.change, age + wait)
                chance = math.exp(cumulative_hazard(model.change, age) - spent) if spent < math.inf else 0.0
            for node in range(len(weights)):
                steps.stay[row, place, node] = chance * weights[node]
            steps.losses[row, place, 0], steps.losses[row, place, 1] = chance * failure, chance * downtime


@kernel
def add_changes(model: Model, grids: Grids, ages: Floats, levels: Floats, steps: Transitions) -> None:
    """Add the nominal intervals in which the mode changes, integrated over the date of the change."""
    nodes, shapes = steps.change.shape[2], grids.shape_nodes
    rate = max(model.nominal.rate, model.accelerated.rate)
    is_curved = model.nominal.power != 1.0 or model.accelerated.power != 1.0
    edges, outcomes = np.empty(0), np.empty((0, 0))
    for place, level in enumerate(levels):
        wait = steps.waits[place]
        rule = gain_rule(grids.accelerated, level, rate, model.accelerated.threshold, model.measurement_error)
        table = ShapeTable(grids.shapes, shapes, np.empty((len(shapes), nodes)), np.zeros(len(shapes)))
        for row, age in enumerate(ages):
            if row == 0 or is_curved:
                gain = max(shape_gain(model.nominal, age, wait), shape_gain(model.accelerated, age, wait))
                edges = time_edges(gain, wait, is_curved and age == 0.0, grids.fineness)
                outcomes = np.empty((ORDER * (len(edges) - 1), nodes + 2))
                for point, outcome in enumerate(outcomes):
                    offset = time_at(edges, point)
                    early = shape_gain(model.nominal, age, offset)
                    late = shape_gain(model.accelerated, age + offset, wait - offset)
                    fill_mixture_weights(rule, table, mixture_of(model, early, late), outcome[2:])
                    outcome[0], outcome[1] = _losses(model, age, offset, wait, level, grids.fineness)
            chances = np.zeros((len(outcomes), 1))
            fill_weights(model.change, grids.breaks, ages[row : row + 1], edges, chances)
            scale = math.exp(min(cumulative_hazard(model.change, age), 700.0))
            for point, outcome in enumerate(outcomes):
                chance = scale * chances[point, 0]
                steps.losses[row, place, 0] += chance * outcome[0]
                steps.losses[row, place, 1] += chance * outcome[1]
                for node in range(nodes):
                    steps.change[row, place, node] += chance * outcome[2 + node]


@kernel
def _losses(
    model: Model, age: float, offset: float, wait: float, level: float, fineness: float
) -> tuple[float, float]:
    """The chance of failure and the downtime in an interval that is nominal up to `offset`."""
    gap, early = model.failure_level - level, shape_gain(model.nominal, age, offset)
    failure = passing_chance(model, early, shape_gain(model.accelerated, age + offset, wait - offset), gap)
    downtime = 0.0
    if failure < 1e-30:
        return 0.0, 0.0
    if offset > 0.0 and passing_chance(model, early, 0.0, gap) > 1e-9 * failure:
        edges = _mode_edges(model.nominal, age, offset, fineness)
        for point in range(ORDER * (len(edges) - 1)):
            gain = shape_gain(model.nominal, age, time_at(edges, point))
            downtime += weight_at(edges, point) * passing_chance(model, gain, 0.0, gap)
    if offset < wait:
        edges = _mode_edges(model.accelerated, age + offset, wait - offset, fineness)
        for point in range(ORDER * (len(edges) - 1)):
            gain = shape_gain(model.accelerated, age + offset, time_at(edges, point))
            downtime += weight_at(edges, point) * passing_chance(model, early, gain, gap)
    return failure, downtime


@step
def _mode_edges(mode: Mode, age: float, span: float, fineness: float) -> Floats:
    return time_edges(shape_gain(mode, age, span), span, mode.power != 1.0 and age == 0.0, fineness)
