"""Ages, quantities, failure costs and the first visit, in the study file and in the simulator."""

import pytest

from tests.studies.kinds.components.in_service_cases import TRANSFORMER, random_in_service, transformer
from tests.studies.kinds.components.simulation_cases import LAWS, each_history, make, near, simulated, weibull
from tests.studies.kinds.components.test_simulation import assert_follows_the_plain_rules
from wearplan.studies import InputError


@pytest.mark.parametrize("seed", range(25))
def test_each_history_follows_the_plain_rules(seed):
    parts, policy, system = random_in_service(seed)
    assert_follows_the_plain_rules(make(parts, policy, **system), 6)


@pytest.mark.parametrize("age", TRANSFORMER)
def test_a_transformer_of_any_age(age):
    metrics = simulated(transformer(age), 3_000_000)
    found = [metrics[name].mean for name in ("replacements.core", "failures", "cost")]
    assert found == pytest.approx(TRANSFORMER[age], rel=0.003)


def test_an_age_of_zero_is_a_new_part():
    new, aged = (each_history(make({"a": {"life": LAWS["gamma"]} | keys})) for keys in ({}, {"age": 0}))
    assert (new["cost"] == aged["cost"]).all()


@pytest.mark.parametrize(
    ("life", "age", "hazard"),
    [
        (LAWS["exponential"], 1e18, 1 / 12),
        (LAWS["gamma"], 1e7, 1 / 2.5),
        (weibull(2, 1), 1e4, 2e4),
        (weibull(10, 1), 50, 10 * 50**9),
    ],
)
def test_far_in_the_tail_the_first_life_follows_the_hazard(life, age, hazard):
    study = make({"a": {"life": life, "age": age}}, horizon=0.01 / hazard)
    expected = 0.01 if life["law"] == "exponential" else 0.00995017
    assert expected == near(simulated(study, 400_000)["failures"])


def test_a_quantity_is_that_many_parts():
    part = {"life": LAWS["weibull"], "cost": 2}
    policy = {"age_limit": 5, "opportunistic_limit": 3}
    counted = each_history(make({"a": part | {"quantity": 2, "age": [1, 4]}}, policy))
    named = each_history(make({"a": part | {"age": 1}, "b": part | {"age": 4}}, policy))
    assert counted["cost"] == pytest.approx(named["cost"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"age": -1}, r"parts.a.age: an age cannot be negative \(got -1\)"),
        ({"age": [1, -2], "quantity": 2}, "parts.a.age.1: an age cannot be negative"),
        ({"age": 22}, "no chance of reaching the age 22"),
        ({"age": [1, 2]}, "lists 2 ages, but there is only one such part"),
        ({"age": [1, 2], "quantity": 3}, "its quantity is 3; list 3 ages"),
        ({"age": []}, "lists 0 ages"),
        ({"quantity": 20_000}, "20,000 parts"),
    ],
)
def test_bad_ages_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        make({"a": {"life": LAWS["uniform"]} | keys})


def test_the_long_run_says_that_it_forgets_ages():
    part = {"life": LAWS["weibull"], "cost": 1}
    policy = {"period": 2, "planned_limit": 3}
    aged = make({"a": part | {"age": 5}}, policy | {"first_visit": 1}, "long-run")
    assert "do not change the rates" in "".join(aged.kind.warnings(aged.case()))
    new = make({"a": part}, policy, "long-run")
    assert each_history(aged, 20)["cost_rate"] == pytest.approx(each_history(new, 20)["cost_rate"])
