"""Gamma laws on a lattice of levels 0, h, 2h, …

A law gives each level's probability to its two nearest nodes, in the shares that keep its mean. A tail
probability is averaged over the cell around each node. Both come from the mass and first moment of each cell,
so an unbounded density does no harm, and the error of a pairing of the two is O(h²). Tails are sums of
positive terms, never differences from 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.jit import kernel, step, vector_kernel
from ..common.special import gamma_cdf, gamma_sf

NEGLIGIBLE = 70.0
"""Probabilities under exp(-NEGLIGIBLE) are dropped."""

_POINTS = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)


class _Cells(NamedTuple):
    """Cells of one `width` from `origin`, at rate 1. `edges` are clipped to where the law counts."""

    origin: float
    width: float
    edges: Floats
    log_edges: Floats
    log_points: Floats


def lattice_laws(shapes: Floats, rate: float, spacing: float, nodes: int, cut: float = math.inf) -> Floats:
    """[shape, node]: gamma laws, less what lies above `cut`. The last node takes all that lies beyond it."""
    laws = np.zeros((len(shapes), nodes))
    _fill_laws(shapes, _cells(0.0, rate * spacing, nodes - 1, rate * cut), cut == math.inf, laws)
    return laws


def passing_chances(shapes: Floats, rate: float, spacing: float, nodes: int, level: float) -> Floats:
    """[shape, node]: the chance that a gamma increment from the node's cell reaches `level`."""
    chances = np.zeros((len(shapes), nodes))
    origin = rate * (level - (nodes - 0.5) * spacing)
    _fill_chances(shapes, _cells(origin, rate * spacing, nodes, math.inf), chances)
    return chances


def summed_laws(first: Floats, second: Floats) -> Floats:
    """Convolve two sets of laws row by row, on the nodes of `second`. The last node takes the tail."""
    sums = np.zeros(second.shape)
    _convolve(first, second, sums)
    return sums


def _cells(origin: float, width: float, count: int, cut: float) -> _Cells:
    edges = np.clip(origin + width * np.arange(count + 1), 0.0, cut)
    points = edges[:-1, None] + np.diff(edges)[:, None] * _POINTS
    with np.errstate(divide="ignore"):
        return _Cells(origin, width, edges, np.log(edges), np.log(points))


@kernel
def _fill_laws(shapes: Floats, cells: _Cells, keep_beyond: bool, laws: Floats) -> None:
    masses, moments = np.empty(laws.shape[1] - 1), np.empty(laws.shape[1] - 1)
    for row in range(len(shapes)):
        if shapes[row] == 0.0:
            laws[row, 0] = 1.0
            continue
        _integrate(shapes[row], cells, masses, moments)
        for cell in range(len(masses)):
            laws[row, cell] += masses[cell] - moments[cell]
            laws[row, cell + 1] = moments[cell]
        if keep_beyond:
            laws[row, -1] += gamma_sf(shapes[row], cells.edges[-1])


@kernel
def _fill_chances(shapes: Floats, cells: _Cells, chances: Floats) -> None:
    nodes = chances.shape[1]
    masses, moments = np.empty(nodes), np.empty(nodes)
    for row in range(len(shapes)):
        _integrate(shapes[row], cells, masses, moments)
        tail = gamma_sf(shapes[row], cells.edges[-1])
        for node in range(nodes):
            cell = nodes - 1 - node  # cells run in the distance left to the level
            chances[row, node] = tail + moments[cell] if cells.edges[cell + 1] > 0.0 else 1.0
            tail += masses[cell]


@kernel
def _integrate(shape: float, cells: _Cells, masses: Floats, moments: Floats) -> None:
    """Each cell's probability, and its first moment about the cell's start, in widths."""
    log_gamma = math.lgamma(shape)
    for cell in range(len(masses)):
        low, high = cells.edges[cell], cells.edges[cell + 1]
        nearest = cell if low > shape else cell + 1
        log_bound = shape * cells.log_edges[nearest] - cells.edges[nearest] - log_gamma
        if high <= low or (log_bound < -NEGLIGIBLE and not low <= shape <= high):
            mass, moment = 0.0, 0.0
        elif _is_smooth(shape, low, high - low):
            mass, moment = 0.0, 0.0
            for point in range(3):
                offset = (high - low) * _POINTS[point]
                log_density = (shape - 1.0) * cells.log_points[cell, point] - low - offset - log_gamma
                share = _WEIGHTS[point] * (high - low) * math.exp(log_density)
                mass, moment = mass + share, moment + share * offset
        else:
            mass = _between(shape, low, high)
            start = cells.origin + cell * cells.width
            moment = shape * _between(shape + 1.0, low, high) - start * mass
        masses[cell], moments[cell] = mass, min(max(moment / cells.width, 0.0), mass)


@step
def _is_smooth(shape: float, low: float, width: float) -> bool:
    """Whether three Gauss points integrate the density over the cell."""
    if low < 3.0 * width:
        return False
    ratio = width / low
    return abs((shape - 1.0) * ratio - width) < 3.0 and shape * ratio * ratio < 1.0


@step
def _between(shape: float, low: float, high: float) -> float:
    if low > shape:
        return max(gamma_sf(shape, low) - gamma_sf(shape, high), 0.0)
    return max(gamma_cdf(shape, high) - gamma_cdf(shape, low), 0.0)


@vector_kernel
def _convolve(first: Floats, second: Floats, sums: Floats) -> None:
    last = second.shape[1] - 1
    for row in range(len(first)):
        law = second[row]
        low, high = _support(law)
        overflow = 0.0
        for node in range(min(first.shape[1], last + 1)):
            weight = first[row, node]
            overflow += law[last - node]
            if weight != 0.0:
                sums[row, last] += weight * overflow
                source, target = law[low : min(high, last - node)], sums[row, node + low :]
                for index in range(len(source)):
                    target[index] += weight * source[index]


@step
def _support(law: Floats) -> tuple[int, int]:
    low, high = 0, len(law)
    while low < high and law[low] == 0.0:
        low += 1
    while high > low and law[high - 1] == 0.0:
        high -= 1
    return low, high
