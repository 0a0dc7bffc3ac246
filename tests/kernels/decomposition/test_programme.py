"""The programme of one part, against closed forms."""

import math

import numpy as np
import pytest

from wearplan.kernels.decomposition.programme import Part, Prices, limit_clocks, part_values


def prices(horizon, renewal, call, failure, visit_rate=0.0, discount_rate=0.0, steps=400):
    by_time = (np.full(steps + 1, float(one)) for one in (failure, visit_rate, 0.0))
    return Prices(float(horizon), discount_rate, np.array(renewal, float), np.array(call, float), *by_time)


def weibull(shape, scale, nodes=101):
    clocks = np.linspace(0, 2.5 * scale, nodes + 1)
    hazard = np.diff((clocks / scale) ** shape) / np.diff(clocks)
    return Part(clocks[:-1], np.array([0, nodes]), hazard, np.zeros(nodes))


def test_a_memoryless_part_pays_its_discounted_failures():
    part = Part(np.zeros(1), np.array([0, 1]), np.array([0.3]), np.zeros(1))
    values = part_values(part, prices(20, [1], [math.inf], 50, visit_rate=2, discount_rate=0.1))
    assert values[0, 0] == pytest.approx(0.3 * 50 * -math.expm1(-2) / 0.1, rel=1e-3)


def test_a_part_that_calls_its_own_visits_follows_age_replacement():
    part = weibull(2.5, 1000)
    values = part_values(part, prices(20_000, [0.5], [0.5], 5))
    assert (values[0, 0] - values[200, 0]) / 10_000 == pytest.approx(0.003462, rel=2e-3)
    gains = values - values[:, :1] - 1 + 1e-3
    assert limit_clocks(part.clocks, gains)[0] == pytest.approx(493, abs=30)


def test_a_degraded_part_is_renewed_at_the_visits_of_others():
    part = Part(np.zeros(2), np.array([0, 1, 2]), np.array([0.5, 2.0]), np.zeros(2))
    values = part_values(part, prices(40, [10, 10], [math.inf] * 2, 100, visit_rate=3, steps=2000))
    cycle_cost, cycle_length = (2 * 100 + 3 * 10) / 5, 1 / 0.5 + 1 / 5
    assert (values[0, 0] - values[1000, 0]) / 20 == pytest.approx(cycle_cost / cycle_length, rel=3e-3)
