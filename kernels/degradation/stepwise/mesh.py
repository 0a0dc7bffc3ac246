"""Continuous piecewise polynomials, given by their values at the nodes of a mesh."""

from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from ...common.arrays import Floats
from ...common.jit import kernel


class Mesh(NamedTuple):
    """Panels between `edges`, each with nodes at the shares `points` of its width, from 0 to 1."""

    edges: Floats
    points: Floats


def mesh_of(edges: Floats, degree: int) -> Mesh:
    """The nodes are Radau's, which keep a backward solve stable however short a step is beside a panel.

    A single edge gives a constant.
    """
    if len(edges) == 1:
        return Mesh(edges, np.zeros(1))
    inner = (roots_jacobi(degree - 1, 0, 1)[0] + 1) / 2 if degree > 1 else []
    return Mesh(edges, np.concatenate([[0.0], inner, [1.0]]))


def nodes_of(mesh: Mesh) -> Floats:
    return np.append(mesh.edges[:-1, None] + np.diff(mesh.edges)[:, None] * mesh.points[:-1], mesh.edges[-1])


@kernel
def basis(mesh: Mesh, place: float, values: Floats) -> int:
    """Fill in the weights of a panel's nodes at `place`, and return the first node. The ends extend flat."""
    edges, points = mesh
    if len(edges) == 1:
        values[0] = 1.0
        return 0
    panel, beyond = 0, len(edges) - 1
    while beyond - panel > 1:
        middle = (panel + beyond) // 2
        panel, beyond = (middle, beyond) if edges[middle] <= place else (panel, middle)
    share = min(max((place - edges[panel]) / (edges[panel + 1] - edges[panel]), 0.0), 1.0)
    for node in range(len(points)):
        above, below = 1.0, 1.0
        for other in range(len(points)):
            if other != node:
                above, below = above * (share - points[other]), below * (points[node] - points[other])
        values[node] = above / below
    return panel * (len(points) - 1)


@kernel
def interpolation(mesh: Mesh, places: Floats) -> Floats:
    """[place, node]: the weights that give a function's value at each place."""
    size = len(mesh.points)
    weights, values = np.zeros((len(places), (len(mesh.edges) - 1) * (size - 1) + 1)), np.empty(size)
    for row in range(len(places)):
        first = basis(mesh, places[row], values)
        for node in range(size):
            weights[row, first + node] = values[node]
    return weights
