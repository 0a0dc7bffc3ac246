"""Composite Gauss rules over a span of time, for kernels that need a new one at each age."""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.jit import kernel, step
from .gauss_rules import ORDER, POINTS, WEIGHTS

_MOST_PANELS = 12
_GRADES = 5


@kernel
def time_edges(gain: float, span: float, is_graded: bool, fineness: float) -> Floats:
    """Panels over a span in which the shape grows by `gain`, graded towards 0 where tᵖ is not smooth."""
    count = math.ceil(fineness * min(0.3 + math.sqrt(gain) / 4.0, _MOST_PANELS))
    grades = _GRADES if is_graded else 0
    edges = np.zeros(count + grades + 1)
    for panel in range(1, count + 1):
        edges[grades + panel] = span * panel / count
    for grade in range(grades, 0, -1):
        edges[grade] = edges[grade + 1] / 4.0
    return edges


@step
def time_at(edges: Floats, point: int) -> float:
    panel, place = divmod(point, ORDER)
    return float(edges[panel] + (edges[panel + 1] - edges[panel]) * POINTS[place])


@step
def weight_at(edges: Floats, point: int) -> float:
    panel, place = divmod(point, ORDER)
    return float((edges[panel + 1] - edges[panel]) * WEIGHTS[place])
