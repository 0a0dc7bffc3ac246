"""The process and the policy, in the form that kernels take."""

import math
from typing import NamedTuple

from ..common.laws import EXPONENTIAL, Law

NO_CHANGE = Law(EXPONENTIAL, 1.0, math.inf)


class Mode(NamedTuple):
    """One mode of the gamma process, with the policy's inspection interval and threshold for it.

    The increment from the age s to the age t is Gamma(shape·(t^power − s^power), rate).
    """

    shape: float
    rate: float
    interval: float
    threshold: float
    power: float = 1.0


class Model(NamedTuple):
    """Levels are amounts of wear, which rise from 0.

    With one mode, `change` is NO_CHANGE and `accelerated` repeats `nominal`.
    """

    nominal: Mode
    accelerated: Mode
    change: Law
    failure_level: float
    extra_interval: float = 0.0
    extra_until: float = 1.0
    measurement_error: float = 0.0


def is_plain(model: Model) -> bool:
    """Whether inspections are periodic and exact, and wear does not depend on age.

    The level at any inspection then has a closed form. Other models need the methods of `stepwise`.
    """
    is_straight = model.nominal.power == model.accelerated.power == 1.0
    return is_straight and not model.extra_interval and not model.measurement_error


def steadiness(model: Model) -> float:
    """The inverse squared coefficient of variation of the level at failure, in the less variable mode."""
    return max(model.nominal.rate, model.accelerated.rate) * model.failure_level


def age_after(mode: Mode, age: float, shape: float) -> float:
    """The age by which the wear since `age` has this gamma shape."""
    return math.pow(age**mode.power + shape / mode.shape, 1 / mode.power)


def life_of(mode: Mode, level: float) -> float:
    """About how long a new unit takes to reach `level` in this mode."""
    return age_after(mode, 0.0, mode.rate * level + 1)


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
    return age_after(mode, 0.0, sure_shape(mode.rate * mode.threshold, exponent))
