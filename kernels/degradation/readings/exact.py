"""Exact readings: a forward filter over the mode, whose change may come at any date between two readings."""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.jit import kernel
from ...common.special import gamma_cdf
from ..increments import log_density, passing_chance, shape_gain
from ..model import Model
from .change_dates import change_rule

_TINY = 1e-300


@kernel
def exact_step(
    model: Model, breaks: Floats, age: float, span: float, gain: float, resolution: float, modes: Floats
) -> float:
    """Update the chances of the two `modes` by one increment, and return its log-likelihood.

    An increment under `resolution` is known only to be under it.
    """
    unchanged, rule = change_rule(model, breaks, age, span) if modes[0] > 0.0 else (0.0, np.empty((0, 3)))
    chances, logs = np.zeros(len(rule) + 2), np.full(len(rule) + 2, -math.inf)
    for case in range(len(logs)):
        if case == 0:
            chance, early, late = modes[0] * unchanged, shape_gain(model.nominal, age, span), 0.0
        elif case == 1:
            chance, early, late = modes[1], 0.0, shape_gain(model.accelerated, age, span)
        else:
            chance, early, late = modes[0] * rule[case - 2, 0], rule[case - 2, 1], rule[case - 2, 2]
        if chance != 0.0:
            chances[case], logs[case] = chance, _log_likelihood(model, early, late, gain, resolution)
    top, accelerated = logs.max(), 0.0
    for case in range(1, len(logs)):
        accelerated += chances[case] * math.exp(logs[case] - top)
    nominal, accelerated = chances[0] * math.exp(logs[0] - top), max(accelerated, 0.0)
    total = max(nominal + accelerated, _TINY)
    modes[0], modes[1] = nominal / total, 1.0 - nominal / total if accelerated == 0.0 else accelerated / total
    return float(top + math.log(total))


@kernel
def _log_likelihood(model: Model, early: float, late: float, gain: float, resolution: float) -> float:
    if gain > 0.0 and gain >= resolution * (1.0 - 1e-9):
        return log_density(model, early, late, gain)
    if early > 0.0 and late > 0.0:
        return math.log(max(1.0 - passing_chance(model, early, late, resolution) - 1e-9, _TINY))
    rate = model.accelerated.rate if early == 0.0 else model.nominal.rate
    return math.log(max(gamma_cdf(early + late, rate * resolution), _TINY))
