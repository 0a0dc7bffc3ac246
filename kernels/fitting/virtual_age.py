"""The likelihood of a virtual age model, whose hazard is `random_rate` plus a Weibull hazard.

The Weibull hazard is taken at the wear age, which is the virtual age beyond the onset.
The wear age runs with time once the age since new has passed the onset. A repair or an adjustment of
memory m multiplies what it gained in each of the last m stretches between actions by 1 - efficiency, which is
Doyen and Gaudoin's ARAm. A spell from wear age a to b adds H(a) - H(b) - random_rate × its length to the
log-likelihood, and the log hazard at b if it ends in a failure. A failure that is known only to lie
between the wear ages l and b adds the log of its chance, S(l) - S(b), in place of the density.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, Ints
from ..common.jit import kernel, step

FAILURE, REPAIRED, VISIT, RENEWAL, INSPECTION, END = range(6)
"""How a spell ends. Events at one time count in this order.

REPAIRED is a failure that is not fitted, such as one in another mode. The last two do nothing to the part.
"""
MINIMAL, PERFECT, WHOLE_AGE = 0, -1, -2
"""Special values of the memory m: minimal repair, perfect repair, and infinite memory (ARA∞)."""
RATE, ONSET, SHAPE, SCALE, REPAIR, ADJUSTMENT = range(6)
"""The entries of a point: log random rate, onset, log shape, log scale, and the two efficiencies."""

_YOUNGEST = 1e-30  # keeps a logarithm finite at age 0
_STEEPEST = 30.0  # beyond this, exp goes on as a straight line, so that a wild trial point stays finite
_NUDGE = 1e-8
_LEAST_CHANCE = 1e-200


class Spells(NamedTuple):
    """Stretches of observation with no event inside, by unit and then by time since the unit was new."""

    first: Flags
    """Whether this is its unit's first spell."""
    begin: Floats
    end: Floats
    ending: Ints
    weight: Floats
    lower: Floats
    """The time after which the failure came, if it is interval-censored. Otherwise it equals `end`."""


class Memories(NamedTuple):
    repair: int
    adjustment: int


@step
def _reduce(gains: Floats, gained: float, memory: int, efficiency: float) -> float:
    """Apply a repair or an adjustment, and return the new wear age.

    `gains` holds the age gained between actions, newest first. Its last entry sums all the older ones.
    """
    gains[-1] += gains[-2]
    for back in range(len(gains) - 2, 0, -1):
        gains[back] = gains[back - 1]
    gains[0], wear = gained, 0.0
    for back in range(len(gains)):
        if memory == WHOLE_AGE or back < memory:
            gains[back] *= 1.0 - efficiency
        wear += gains[back]
    return wear


@kernel
def wear_ages(spells: Spells, memories: Memories, point: Floats) -> Floats:
    """The wear ages at the beginning and at the end of each spell, in two columns."""
    ages = np.empty((len(spells.end), 2))
    gains = np.zeros(max(memories.repair, memories.adjustment, 1) + 1)
    wear = since = 0.0
    for index, ending in enumerate(spells.ending):
        if spells.first[index]:
            gains[:], wear, since = 0.0, 0.0, point[ONSET]
        gained = max(spells.end[index] - since, 0.0)
        ages[index, 0], ages[index, 1] = wear + max(spells.begin[index] - since, 0.0), wear + gained
        memory = memories.repair if ending <= REPAIRED else memories.adjustment
        if ending == RENEWAL or (ending < RENEWAL and memory == PERFECT):
            gains[:], wear, since = 0.0, 0.0, spells.end[index] + point[ONSET]
        elif ending < RENEWAL and memory != MINIMAL:
            wear = _reduce(gains, gained, memory, point[REPAIR if ending <= REPAIRED else ADJUSTMENT])
            since = max(since, spells.end[index])
    return ages


@step
def _weibull_cum_hazard(power: float) -> tuple[float, float]:
    """The Weibull cumulative hazard exp(power) and its derivative, continued linearly past `_STEEPEST`."""
    slope = math.exp(min(power, _STEEPEST))
    return slope * (1.0 + max(power - _STEEPEST, 0.0)), slope


