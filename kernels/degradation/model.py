"""The process and the policy, in the form that kernels take."""

import math
from typing import NamedTuple

from ..common.laws import EXPONENTIAL, Law

NO_CHANGE = Law(EXPONENTIAL, 1.0, math.inf)


class Mode(NamedTuple):
    """One mode of the gamma process, with the policy's inspection interval and threshold for it.

    The increment over a time t is Gamma(shape·t, rate).
    """

    shape: float
    rate: float
    interval: float
    threshold: float


class Model(NamedTuple):
    """With one mode, `change` is NO_CHANGE and `accelerated` repeats `nominal`."""

    nominal: Mode
    accelerated: Mode
    change: Law
    failure_level: float


def sure_shape(level: float, exponent: float) -> float:
    """A shape at which a gamma variable of rate 1 is below `level` with a chance under exp(-exponent)."""
    if level == 0:
        return 0.0
    shape = (math.sqrt(level) + math.sqrt(exponent)) ** 2
    for _ in range(6):  # Newton on Chernoff's bound, which is convex: every step stays above the root
        shape = (shape - level + exponent) / (math.log(shape) - math.log(level))
    return shape


def reach(mode: Mode, exponent: float) -> float:
    """A time by which the level has passed the mode's threshold, except with probability exp(-exponent)."""
    return sure_shape(mode.rate * mode.threshold, exponent) / mode.shape
