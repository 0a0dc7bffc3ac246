"""The simulator over a finite horizon."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.studies.kinds.components.plain_simulator import simulate_plainly
from tests.studies.kinds.components.simulation_cases import (
    LAWS,
    MINIMAL,
    each_history,
    make,
    near,
    random_tables,
    simulated,
    weibull,
)
from wearplan.kernels.common.jit import step
from wearplan.kernels.components.common.life_draws import life_at
from wearplan.studies import build, load
from wearplan.studies.core.laws import parse_law
from wearplan.studies.core.metrics import Tally, block_edges
from wearplan.studies.kinds.components.simulation.lives import life_tables

seeds, laws = st.integers(0, 10_000), st.sampled_from(list(LAWS.values()))
models = st.sampled_from(["ara1", "ara-inf"])


def assert_follows_the_plain_rules(study, histories):
    case, fast = study.case(), each_history(study, histories)
    for history in range(histories):
        plain = simulate_plainly(case.system, case.policy, 1, history)
        assert set(plain) <= set(fast)
        assert {name: fast[name][history] for name in fast} == pytest.approx(
            {name: plain[name] for name in fast}
        )


@pytest.mark.parametrize("seed", range(60))
def test_each_history_follows_the_plain_rules(seed):
    parts, policy, system = random_tables(seed)
    assert_follows_the_plain_rules(make(parts, policy, **system), 8)


def test_a_large_system_follows_the_plain_rules():
    parts = {f"p{index}": {"life": weibull(2, 20 + index), "cost": 1} for index in range(150)}
    parts["cell"] = {"life": LAWS["gamma"], "cost": 1, "group": "bank"}
    policy = {"opportunistic_limit": 9, "age_limit": {"p140": 4}}
    assert_follows_the_plain_rules(make(parts, policy, groups={"bank": {"copies": 30, "needed": 26}}), 2)


@pytest.mark.parametrize(
    ("name", "cost", "failures"),
    [
        ("aircon-corrective", 17160.7, 6.3482),
        ("aircon-published-overhaul", 15952.6, 4.9553),
        ("aircon-published-opportunistic", 15755.7, 4.8783),
    ],
)
def test_air_conditioning(name, cost, failures):
    metrics = simulated(load(name), 500_000)
    assert (cost, failures) == (near(metrics["cost"]), near(metrics["failures"]))


@pytest.mark.parametrize(
    ("period", "limit", "expected"),
    [
        (1, "never", (15547.2, 5.0077, 0.02328)),
        (2, "never", (15469.2, 5.0395, 0.04576)),
        (1, 9.5, (13249.9, 3.1634, 0.00895)),
        (2, 9.5, (13074.1, 3.2635, 0.01879)),
    ],
)
def test_redundant_pair(period, limit, expected):
    metrics = simulated(
        build(load("pair-yearly").tree | {"policy": {"period": period, "planned_limit": limit}})
    )
    assert expected == tuple(near(metrics[name]) for name in ("cost", "failures", "severe_failures"))


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_minimal_repair_counts_the_cumulative_hazard(law):
    metrics = simulated(make({"p": {"life": law, "repair": MINIMAL}}), 20_000)
    assert parse_law(law).cumulative_hazard(20) == near(metrics["repairs.p"])
    assert metrics["replacements.p"].mean == 0


def test_adjustments_follow_the_bertholon_formula():
    adjustment = {"model": "ara1", "efficiency": 0.4}
    study = make(
        {"p": {"life": LAWS["bertholon"], "repair": MINIMAL, "adjustment": adjustment}}, {"period": 2}
    )
    worn = np.maximum(np.arange(0, 21, 2) - 3, 0)
    wear = ((worn[1:] - 0.4 * worn[:-1]) / 6) ** 2.5 - (0.6 * worn[:-1] / 6) ** 2.5
    assert 20 / 25 + wear.sum() == near(simulated(study)["failures"])


def test_discounted_cost_of_a_constant_hazard():
    metrics = simulated(make({"p": {"life": LAWS["exponential"], "cost": 1}}, discount_rate=0.1))
    assert 5 / 12 * -math.expm1(-2) / 0.1 == near(metrics["cost"])
    assert near(metrics["failures"]) == 20 / 12


@pytest.mark.parametrize("policy", [{"period": 0.1, "planned_limit": 1}, {"period": 0.1, "age_limit": 1}])
def test_rounding_decides_no_tie(policy):
    lasting = {"life": {"law": "uniform", "low": 5, "high": 6}}
    metrics = simulated(make({"p": lasting}, policy | {"overhauls": [0.3, 0.7]}, horizon=30), 2)
    assert (metrics["planned_visits"].mean, metrics["replacements.p"].mean) == (299, 29)


def test_the_split_does_not_matter():
    parts, policy, system = random_tables(3)
    study, edges = make(parts, policy, **system), block_edges(5000)
    pieces = [study.kind.simulate(study.case(), 1, some) for some in (edges[:2], edges[1:701], edges[700:])]
    assert Tally.joined(pieces).metrics() == simulated(study, 5000)


def test_common_random_numbers_sharpen_a_comparison():
    study = load("aircon-published-opportunistic")
    changed = {"opportunistic_limit": study.policy["opportunistic_limit"] | {"S2": 8.5}}
    one, other = (
        study.kind.simulate(study.case(policy), 1, block_edges(20_000)) for policy in (None, changed)
    )
    assert one.minus(other, "cost").stderr < 0.3 * one.metrics()["cost"].stderr


@given(seeds, models)
def test_efficiency_zero_is_no_adjustment(seed, model):
    parts, policy, system = random_tables(seed)
    idle, plain = (
        make({name: part | {"adjustment": adjustment} for name, part in parts.items()}, policy, **system)
        for adjustment in ({"model": model, "efficiency": 0}, None)
    )
    np.testing.assert_equal(each_history(idle, 50), each_history(plain, 50))


@given(laws.filter(lambda law: "onset" not in law), models, st.sampled_from([2.5, 4.0, 7.0]))
def test_efficiency_one_is_a_free_renewal(law, model, period):
    adjusted = make({"p": {"life": law, "adjustment": {"model": model, "efficiency": 1}}}, {"period": period})
    renewed = make({"p": {"life": law}}, {"period": period, "planned_limit": 0})
    one, other = (simulated(study, 10_000)["cost"] for study in (adjusted, renewed))
    assert other.mean == near(one, 2 * other.stderr)


@given(laws.filter(lambda law: "onset" not in law), models)
def test_perfect_repair_is_a_replacement(law, model):
    repaired = each_history(make({"p": {"life": law, "repair": {"model": model, "efficiency": 1}}}))
    np.testing.assert_equal(repaired["repairs.p"], each_history(make({"p": {"life": law}}))["replacements.p"])


@given(seeds, laws)
def test_no_repair_or_visit_resets_a_part_that_it_does_not_touch(seed, law):
    parts, policy, system = random_tables(seed)
    bystander = {"bystander": {"life": law}}
    quiet = {name: part | {"life": weibull(2, 1e9)} for name, part in parts.items()}
    busy, calm = make(bystander | parts, policy, **system), make(bystander | quiet, **system)
    np.testing.assert_equal(*(each_history(study, 50)["replacements.bystander"] for study in (busy, calm)))


@given(seeds, st.sampled_from([1e-6, 1 / 3, 8760.0, 1e9]))
def test_no_result_depends_on_the_unit_of_time(seed, unit):
    def scaled(key, value):
        if isinstance(value, dict):
            return {name: scaled(name if key in ("", "life") else key, one) for name, one in value.items()}
        if isinstance(value, list):
            return [one * unit for one in value]
        if key == "mu":
            return value + math.log(unit)
        return value if isinstance(value, str) or key in ("shape", "sigma") else value * unit

    parts, policy, system = random_tables(seed)
    other = make(
        {name: part | {"life": scaled("life", part["life"])} for name, part in parts.items()},
        scaled("", policy),
        20 * unit,
        **system | {"discount_rate": system["discount_rate"] / unit},
    )
    expected = each_history(make(parts, policy, **system), 30)["cost"]
    np.testing.assert_allclose(each_history(other, 30)["cost"], expected, rtol=1e-7)


@step
def tabulated_lives(laws, lives, survivals):
    return [life_at(laws, lives, 0, survival) for survival in survivals]


@pytest.mark.parametrize("law", [*LAWS.values(), weibull(0.05, 1), weibull(300, 1e-9)], ids=str)
def test_tabulated_lives_invert_the_law(law):
    tails = np.append(np.geomspace(1e-15, 0.5, 5000), 0.5 - 2.0**-53)
    law, survivals = (
        parse_law(law),
        np.concatenate([tails[:-2], tails[-1:], 1 - tails[:-2], [0.5 + 2.0**-53]]),
    )
    lives = tabulated_lives(*life_tables((law,)), survivals)
    np.testing.assert_allclose(lives, law.age_at(-np.log(survivals)), rtol=2e-11)


def test_curves_and_spread():
    study = make({"p": {"life": LAWS["exponential"], "cost": 1}}, {"period": 5, "planned_limit": 0})
    data = study.kind.describe(study.case(), 1)
    visits = np.maximum(np.ceil(data.time / 5) - 1, 0)  # strictly before each date
    np.testing.assert_allclose(data.cumulative_cost, 5 * data.time / 12 + 1.5 * visits, atol=0.03)
    np.testing.assert_allclose(data.failure_rate, 1 / 12, rtol=0.05)
    np.testing.assert_allclose(
        data.spares.sel(part="p", period_start=[4.5, 5]), [1 / 24, 1 + 1 / 24], atol=1e-3
    )
    poisson = data.sel(quantile=[0.5, 0.9, 0.99])
    assert poisson.failures_quantile.values.tolist() == [1, 3, 5]
    assert poisson.cost_quantile.values.tolist() == [9.5, 19.5, 29.5]
