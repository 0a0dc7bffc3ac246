"""The wear between two ages, and the wait until the next inspection.

In one mode the wear from the age s to the age t is Gamma(shape·(tᵖ − sᵖ), rate). Across a change of mode, it
is the sum of two gamma variables. The one of lower rate is a gamma variable of the higher rate whose shape
has a negative binomial count added, so the sum is a mixture of gamma laws.
"""

import math
from typing import NamedTuple

from ..common.jit import kernel, step
from ..common.special import gamma_sf
from .model import Mode, Model

_SMALLEST = 1e-280


class Mixture(NamedTuple):
    """Gamma laws of shapes `shape` + k and one `rate`, where k is negative binomial (`size`, `odds`)."""

    shape: float
    rate: float
    size: float
    odds: float
    """The chance of each further count: 1 less the ratio of the two rates."""


@kernel
def shape_gain(mode: Mode, age: float, span: float) -> float:
    """The gamma shape of the wear over `span` from `age`."""
    if mode.power == 1.0:
        return mode.shape * span
    if age <= 1e-9 * span:
        return mode.shape * (math.pow(age + span, mode.power) - math.pow(age, mode.power))
    return mode.shape * math.pow(age, mode.power) * math.expm1(mode.power * math.log1p(span / age))


@kernel
def wait_after(model: Model, mode: Mode, reading: float) -> float:
    """The time to the next inspection, after one that read this wear and saw this mode."""
    return mode.interval + model.extra_interval * min(max(1.0 - reading / model.extra_until, 0.0), 1.0)


@step
def mixture_of(model: Model, early: float, late: float) -> Mixture:
    """The law of a nominal increment of shape `early` plus an accelerated one of shape `late`."""
    first, second = model.nominal.rate, model.accelerated.rate
    rate = max(first, second)
    return Mixture(early + late, rate, early if first < second else late, 1.0 - min(first, second) / rate)


@step
def first_term(mixture: Mixture) -> tuple[float, float]:
    """The lowest count that is not negligible, and its probability."""
    _, _, size, odds = mixture
    if size == 0.0 or odds == 0.0:
        return 0.0, 1.0
    count = float(math.floor(max(size * odds - 9.0 * math.sqrt(size * odds), 0.0) / (1.0 - odds)))
    return count, math.exp(_log_chance(mixture, count))


@step
def next_chance(mixture: Mixture, count: float, chance: float) -> float:
    return chance * mixture.odds * (mixture.size + count) / (count + 1.0)


@kernel
def passing_chance(model: Model, early: float, late: float, gap: float) -> float:
    """The chance that increments of the shapes `early` (nominal) and `late` add up to `gap` or more."""
    if gap <= 0.0:
        return 1.0
    if early == 0.0 or late == 0.0:
        rate = model.accelerated.rate if early == 0.0 else model.nominal.rate
        return gamma_sf(early + late, rate * gap) if early + late > 0.0 else 0.0
    mixture = mixture_of(model, early, late)
    level = mixture.rate * gap
    count, chance = first_term(mixture)
    tail, rise, total, left = gamma_sf(mixture.shape + count, level), 0.0, 0.0, 1.0
    while chance > 1e-12 * total + 1e-60 or count * (1.0 - mixture.odds) <= mixture.size * mixture.odds:
        if tail > 1.0 - 1e-10 and left > 1e-5:
            return min(total + left, 1.0)
        shape = mixture.shape + count
        if rise > _SMALLEST:
            rise *= level / shape
        else:
            rise = math.exp(shape * math.log(level) - level - math.lgamma(shape + 1.0))
        total, left, tail = total + chance * tail, left - chance, tail + rise
        chance, count = next_chance(mixture, count, chance), count + 1.0
    return min(total, 1.0)


@kernel
def log_density(model: Model, early: float, late: float, gain: float) -> float:
    """The log density, at `gain`, of the sum of increments of the shapes `early` (nominal) and `late`."""
    if early == 0.0 or late == 0.0:
        rate = model.accelerated.rate if early == 0.0 else model.nominal.rate
        return gamma_log_density(early + late, rate, gain)
    mixture = mixture_of(model, early, late)
    shape, rate, size, odds = mixture
    if odds == 0.0:
        return gamma_log_density(shape, rate, gain)
    # The terms are summed outwards from the largest, where the ratio of one to the next is 1.
    pull = odds * rate * gain
    half = (pull - shape - 1.0) / 2.0
    peak = float(math.floor(max(half + math.sqrt(max(half * half + pull * size - shape, 0.0)), 0.0)))
    total, term, count = 1.0, 1.0, peak
    while term > 1e-11 * total:
        term *= pull * (size + count) / ((count + 1.0) * (shape + count))
        total, count = total + term, count + 1.0
    term, count = 1.0, peak - 1.0
    while count >= 0.0 and term > 1e-11 * total:
        term *= (count + 1.0) * (shape + count) / (pull * (size + count))
        total, count = total + term, count - 1.0
    return _log_chance(mixture, peak) + gamma_log_density(shape + peak, rate, gain) + math.log(total)


@step
def gamma_log_density(shape: float, rate: float, gain: float) -> float:
    return shape * math.log(rate * gain) - rate * gain - math.lgamma(shape) - math.log(gain)


@step
def _log_chance(mixture: Mixture, count: float) -> float:
    _, _, size, odds = mixture
    if count == 0.0:
        return size * math.log1p(-odds)
    ways = math.lgamma(size + count) - math.lgamma(size) - math.lgamma(count + 1.0)
    return ways + size * math.log1p(-odds) + count * math.log(odds)
