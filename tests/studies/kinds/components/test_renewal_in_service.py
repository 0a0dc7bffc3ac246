"""`renewal` for parts that are already in service, and for age limits over a finite horizon."""

import math

import numpy as np
import pytest

from tests.studies.kinds.components.in_service_cases import TRANSFORMER, transformer
from tests.studies.kinds.components.simulation_cases import LAWS, make, near, simulated, weibull
from wearplan.studies import load, revise
from wearplan.studies.kinds.components.renewal.method import Renewal
from wearplan.studies.spec.method_choice import choose_method


def computed(study):
    assert Renewal().unsupported_reason(study.case()) is None
    return {name: one.mean for name, one in Renewal().evaluate(study.case(), coarse=False).metrics.items()}


def assert_agrees_with_simulation(study, share=0.002):
    found = computed(study)
    for name, metric in simulated(study, 200_000).items():
        assert found[name] == near(metric, share * metric.mean + 1e-4), name


@pytest.mark.parametrize("age", TRANSFORMER)
def test_a_transformer_of_any_age(age):
    found = computed(transformer(age))
    assert choose_method(transformer(age)).name == "renewal"
    names = ("replacements.core", "failures", "cost")
    assert [found[name] for name in names] == pytest.approx(TRANSFORMER[age], abs=6e-4)


@pytest.mark.parametrize("law", LAWS)
def test_age_limits_on_parts_in_series(law):
    parts = {
        "a": {"life": LAWS[law], "cost": 1, "quantity": 3, "age": [2, 2, 9], "failure_cost": 3},
        "b": {"life": LAWS["weibull"], "cost": 2},
        "c": {"life": LAWS["gamma"], "cost": 2, "age": 11},
    }
    policy = {"age_limit": {"a": 5, "b": 4}, "period": 6, "first_visit": 3}
    assert_agrees_with_simulation(make(parts, policy, discount_rate=0.05), share=0)


def test_the_curves_end_at_the_totals_and_step_at_a_planned_replacement():
    study = transformer(40)
    curves = Renewal().describe(study.case())
    assert curves["cumulative_cost"][-1] == pytest.approx(computed(study)["cost"])
    assert (
        curves["spares"].sel(period_start=15).item()
        > 0.7
        > 0.1
        > curves["spares"].sel(period_start=10).item()
    )


def test_a_part_far_in_its_tail_fails_at_once_and_is_then_new():
    part = {"life": weibull(10, 8), "cost": 1}
    old, new = (computed(make({"a": part | {"age": age}}, discount_rate=0.1)) for age in (400, 0))
    assert (old["failures"], old["cost"]) == pytest.approx((new["failures"] + 1, new["cost"] + 5), rel=3e-4)


def test_an_exponential_part_has_no_memory_at_any_age():
    found = computed(make({"a": {"life": LAWS["exponential"], "age": 1e18}}))
    assert found["failures"] == pytest.approx(20 / 12, rel=1e-6)


def test_rare_failures_keep_their_digits():
    found = computed(make({"a": {"life": weibull(3, 1e5), "age": 3}}, {"age_limit": 5}))
    assert found["failures"] == pytest.approx((5**3 - 3**3 + 3 * 5**3 + 3**3) / 1e15, rel=1e-6)


@pytest.mark.parametrize(
    "policy",
    [
        {"period": 4, "first_visit": 1, "planned_limit": 5},
        {"period": 3, "first_visit": 0, "planned_limit": {"a": 6}},
        {"opportunistic_limit": 6},
    ],
)
def test_ages_under_visits(policy):
    adjusted = {"model": "ara1", "efficiency": 0.5}
    parts = {
        "a": {"life": LAWS["weibull"], "cost": 1, "age": 7, "failure_cost": 2},
        "b": {"life": LAWS["bertholon"], "cost": 2, "age": 4.3, "adjustment": adjusted},
    }
    assert_agrees_with_simulation(make(parts, policy, discount_rate=0.05), share=0.005)


@pytest.mark.parametrize("ages", [3.0, [0, 6, 0]])
def test_ages_in_branches_that_stop(ages):
    parts = {
        "a": {"life": weibull(2, 25), "cost": 1, "group": "g", "age": ages, "failure_cost": 2},
        "b": {"life": weibull(1.5, 30), "cost": 1, "group": "g", "age": 9, "quantity": 2, "silent": 0.5},
    }
    policy = {"period": 7, "planned_limit": 12}
    study = make(parts, policy, groups={"g": {"copies": 3, "needed": 2}}, discount_rate=0.05)
    assert_agrees_with_simulation(study, share=0.01)


def test_the_air_conditioning_from_ten_years():
    study = load("aircon-published-opportunistic")
    study = revise(study, {f"system.parts.{name}.age": 10 for name in study.system.parts})
    assert computed(study)["cost"] == pytest.approx(simulated(study, 400_000)["cost"].mean, rel=0.003)


def test_quantity_and_failure_cost_in_the_long_run():
    part = {"life": LAWS["weibull"], "cost": 1, "quantity": 3, "failure_cost": 2}
    found = computed(make({"a": part}, horizon="long-run"))
    assert found["cost_rate"] == pytest.approx(3 * 7 / (8 * math.gamma(1.4)))


def test_what_is_beyond_the_method_is_refused():
    parts = {"a": {"life": LAWS["weibull"], "age": 30}, "b": {"life": LAWS["gamma"]}}
    reasons = [
        Renewal().unsupported_reason(make(parts, {"opportunistic_limit": 3} | policy).case())
        for policy in ({}, {"age_limit": {"a": 45}})
    ]
    assert np.char.find(reasons, ["'a' is too old", "age_limit together with opportunistic"]).min() >= 0
