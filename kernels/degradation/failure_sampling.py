"""A cycle's chance of failure and its downtime, by importance sampling.

A cycle fails in at most one interval: it starts below the threshold M and ends above the failure level.
Given the change time, a draw picks an interval, steers the level to where such a failure most likely starts
(exponential tilting, cut off at M), and takes the chance of the last gain from the gamma survival function.
Weighted by the likelihood ratio, it is unbiased, and its relative spread hardly grows as failures get rarer.
"""

import math
from typing import NamedTuple

import numpy as np

from ..common.jit import kernel, step
from ..common.special import gamma_sf
from ..common.streams import substream, uniform
from .gamma_draws import gamma_draw
from .model import Model
from .simulated_cycle import change_offset


class _Shapes(NamedTuple):
    """The gamma shape parameters of the increment over a period, one for each mode."""

    nominal: float
    accelerated: float


@kernel
def draw_failure(model: Model, change: float, stream: np.uint64) -> tuple[float, float]:
    """Unbiased draws of the chance that a cycle with this change time fails, and of its downtime."""
    nominal, accelerated = model.nominal, model.accelerated
    whole = np.floor(min(change / nominal.interval, 1e300))
    offset = change_offset(change, whole, nominal.interval)
    count, count_weight = _draw_count(model, whole, offset, substream(stream, 1))
    if count < 0:
        return 0.0, 0.0
    if count <= whole:
        span, early, before = (
            nominal.interval,
            offset if count == whole else nominal.interval,
            _Shapes(0.0, 0.0),
        )
    else:
        span, early = accelerated.interval, 0.0
        later = nominal.interval - offset + (count - whole - 1.0) * accelerated.interval
        before = _Shapes(nominal.shape * offset, accelerated.shape * later)
    last = _Shapes(nominal.shape * early, accelerated.shape * (span - early))
    settled = nominal.shape * nominal.interval * min(count, whole)
    level, log_weight = _draw_start(model, settled, before, last, substream(stream, 2))
    if log_weight == -math.inf:
        return 0.0, 0.0
    weight = count_weight * math.exp(log_weight)
    chance, downtime = _draw_end(model, model.failure_level - level, early, span, substream(stream, 3))
    return weight * chance, weight * downtime


@step
def _draw_count(model: Model, whole: float, offset: float, stream: np.uint64) -> tuple[float, float]:
    """Draw the number of intervals before the one that fails. Return it and its inverse probability.

    It follows a mixture of Cauchy laws: one where each mode passes its threshold, and one at the change.
    """
    nominal, accelerated = model.nominal, model.accelerated
    gain, later_gain = (
        nominal.shape * nominal.interval / nominal.rate,
        accelerated.shape * accelerated.interval / accelerated.rate,
    )
    at_change = min(whole * gain, nominal.threshold) + gain * offset / nominal.interval
    at_change = min(at_change, accelerated.threshold)
    headroom = accelerated.threshold - at_change
    variance = at_change / nominal.rate + (headroom + 1.0 / accelerated.rate) / accelerated.rate
    later = max(headroom / later_gain - (nominal.interval - offset) / accelerated.interval, 0.0)
    passing = nominal.threshold / gain
    centres = (passing, whole + 1.0 + later, whole + 0.5)
    widths = (
        0.4 + 0.6 * math.sqrt((nominal.threshold + 1.0 / nominal.rate) / nominal.rate) / gain,
        0.4 + 0.6 * math.sqrt(variance) / later_gain,
        0.4,
    )
    shares = (0.15, 0.7, 0.15) if whole < passing else (0.6, 0.2, 0.2)
    if whole > 1e12:
        shares = (1.0, 0.0, 0.0)
    choice = uniform(stream, 0)
    one = int(choice >= shares[0]) + int(choice >= shares[0] + shares[1])
    count = np.floor(centres[one] + widths[one] * math.tan(math.pi * (uniform(stream, 1) - 0.5)))
    chance = 0.0
    for one in range(3):
        low = count - centres[one]
        chance += shares[one] * math.atan2(widths[one], widths[one] ** 2 + low * (low + 1.0)) / math.pi
    return count, 1.0 / chance


