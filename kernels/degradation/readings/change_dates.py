"""The date of the change of mode within a span of time, as a Gauss rule."""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.jit import kernel
from ...common.laws import cumulative_hazard
from ..change_weights import fill_weights
from ..gauss_rules import ORDER
from ..increments import shape_gain
from ..model import Model
from ..time_panels import time_at, time_edges

_FINENESS = 1.3
_SURELY_CHANGED = 100.0  # a cumulative hazard


@kernel
def change_rule(model: Model, breaks: Floats, age: float, span: float) -> tuple[float, Floats]:
    """For a unit that is nominal at `age`, return its chance of staying so over `span`, and the other cases.

    Each row holds a chance, and the shapes of the nominal and of the accelerated wear.
    """
    nominal, accelerated = model.nominal, model.accelerated
    if model.change.scale == math.inf:
        return 1.0, np.empty((0, 3))
    spent = cumulative_hazard(model.change, age)
    if spent > _SURELY_CHANGED:
        rule = np.zeros((1, 3))
        rule[0, 0], rule[0, 2] = 1.0, shape_gain(accelerated, age, span)
        return 0.0, rule
    gain = max(shape_gain(nominal, age, span), shape_gain(accelerated, age, span))
    edges = time_edges(
        gain, span, age == 0.0 and (nominal.power != 1.0 or accelerated.power != 1.0), _FINENESS
    )
    chances = np.zeros((ORDER * (len(edges) - 1), 1))
    fill_weights(model.change, breaks, np.full(1, age), edges, chances)
    rule = np.empty((len(chances), 3))
    for point in range(len(rule)):
        offset = time_at(edges, point)
        rule[point, 0] = chances[point, 0] * math.exp(spent)
        rule[point, 1] = shape_gain(nominal, age, offset)
        rule[point, 2] = shape_gain(accelerated, age + offset, span - offset)
    return math.exp(spent - cumulative_hazard(model.change, age + span)), rule
