"""The range of a forecast holds 90% of outcomes."""

import numpy as np
import pytest
from scipy import stats

from wearplan.studies import build


def one_part(life, horizon, **policy):
    parts = {"a": {"life": life, "cost": 3}}
    system = {"kind": "components", "horizon": horizon, "discount_rate": 0.04, "costs": {"failure": 8}}
    return build({"system": system | {"parts": parts}, "policy": policy})


@pytest.mark.parametrize(("units", "mean_life"), [(1, 400), (1, 40), (3, 12), (40, 50), (2000, 10_000)])
def test_rare_counts_have_the_percentiles_of_a_poisson_law(forecast, units, mean_life):
    study = one_part({"law": "exponential", "mean": mean_life}, 10)
    result = forecast(study, {"age": np.zeros(units)}, period=5, histories=max(20_000 // units, 2000))
    for figures, span in ((result.total, 10), (result.periods[1], 5)):
        law = stats.poisson(units * span / mean_life)
        for end, chance in (("low", 0.05), ("high", 0.95)):  # a percentile is itself an estimate
            assert law.ppf(chance - 0.01) <= figures["failures"][end] <= law.ppf(chance + 0.01)


def discounted_costs(ages, fleets, horizon=30, limit=20, shape=3, scale=25):
    """The cost of each of many fleets under age replacement, by a simulation that shares no code."""
    random, age = np.random.default_rng(1), np.tile(ages, (fleets, 1))
    now, cost = np.zeros_like(age), np.zeros_like(age)
    while (now < horizon).any():
        life = scale * ((age / scale) ** shape + random.exponential(size=age.shape)) ** (1 / shape)
        now += np.maximum(np.minimum(life, limit) - age, 0)
        cost += (now < horizon) * np.where(life < limit, 11, 3) * np.exp(-0.04 * now)
        age = np.zeros_like(age)
    return cost.sum(axis=1)


@pytest.mark.parametrize(("units", "histories"), [(1, 20_000), (4, 20_000), (300, 200)])
def test_the_range_covers_fleets_simulated_apart(forecast, units, histories):
    ages = np.linspace(12, 28, units)
    study = one_part({"law": "weibull", "shape": 3, "scale": 25}, 30, age_limit=20)
    cost = forecast(study, {"age": ages}, period=15, histories=histories).total["cost"]
    outcomes = discounted_costs(ages, 4000)
    # One unit has a high chance of never failing, and so of exactly the lowest cost.
    assert np.mean(outcomes < cost["low"] * (1 - 1e-9)) <= 0.07
    assert np.mean(outcomes <= cost["low"] * (1 + 1e-9)) >= 0.03
    assert np.mean(outcomes > cost["high"]) == pytest.approx(0.05, abs=0.02)
