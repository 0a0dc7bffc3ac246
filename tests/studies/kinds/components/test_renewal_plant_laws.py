"""`renewal` on plant: proof tests and common causes under any laws, and pauses in ageing."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from tests.studies.kinds.components.events.plant_cases import (
    copies,
    exponential,
    lognormal,
    plant,
    protective,
)
from tests.studies.kinds.components.simulation_cases import weibull
from tests.studies.kinds.components.test_renewal_availability import assert_agrees_with_simulation, computed
from wearplan.studies import load, revise
from wearplan.studies.spec.method_choice import choose_method

SEEDS = pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(one, marks=pytest.mark.slow) for one in range(3, 24))]
)


def why_simulated(study):
    assert choose_method(study).name == "monte-carlo"
    return choose_method(revise(study, {"method.name": "renewal"})).warnings[0]


def disguised_exponential(mean):
    """A law that the method does not know to be memoryless, so that it cannot use the exact Markov chain."""
    return weibull(1 + 1e-12, mean)


@pytest.mark.parametrize("horizon", [30_000, "long-run"])
@pytest.mark.parametrize("staggered", [False, True])
def test_the_renewal_equation_of_a_tested_part_agrees_with_the_markov_chain(horizon, staggered):
    chain = revise(
        protective(3, 2, {"staggered": staggered}, life=exponential(5e4), monitored=0.6, cost=1),
        {"horizon": horizon},
    )
    exact, found = computed(chain), computed(revise(chain, {"parts.unit.life": disguised_exponential(5e4)}))
    for name, metric in exact.items():
        assert found[name].mean == pytest.approx(metric.mean, rel=2e-4), name


def test_a_wearing_part_before_its_first_test():
    study = revise(protective(2, life=weibull(3, 1e6), age=2000), {"horizon": 8000})
    down = quad(lambda time: math.expm1(0.002**3 - ((2000 + time) / 1e6) ** 3) ** 2, 0, 8000, epsabs=0)[0]
    assert computed(study)["downtime"].mean == pytest.approx(down, rel=1e-4, abs=0)


def test_a_wearing_part_with_a_fixed_repair_time_in_the_long_run():
    life, repair, period = 5.0, 0.2, 1.0
    study = protective(1, 1, {"test_period": period}, life=weibull(2, life), corrective_time=repair)
    # A cycle runs from the test that finds a failure to the next one that does.
    cycle = period * (1 + np.exp(-(((period * np.arange(1, 100) - repair) / life) ** 2)).sum())
    down = computed(study)["unavailability"]
    assert abs(down.mean - (1 - life * math.gamma(1.5) / cycle)) < down.error < 1e-3 * down.mean


def test_fixed_repairs_after_a_shock_end_together():
    keys = {"life": exponential(1e4), "monitored": 1, "common_cause": 1}
    down = computed(protective(3, corrective_time=8, **keys))["unavailability"]
    assert abs(down.mean - 8 / 10_008) < down.error < 1e-3 * down.mean


def test_a_common_cause_with_long_fixed_repairs_is_simulated():
    study = protective(3, life=exponential(100), corrective_time=8, common_cause=0.1)
    assert "common cause with long repairs" in why_simulated(study)


def test_the_bundled_proof_test_is_computed():
    assert choose_method(load("proof-test")).name == "renewal"


def test_a_group_that_stops_ageing_has_the_truncated_binomial_law_under_any_laws():
    part = {"life": weibull(2, 100 / math.gamma(1.5)), "corrective_time": 20}
    chances = [math.comb(4, down) * 0.2**down for down in range(4)]
    metrics = computed(copies(part, 4, 2, ages_while_down=False))
    assert metrics["unavailability"].mean == pytest.approx(chances[3] / sum(chances), rel=1e-12)
    assert metrics["failure_rate"].mean == pytest.approx(chances[2] * 2 / 100 / sum(chances), rel=1e-12)


def test_the_default_pause_in_ageing_is_computed_if_it_is_short():
    def series(repair):
        part = {"life": exponential(100), "corrective_time": exponential(repair), "quantity": 3}
        return plant({"unit": part}, horizon=200, ages_while_down=False)

    total = 0.03 + 1 / 0.2  # the system alternates between two states
    down = computed(series(0.2))["unavailability"]
    assert abs(down.mean - 0.03 / total * (1 - 1 / (200 * total))) < down.error < 1e-3 * down.mean
    assert "pause in ageing" in why_simulated(series(10))


@pytest.mark.parametrize(
    ("part", "horizon"),
    [
        ({"life": {"law": "uniform", "low": 95, "high": 105}, "corrective_time": 2}, 180),
        ({"life": weibull(4, 100), "corrective_time": 1, "age": 200}, 60),
    ],
)
def test_the_error_covers_a_pause_in_ageing_among_failures_that_come_together(part, horizon):
    study = copies(part, 3, 2, horizon=horizon, ages_while_down=False)
    assert "pause in ageing" in why_simulated(study)
    assert_agrees_with_simulation(study, 0.2)


def test_a_redundant_group_with_usual_repairs_is_still_computed():
    part = {"life": weibull(2, 1000), "corrective_time": 24}
    down = computed(copies(part, 3, 2, horizon=10_000, ages_while_down=False))["downtime"]
    assert down.error < 1e-3 * down.mean


def picker(seed):
    rng = np.random.default_rng(seed)
    return lambda *options: options[rng.integers(len(options))]


def random_part(pick, horizon, repair):
    uniform = {"law": "uniform", "low": 1, "high": 15}
    return {
        "life": pick(weibull(pick(0.8, 2, 5), 9), lognormal(2, 0.5), uniform, exponential(12)),
        "corrective_time": pick(0, repair, exponential(repair), lognormal(math.log(repair), 0.7)),
        "age": 0 if horizon == "long-run" else pick(0, 2, 6.5),
        "cost": pick(1, 3),
        "failure_cost": pick(0, 2),
    }


@SEEDS
def test_protective_systems_agree_with_the_event_simulator(seed):
    pick = picker(seed)
    horizon, policy = pick(20, 7.3, "long-run"), {"test_period": {}, "staggered": pick(True, False)}
    parts = {name: random_part(pick, horizon, 0.4) for name in "abcd"}
    for name, part in parts.items():
        part |= {"monitored": pick(0, 0.6, 0.95), "test_cost": 0.1}
        policy["test_period"][name] = pick(0.5, 1, 3)
    parts["a"]["silent"] = pick(1, 0.7)
    parts["c"]["group"] = "pair"
    parts["d"] |= {"group": "vote", "life": exponential(25), "common_cause": pick(0.1, 0.6)}
    keys = {
        "structure": {"at_least": 2, "of": ["a", "pair", "vote"]},
        "groups": {"pair": {"copies": 2}, "vote": {"copies": 3, "needed": pick(1, 2)}},
        "discount_rate": 0 if horizon == "long-run" else pick(0, 0.08),
        "costs": {"failure": 3, "severe_failure": 8, "downtime": 7},
    }
    assert_agrees_with_simulation(plant(parts, policy, horizon, on_demand=True, **keys), 0.1)


@SEEDS
def test_plants_that_stop_ageing_agree_with_the_event_simulator(seed):
    pick = picker(seed)
    horizon, repair = pick(20, 7.3, "long-run"), pick(0.05, 0.3)
    parts = {name: random_part(pick, horizon, repair) for name in "abcde"[: pick(2, 4, 5)]}
    groups = {"g": {"copies": 3, "needed": pick(1, 2)}}
    parts["a"]["group"] = "g"
    parts["b"] |= pick({"group": "g"}, {"quantity": 2})
    if "d" in parts:
        groups["h"] = {}
        parts["c"] |= {"group": "h", "branch": "one"}
        parts["d"] |= {"group": "h", "branch": "other"}
    policy = {"age_limit": {"b": 6.1}} if horizon == "long-run" and pick(True, False) else {}
    parts["b"]["preventive_time"] = repair / 2
    keys = {"groups": groups, "costs": {"failure": 3, "severe_failure": 8, "downtime": 7}}
    keys["discount_rate"] = 0 if horizon == "long-run" else pick(0, 0.08)
    assert_agrees_with_simulation(plant(parts, policy, horizon, ages_while_down=False, **keys), 0.1)
