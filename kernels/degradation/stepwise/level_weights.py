"""The law of the next level, as weights on the nodes of a mesh of levels.

A node's weight is the integral of its polynomial against the gamma density, times the chance that the
inspection keeps the unit. The Gauss points crowd towards an increment of 0, where a density can be infinite.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.jit import kernel, step
from ...common.special import gamma_cdf
from ..increments import Mixture, first_term, next_chance
from .mesh import Mesh, basis

_roots, _weights = np.polynomial.legendre.leggauss(6)
_POINTS, _WEIGHTS = (_roots + 1) / 2, _weights / 2
_NEAREST = 4.0**-9


class GainRule(NamedTuple):
    """Gauss points over the increments that end on the mesh, at rate 1. Point 0 is the increment 0."""

    room: float
    gains: Floats
    log_gains: Floats
    widths: Floats
    first_nodes: Ints
    values: Floats


class ShapeTable(NamedTuple):
    """[shape, node]: the weights for each node of a mesh of gamma shapes, computed when first needed."""

    mesh: Mesh
    shapes: Floats
    weights: Floats
    is_known: Floats


@kernel
def gain_rule(mesh: Mesh, level: float, rate: float, threshold: float, error: float) -> GainRule:
    room = max(rate * (mesh.edges[-1] - level), 0.0)
    cuts, count, edge = np.empty(len(mesh.edges) + int(math.sqrt(room)) + 16), 0, 0
    cuts[0] = _NEAREST * min(room, 1.0)
    while cuts[count] < room:
        while rate * (mesh.edges[edge] - level) <= cuts[count]:
            edge += 1
        widest = min(4.0 * cuts[count], (math.sqrt(cuts[count]) + 1.0) ** 2)
        cuts[count + 1] = min(widest, rate * (mesh.edges[edge] - level))
        count += 1
    size = 1 + count * len(_POINTS)
    gains, logs, widths = np.zeros(size), np.zeros(size), np.zeros(size)
    first_nodes, values = np.zeros(size, np.int64), np.zeros((size, len(mesh.points)))
    for point in range(size):
        if point > 0:
            piece, place = divmod(point - 1, len(_POINTS))
            width = cuts[piece + 1] - cuts[piece]
            gains[point], widths[point] = cuts[piece] + width * _POINTS[place], width * _WEIGHTS[place]
            logs[point] = math.log(gains[point])
        reached = level + gains[point] / rate
        first_nodes[point] = basis(mesh, reached, values[point])
        kept = 0.5 * math.erfc((reached - threshold) / (error * math.sqrt(2.0))) if error > 0.0 else 1.0
        for node in range(len(mesh.points)):
            values[point, node] *= kept
    return GainRule(room, gains, logs, widths, first_nodes, values)


@kernel
def fill_gamma_weights(rule: GainRule, shape: float, weights: Floats) -> None:
    """What the points miss of the exact probability, nearly all of it next to 0, goes to the increment 0."""
    weights[:] = 0.0
    if rule.room == 0.0:
        return
    left, log_gamma = (gamma_cdf(shape, rule.room), math.lgamma(shape)) if shape > 0.0 else (1.0, math.inf)
    for point in range(1, len(rule.gains)):
        exponent = (shape - 1.0) * rule.log_gains[point] - rule.gains[point] - log_gamma
        if exponent > -70.0:
            mass = rule.widths[point] * math.exp(exponent)
            _add(rule, point, mass, weights)
            left -= mass
    _add(rule, 0, left, weights)


@kernel
def fill_mixture_weights(rule: GainRule, table: ShapeTable, mixture: Mixture, weights: Floats) -> None:
    """The same for a mixture of gamma laws, whose terms are interpolated between the shapes of the table."""
    weights[:] = 0.0
    shares, values = np.zeros(len(table.shapes)), np.empty(len(table.mesh.points))
    count, chance = first_term(mixture)
    last = min((math.sqrt(rule.room) + 5.0) ** 2, table.shapes[-1]) - mixture.shape
    while count < last and (chance > 1e-16 or count * (1.0 - mixture.odds) < mixture.size * mixture.odds):
        first = basis(table.mesh, mixture.shape + count, values)
        for node in range(len(values)):
            shares[first + node] += chance * values[node]
        chance, count = next_chance(mixture, count, chance), count + 1.0
    for row in range(len(shares)):
        if shares[row] != 0.0:
            if not table.is_known[row]:
                fill_gamma_weights(rule, table.shapes[row], table.weights[row])
                table.is_known[row] = 1.0
            for node in range(len(weights)):
                weights[node] += shares[row] * table.weights[row, node]


@step
def _add(rule: GainRule, point: int, mass: float, weights: Floats) -> None:
    for node in range(rule.values.shape[1]):
        weights[rule.first_nodes[point] + node] += mass * rule.values[point, node]