@kernel
def _draw_start(
    model: Model, settled: float, before: _Shapes, last: _Shapes, stream: np.uint64
) -> tuple[float, float]:
    """The level at which the last interval starts, and its log weight.

    It is the sum of three increments: up to the last nominal inspection (shape `settled`), and `before` the
    last interval in each mode. The exponential tilt of each depends on those already drawn.
    """
    nominal, accelerated = model.nominal, model.accelerated
    shapes = (settled, before.nominal, before.accelerated)
    ceiling = accelerated.threshold if before.nominal + before.accelerated > 0.0 else nominal.threshold
    level, log_weight = 0.0, 0.0
    for gain in range(3):
        if shapes[gain] == 0.0:
            continue
        headroom = (min(ceiling, nominal.threshold) if gain == 0 else ceiling) - level
        if headroom <= 0.0:
            return level, -math.inf
        rest = _Shapes((settled + before.nominal, before.nominal, 0.0)[gain], before.accelerated)
        is_final = shapes[gain] == rest.nominal + rest.accelerated
        tilt = _next_tilt(model, rest, last, ceiling - level, model.failure_level - level, is_final)
        rate = accelerated.rate if gain == 2 else nominal.rate
        drawn, log_ratio = _draw_below(shapes[gain], rate, tilt, headroom, substream(stream, gain))
        if not drawn < headroom:
            return level, -math.inf
        level, log_weight = level + drawn, log_weight + log_ratio
    return level, log_weight


@step
def _draw_end(model: Model, gap: float, early: float, span: float, stream: np.uint64) -> tuple[float, float]:
    """The chance of gaining `gap` in an interval that is nominal for its `early` part, and the downtime.

    Downtime is the integral of that chance over the interval. It is estimated from one random date.
    """
    nominal, accelerated = model.nominal, model.accelerated
    root = uniform(stream, 0)
    date, date_weight = span * (1.0 - root**3), 3.0 * span * root**2
    down = _passing(nominal.shape * date, nominal.rate * gap) if date <= early else 0.0
    if early == span:
        return _passing(nominal.shape * span, nominal.rate * gap), date_weight * down
    last, weight = _Shapes(nominal.shape * early, accelerated.shape * (span - early)), 1.0
    if early > 0.0:
        tilt = max(_tilt(model, last, gap), 0.0)
        drawn, log_weight = _draw_below(last.nominal, nominal.rate, tilt, math.inf, substream(stream, 1))
        gap, weight = gap - drawn, math.exp(log_weight)
    if date > early:
        down = weight * _passing(accelerated.shape * (date - early), accelerated.rate * gap)
    return weight * _passing(last.accelerated, accelerated.rate * gap), date_weight * down


@step
def _passing(shape: float, gap: float) -> float:
    return gamma_sf(shape, gap) if gap > 0.0 else 1.0


@step
def _next_tilt(
    model: Model, rest: _Shapes, last: _Shapes, headroom: float, gap: float, is_final: bool
) -> float:
    """The exponential tilt for the next increment of `rest`.

    It follows the most likely path that rises by `gap` in all, while `rest` rises by less than `headroom`.

    The final gain of `rest` takes the tilt of `last`, since its own draw keeps it under `headroom`.
    """
    whole = _Shapes(rest.nominal + last.nominal, rest.accelerated + last.accelerated)
    common, capped = max(_tilt(model, whole, gap), 0.0), _tilt(model, rest, headroom)
    if common <= capped:
        return common
    return max(_tilt(model, last, max(gap - headroom, 1e-9 * gap)), 0.0) if is_final else capped


@kernel
def _tilt(model: Model, shapes: _Shapes, mean: float) -> float:
    """The tilt θ at which the increments, with θ subtracted from each rate, have this total mean."""
    first, second = model.nominal.rate, model.accelerated.rate
    if shapes.nominal == 0.0 or shapes.accelerated == 0.0:
        return (second if shapes.nominal == 0.0 else first) - (shapes.nominal + shapes.accelerated) / mean
    apart = abs(first - second)
    linear = shapes.nominal + shapes.accelerated - mean * apart
    constant = apart * (shapes.nominal if first < second else shapes.accelerated)
    return min(first, second) - (linear + math.sqrt(linear * linear + 4.0 * mean * constant)) / (2.0 * mean)


@kernel
def _draw_below(
    shape: float, rate: float, tilt: float, headroom: float, stream: np.uint64
) -> tuple[float, float]:
    """Draw an exponentially tilted gamma increment, and return it with its log likelihood ratio.

    If the tilted law lies mostly above `headroom`, a power law below `headroom` is the proposal instead.
    """
    tilted = max(rate - tilt, 1e-12 * rate)
    power = shape - tilted * headroom
    if power <= math.sqrt(shape):
        gain = gamma_draw(shape, tilted, stream)
        return gain, shape * math.log(rate / tilted) - (rate - tilted) * gain
    log_share = math.log(uniform(stream, 0)) / power
    gain = headroom * math.exp(log_share)
    log_density = shape * (math.log(rate * headroom) + log_share) - rate * gain - math.lgamma(shape)
    return gain, log_density - math.log(power) - power * log_share