@step
def _interval_term(spells: Spells, index: int, point: Floats, ages: Floats, gradient: Floats) -> float:
    """Like `_at_ages`, for one spell that ends in an interval-censored failure."""
    rate, shape, weight = math.exp(point[RATE]), math.exp(point[SHAPE]), spells.weight[index]
    width, before = spells.end[index] - spells.lower[index], spells.lower[index] - spells.begin[index]
    at = (ages[index, 0], max(ages[index, 1] - width, ages[index, 0]), ages[index, 1])
    first, lower, upper = (
        _cum_hazard_at(at[0], shape, point[SCALE]),
        _cum_hazard_at(at[1], shape, point[SCALE]),
        _cum_hazard_at(at[2], shape, point[SCALE]),
    )
    within = max(upper[0] - lower[0] + rate * width, _LEAST_CHANCE)
    odds = 1.0 / math.expm1(min(within, 700.0))
    ages[index, 0], ages[index, 1] = 0.0, 0.0
    for place, (factor, (_, slope, power)) in enumerate(((1.0, first), (-1.0 - odds, lower), (odds, upper))):
        by_power = weight * factor * slope
        gradient[SHAPE] += by_power * power
        gradient[SCALE] -= by_power * shape
        side = 1 if place == 2 or (place == 1 and at[1] > at[0]) else 0
        ages[index, side] += by_power * shape / max(at[place], _NUDGE)
    gradient[RATE] += weight * rate * (odds * width - before)
    return float(weight * (first[0] - lower[0] - rate * before + math.log(-math.expm1(-within))))


@step
def _cum_hazard_at(age: float, shape: float, log_scale: float) -> tuple[float, float, float]:
    """The Weibull cumulative hazard, its derivative by its own logarithm, and that logarithm."""
    if age <= 0.0:
        return 0.0, 0.0, 0.0
    power = shape * (math.log(age) - log_scale)
    cum_hazard, slope = _weibull_cum_hazard(power)
    return cum_hazard, slope, power


@kernel
def _at_ages(spells: Spells, point: Floats, ages: Floats, gradient: Floats) -> float:
    """The log-likelihood. Adds to the gradient, and overwrites each age with the derivative by that age."""
    rate, shape, log_scale = math.exp(point[RATE]), math.exp(point[SHAPE]), point[SCALE]
    hazard_when_new = shape * _weibull_cum_hazard(shape * (math.log(_NUDGE) - log_scale))[1] / _NUDGE
    total = 0.0
    for index, weight in enumerate(spells.weight):
        if spells.lower[index] < spells.end[index]:
            total += _interval_term(spells, index, point, ages, gradient)
            continue
        term, by_rate = 0.0, -rate * (spells.end[index] - spells.begin[index])
        by_shape = by_power = 0.0
        age, power = 0.0, 0.0
        for side in range(2):
            sign, age = 1.0 - 2.0 * side, ages[index, side]
            ages[index, side] = weight * sign * hazard_when_new
            if age > 0.0:
                power = shape * (math.log(age) - log_scale)
                cum_hazard, slope = _weibull_cum_hazard(power)
                term += sign * cum_hazard
                by_power += sign * slope
                by_shape += sign * slope * power
                ages[index, side] = weight * sign * slope * shape / age
        term += by_rate
        if spells.ending[index] == FAILURE and age == 0.0 and rate > 0.0:
            term, by_rate = term + point[RATE], by_rate + 1.0
        elif spells.ending[index] == FAILURE:
            if age == 0.0:
                age, power = _YOUNGEST, shape * (math.log(_YOUNGEST) - log_scale)
            log_hazard, worn_share = point[SHAPE] - log_scale + power * (1.0 - 1.0 / shape), 1.0
            if rate > 0.0:
                odds = log_hazard - point[RATE]
                worn_share = 1.0 / (1.0 + math.exp(-odds))
                log_hazard = log_hazard - math.log(worn_share) if odds > -_STEEPEST else point[RATE]
            term += log_hazard
            by_rate += 1.0 - worn_share
            by_power += worn_share
            by_shape += worn_share * (1.0 + power)
            ages[index, 1] += weight * worn_share * (shape - 1.0) / max(age, _NUDGE)
        total += weight * term
        gradient[RATE] += weight * by_rate
        gradient[SHAPE] += weight * by_shape
        gradient[SCALE] -= weight * by_power * shape
    return total


@kernel
def log_likelihood(spells: Spells, memories: Memories, point: Floats, free: Ints) -> tuple[float, Floats]:
    """The log-likelihood, and its gradient by the `free` entries of the point. Times should be near 1."""
    ages, gradient = wear_ages(spells, memories, point), np.zeros(len(point))
    by_age = ages.copy()
    total = _at_ages(spells, point, by_age, gradient)
    for entry in free:
        if entry in (ONSET, REPAIR, ADJUSTMENT):
            # Ages are piecewise polynomial in these, and cheap: a difference gives their slopes.
            moved = point.copy()
            moved[entry] -= _NUDGE
            earlier = wear_ages(spells, memories, moved)
            for index in range(len(ages)):
                for side in range(2):
                    gradient[entry] += by_age[index, side] * (ages[index, side] - earlier[index, side])
            gradient[entry] /= _NUDGE
    return total, gradient
