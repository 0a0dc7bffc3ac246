"""Lifetime laws, through the cumulative hazard H: survival is exp(-H), and H⁻¹(-log U) is a draw.

The hazard form stays accurate where the survival function underflows, and conditions on an age by
subtraction.
"""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .jit import kernel, noalloc_step, step
from .special import (
    gamma_cdf,
    gamma_isf,
    gamma_ppf,
    gamma_sf,
    normal_logcdf,
    normal_logcdf_inverse,
)

WEIBULL, EXPONENTIAL, GAMMA, LOGNORMAL, UNIFORM, BERTHOLON = range(6)

_DEEP_TAIL = 600.0  # beyond this cumulative hazard, a gamma survival is near underflow


class Law(NamedTuple):
    """The parameters of a lifetime law.

    A lognormal has shape sigma and scale exp(mu). A uniform spans [onset, onset + scale]. A Weibull's onset
    is its location, and `defective` is the share of units that can fail: the others have an infinite life.
    """

    family: int
    shape: float
    scale: float
    onset: float = 0.0
    random_rate: float = 0.0
    defective: float = 1.0


@step
def law_at(table: Floats, row: int) -> Law:
    """Read one law from a table made by `np.array([law, ...])`."""
    return Law(int(table[row, 0]), table[row, 1], table[row, 2], table[row, 3], table[row, 4], table[row, 5])


@kernel
def cumulative_hazard(law: Law, age: float) -> float:
    if age <= 0.0:
        return 0.0
    x = max(age - law.onset, 0.0) / law.scale
    if law.family == WEIBULL:
        wear = math.pow(x, law.shape)
        return wear if law.defective == 1.0 else -math.log1p(law.defective * math.expm1(-wear))
    if law.family == EXPONENTIAL or x == math.inf:
        return x
    if law.family == GAMMA:
        return _gamma_cumulative_hazard(law.shape, x)
    if law.family == LOGNORMAL:
        return -normal_logcdf(-math.log(x) / law.shape)
    if law.family == UNIFORM:
        return -math.log1p(-x) if x < 1.0 else math.inf
    return age * law.random_rate + math.pow(x, law.shape)


@kernel
def log_hazard(law: Law, age: float) -> float:
    x = max(age - law.onset, 0.0) / law.scale
    if law.family == EXPONENTIAL:
        return -math.log(law.scale)
    if law.family == UNIFORM:
        if age < law.onset:
            return -math.inf
        return -math.log(law.scale * (1.0 - x)) if x < 1.0 else math.inf
    if law.family == LOGNORMAL:
        if x == 0.0:
            return -math.inf
        z = math.log(x) / law.shape
        return -0.5 * z * z - math.log(age * law.shape * math.sqrt(2.0 * math.pi)) - normal_logcdf(-z)
    log_power = 0.0 if law.shape == 1.0 else (law.shape - 1.0) * math.log(x)
    if law.family == GAMMA:
        log_density = log_power - x - math.lgamma(law.shape) - math.log(law.scale)
        return log_density + _gamma_cumulative_hazard(law.shape, x)
    log_wear = log_power + math.log(law.shape / law.scale)
    if law.family == WEIBULL:
        if age < law.onset:
            return -math.inf
        if law.defective == 1.0:
            return log_wear
        return log_wear + math.log(law.defective) - math.pow(x, law.shape) + cumulative_hazard(law, age)
    if age <= law.onset:
        return math.log(law.random_rate)
    return float(np.logaddexp(math.log(law.random_rate), log_wear))


@kernel
def age_at(law: Law, cum_hazard: float) -> float:
    """The age at which the cumulative hazard reaches `cum_hazard`, which is infinite if it never does."""
    if law.family == WEIBULL:
        if law.defective < 1.0:
            failed = -math.expm1(-cum_hazard) / law.defective
            cum_hazard = -math.log1p(-failed) if failed < 1.0 else math.inf
        return law.onset + law.scale * math.pow(cum_hazard, 1.0 / law.shape)
    if law.family == EXPONENTIAL:
        return law.scale * cum_hazard
    if law.family == UNIFORM:
        return law.onset - law.scale * math.expm1(-cum_hazard)
    if cum_hazard == math.inf:
        return math.inf
    if law.family == LOGNORMAL:
        return law.scale * math.exp(-law.shape * normal_logcdf_inverse(-cum_hazard))
    if law.family == GAMMA:
        return law.scale * _gamma_age_at(law.shape, cum_hazard)
    return _bertholon_age_at(law, cum_hazard)


@kernel
def cumulative_hazards(law: Law, ages: Floats) -> Floats:
    values = np.empty(len(ages))
    for index in range(len(ages)):
        values[index] = cumulative_hazard(law, ages[index])
    return values


@kernel
def log_hazards(law: Law, ages: Floats) -> Floats:
    values = np.empty(len(ages))
    for index in range(len(ages)):
        values[index] = log_hazard(law, ages[index])
    return values


@kernel
def ages_at(law: Law, cum_hazards: Floats) -> Floats:
    values = np.empty(len(cum_hazards))
    for index in range(len(cum_hazards)):
        values[index] = age_at(law, cum_hazards[index])
    return values


@kernel
def _gamma_cumulative_hazard(shape: float, x: float) -> float:
    if x < shape:
        return -math.log1p(-gamma_cdf(shape, x))
    survival = gamma_sf(shape, x)
    if survival > math.exp(-_DEEP_TAIL):
        return -math.log(survival)
    fraction = x + 81.0 - shape  # Legendre's continued fraction, from its 40th term back
    for term in range(40, 0, -1):
        fraction = x + 2.0 * term - 1.0 - shape - term * (term - shape) / fraction
    return x - shape * math.log(x) + math.lgamma(shape) + math.log(fraction)


@noalloc_step
def _gamma_age_at(shape: float, cum_hazard: float) -> float:
    if cum_hazard < 0.5:
        return gamma_ppf(shape, -math.expm1(-cum_hazard))
    x = gamma_isf(shape, math.exp(-min(cum_hazard, _DEEP_TAIL)))
    if cum_hazard > _DEEP_TAIL:
        for _ in range(20):  # Newton; H is almost linear this far out
            reached = _gamma_cumulative_hazard(shape, x)
            x += (cum_hazard - reached) / math.exp(
                (shape - 1.0) * math.log(x) - x - math.lgamma(shape) + reached
            )
    return x


@noalloc_step
def _bertholon_age_at(law: Law, cum_hazard: float) -> float:
    left = cum_hazard - law.onset * law.random_rate
    if left <= 0.0:
        return cum_hazard / law.random_rate
    # Solve slope·x + x^shape = left. It is convex in log x, so Newton falls steadily from an upper bound.
    slope = law.random_rate * law.scale
    x = min(left / slope, math.pow(left, 1.0 / law.shape))
    for _ in range(100):
        if x == 0.0:
            break
        wear = math.pow(x, law.shape)
        move = (slope * x + wear - left) / (slope * x + law.shape * wear)
        x *= math.exp(-move)
        if move < 1e-9:
            break
    return law.onset + law.scale * x
