"""A unit's chance of failing within a time, and the quantiles of its remaining life."""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.jit import kernel, step
from ...common.special import normal_logcdf_inverse
from ..increments import passing_chance, shape_gain
from ..model import Mode, Model
from .change_dates import change_rule


@kernel
def fill_outlooks(
    model: Model, breaks: Floats, units: Floats, states: Floats, spacing: float, shares: Floats, found: Floats
) -> None:
    """`units` is [unit, (age, reading, wait)]. `found` gets the risk in the wait, and each quantile."""
    for unit in range(len(units)):
        age, reading, wait = units[unit, 0], units[unit, 1], units[unit, 2]
        gaps = _gaps(model.failure_level - reading, spacing, states[unit])
        few = _three_points(gaps)
        found[unit, 0] = _failed_within(model, breaks, age, gaps, few, wait)
        for index in range(len(shares)):
            found[unit, 1 + index] = _quantile(model, breaks, age, gaps, few, shares[index])


@kernel
def _gaps(middle: float, spacing: float, state: Floats) -> Floats:
    """[node, (gap to failure, chance if nominal, chance if accelerated)]. Row 0 is for having failed."""
    nodes = state.shape[1]
    gaps = np.zeros((nodes + 1, 3))
    for node in range(nodes):
        gap = middle - (node - nodes // 2) * spacing
        working = min(max(gap / spacing + 0.5, 0.0), 1.0) if spacing > 0.0 else 1.0 * (gap > 0.0)
        gaps[node + 1, 0] = gap if working == 1.0 else working * spacing / 2.0
        gaps[node + 1, 1], gaps[node + 1, 2] = working * state[0, node], working * state[1, node]
        gaps[0, 2] += (1.0 - working) * (state[0, node] + state[1, node])
    return gaps


@kernel
def _three_points(gaps: Floats) -> Floats:
    """[point, (gap, chance)]: at most three gaps that keep the first four moments of the nominal ones."""
    total, mean, variance, skew, kurtosis = 0.0, 0.0, 0.0, 0.0, 0.0
    for gap, chance, _ in gaps:
        total, mean = total + chance, mean + chance * gap
    if total < 1e-12:
        return np.zeros((0, 2))
    mean /= total
    for gap, chance, _ in gaps:
        term = chance / total * (gap - mean) ** 2
        variance, skew, kurtosis = (
            variance + term,
            skew + term * (gap - mean),
            kurtosis + term * (gap - mean) ** 2,
        )
    points = np.zeros((3 if variance > 1e-12 * mean * mean else 1, 2))
    points[0, 0], points[0, 1] = mean, total
    if len(points) == 3:
        skew = skew / variance**1.5
        root = math.sqrt(4.0 * max(kurtosis / variance**2, skew * skew + 1.0) - 3.0 * skew * skew)
        for point, sign in ((1, 1.0), (2, -1.0)):
            offset = (skew + sign * root) / 2.0
            points[point, 0], points[point, 1] = (
                mean + offset * math.sqrt(variance),
                total / abs(offset * root),
            )
            points[0, 1] -= points[point, 1]
    return points


@kernel
def _failed_within(model: Model, breaks: Floats, age: float, gaps: Floats, few: Floats, span: float) -> float:
    if span <= 0.0:
        return float(min(max(gaps[0, 2], 0.0), 1.0))
    unchanged, rule = change_rule(model, breaks, age, span) if len(few) else (0.0, np.empty((0, 3)))
    early, late = shape_gain(model.nominal, age, span), shape_gain(model.accelerated, age, span)
    total = 0.0
    for gap, nominal, accelerated in gaps:
        if abs(nominal * unchanged) > 1e-12:
            total += nominal * unchanged * passing_chance(model, early, 0.0, gap)
        if abs(accelerated) > 1e-12:
            total += accelerated * passing_chance(model, 0.0, late, gap)
    for case in range(len(rule)):
        for point in range(len(few) if abs(rule[case, 0]) > 1e-12 else 0):
            chance = passing_chance(model, rule[case, 1], rule[case, 2], few[point, 0])
            total += rule[case, 0] * few[point, 1] * chance
    return min(max(total, 0.0), 1.0)


@kernel
def _quantile(model: Model, breaks: Floats, age: float, gaps: Floats, few: Floats, share: float) -> float:
    """Solve by secants within a bracket, for the normal score of the chance against the log of the time."""
    if gaps[0, 2] >= share:
        return 0.0
    gap, accelerated = 0.0, 0.0
    for row in gaps:
        gap, accelerated = gap + row[0] * (row[1] + row[2]), accelerated + row[2]
    mode = model.accelerated if accelerated - gaps[0, 2] > 0.5 else model.nominal
    shape, target = mode.rate * abs(gap) + 0.5, _score(share)
    slope = math.sqrt(shape)
    at = _log_span(mode, age, shape) + target / slope
    low, high, last, last_miss = -math.inf, math.inf, math.nan, math.nan
    for _ in range(80):
        miss = _score(_failed_within(model, breaks, age, gaps, few, math.exp(at))) - target
        low, high = (at, high) if miss < 0.0 else (low, at)
        if abs(miss) < 5.0 and (miss - last_miss) / (at - last) > 0.0:
            slope = (miss - last_miss) / (at - last)
        move = min(max(-miss / slope, -1.5), 1.5)
        if (abs(miss) < 2e-3 and abs(move) < 1e-3) or high - low < 1e-6:
            return math.exp(min(max(at + move, low), high))
        last, last_miss, slope = at, miss, slope / 2.0 if abs(miss) >= 5.0 else slope
        at = at + move if low < at + move < high else (low + high) / 2.0
    return math.exp(at)


@step
def _log_span(mode: Mode, age: float, shape: float) -> float:
    """The log of the time from `age` in which the wear has this gamma shape."""
    span = math.pow(math.pow(age, mode.power) + shape / mode.shape, 1.0 / mode.power) - age
    return math.log(max(span, 1e-12 * age))


@step
def _score(chance: float) -> float:
    return normal_logcdf_inverse(math.log(min(max(chance, 1e-12), 1.0 - 1e-12)))
