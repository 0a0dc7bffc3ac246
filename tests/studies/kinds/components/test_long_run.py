"""The long run: renewal-reward against closed forms, and simulation against both."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

from tests.studies.kinds.components.simulation_cases import (
    LAWS,
    MINIMAL,
    make,
    near,
    random_tables,
    simulated,
    weibull,
)
from wearplan import flows
from wearplan.kernels.components.common.calendar import BUMP_AREA
from wearplan.studies import InputError
from wearplan.studies.core.laws import parse_law
from wearplan.studies.kinds.components.model.survival_integrals import time_failed, time_working
from wearplan.studies.kinds.components.renewal.long_run.periodic import periodic_replacement
from wearplan.studies.kinds.components.renewal.method import Renewal
from wearplan.studies.kinds.components.simulation import long_run


def endless(parts, policy=None, **system):
    return make(parts, policy, "long-run", **system)


def exact(study):
    assert Renewal().unsupported_reason(study.case()) is None
    return Renewal().evaluate(study.case(), coarse=False).metrics


def a_tenth_of_a_check(study):
    return study.kind.default_histories(study.case()) // 10


def assert_methods_agree(study):
    metrics = simulated(study, a_tenth_of_a_check(study))
    for name, figure in exact(study).items():
        assert figure.mean == near(metrics[name], figure.error), name


def age_replacement(shape, scale, limit):
    return endless(
        {"p": {"life": weibull(shape, scale), "cost": 1}}, {"age_limit": limit}, costs={"failure": 4}
    )


@pytest.mark.parametrize("law", [*LAWS.values(), weibull(0.15, 1), weibull(80, 1e7)], ids=str)
def test_integrals_of_survival(law):
    law = parse_law(law)
    oldest, median = law.age_at([600, math.log(2)])
    assert time_working(law)(oldest) == pytest.approx(law.mean_life, rel=1e-10)
    assert time_working(law)(median) + time_failed(law)(median) == pytest.approx(median, rel=1e-12)


@pytest.mark.parametrize("scale", [0.01, 1, 1000, 1e6, 1e7])
def test_best_age_at_any_scale(scale):
    def rate(share):
        return exact(age_replacement(2.5, scale, float(share) * scale))["cost_rate"].mean * scale

    best = optimize.minimize_scalar(rate, bounds=(0.1, 3), options={"xatol": 1e-8})
    assert (best.x, best.fun) == pytest.approx((0.493047, 3.46204), rel=2e-6)


@pytest.mark.parametrize(
    ("policy", "cycle", "visits"),
    [
        ({"age_limit": 5}, 5, 1),
        ({"period": 5, "planned_limit": 0}, 5, 1),
        ({"period": 0.1, "planned_limit": 3}, 3, 30),
    ],
)
def test_periodic_replacement_with_minimal_repair(policy, cycle, visits):
    study = endless({"p": {"life": weibull(2.5, 8), "cost": 3, "repair": MINIMAL, "repair_cost": 1}}, policy)
    rate = (3 + 0.5 * visits + 5 * (cycle / 8) ** 2.5) / cycle
    assert exact(study)["cost_rate"].mean == pytest.approx(rate, rel=1e-12)
    assert rate == near(simulated(study, 3000)["cost_rate"])


@pytest.mark.parametrize("period", [0.01, 1, 7, 100])
def test_block_replacement_has_the_erlang_renewal_function(period):
    study = endless(
        {"p": {"life": {"law": "gamma", "shape": 2, "scale": 1}}}, {"period": period, "planned_limit": 0}
    )
    renewals = period / 2 + math.expm1(-2 * period) / 4
    assert exact(study)["failure_rate"].mean == pytest.approx(renewals / period, rel=1e-5)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
@pytest.mark.parametrize(("limit", "period"), [(0, 9), (2.2, 7), (6, 2), (5.3, 0.9)])
def test_periodic_limits_converge(law, limit, period):
    metrics = exact(endless({"p": {"life": law}}, {"period": period, "planned_limit": limit}))
    fine = periodic_replacement(parse_law(law), limit, period, 700)
    assert metrics["failure_rate"].mean == pytest.approx(fine.failures, rel=1e-4)


@pytest.mark.parametrize(
    "policy",
    [
        {},
        {"age_limit": {"weibull": 4, "gamma": 4, "infant": 9, "uniform": 1.5, "bertholon": 6}},
        {"period": 6, "planned_limit": 0},
        {"period": 2, "planned_limit": {"*": 5, "gamma": 6, "lognormal": 0.5, "infant": "never"}},
    ],
    ids=["none", "age", "block", "limits"],
)
def test_simulation_agrees_on_every_metric(policy):
    study = endless({name: {"life": law, "cost": 1} for name, law in LAWS.items()}, policy)
    assert_methods_agree(study)


@pytest.mark.parametrize(
    ("lives", "policy"),
    [
        ([{"law": "lognormal", "mu": 0, "sigma": 2}], {}),
        ([weibull(0.3, 1)], {}),
        ([weibull(60, 1)], {}),
        ([weibull(3, 1)], {"age_limit": 0.2}),
        ([weibull(3, 1), weibull(3, 1)], {"age_limit": 0.1}),
        ([weibull(3, 1), weibull(3, 3000)], {}),
    ],
    ids=["heavy tail", "infant", "clockwork", "rare failures", "slow to drift apart", "far apart"],
)
def test_the_start_does_not_show(lives, policy):
    study = endless({str(index): {"life": life, "cost": 1} for index, life in enumerate(lives)}, policy)
    assert_methods_agree(study)


def test_a_group_left_alone_fails_at_its_last_branch():
    study = endless(
        {"p": {"life": LAWS["exponential"], "group": "g"}}, groups={"g": {"copies": 4, "needed": 2}}
    )
    assert near(simulated(study, 5000)["severe_failure_rate"]) == 1 / (12 / 4 + 12 / 3 + 12 / 2)


def test_a_proof_tested_pair():
    study = endless(
        {"p": {"life": LAWS["exponential"], "group": "g"}}, {"period": 3}, groups={"g": {"copies": 2}}
    )
    renewals = 3 / 18 + 2 / 9 * math.expm1(-3 * 3 / 12)  # of the later of two lives, within a period
    assert renewals / 3 == near(simulated(study, 5000)["severe_failure_rate"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_longer_histories_change_nothing(seed, monkeypatch):
    parts, policy, system = random_tables(seed)
    policy |= {
        "overhauls": [],
        "period": 2,
        "planned_limit": {name: 9 for name in parts if "repair" in parts[name]},
    }
    study = endless(parts, policy, **system | {"discount_rate": 0})
    histories = a_tenth_of_a_check(study)
    usual = simulated(study, histories)["cost_rate"]
    monkeypatch.setattr(long_run, "_MEMORIES", 400)
    longer = simulated(study, max(histories // 8, 20))["cost_rate"]
    assert longer.mean == near(usual, 2 * longer.stderr)


def test_very_frequent_visits_are_age_replacement():
    part = {"p": {"life": LAWS["weibull"]}}
    limit = exact(endless(part, {"age_limit": 5.0005}))["failure_rate"].mean
    for period in (0.001, 0.002):  # on either side of the last period that gets cells
        metrics = exact(endless(part, {"period": period, "planned_limit": 5.0005 - period / 2}))
        assert metrics["failure_rate"].mean == pytest.approx(limit, rel=1e-3)


def test_lives_like_clockwork_are_left_to_simulation():
    part = {"p": {"life": {"law": "uniform", "low": 9.99, "high": 10.01}}}
    result = flows.evaluate(endless(part, {"period": 20, "planned_limit": 0}), histories=2000)
    assert result.method == "monte-carlo"
    assert near(result.metrics["failure_rate"]) == 1.5 / 20


def test_area_under_the_weight():
    area, _ = integrate.quad(lambda x: np.exp(-1 / (x * (1 - x))), 0, 1, epsabs=0, epsrel=1e-13)
    assert area == pytest.approx(BUMP_AREA, rel=1e-13)


@pytest.mark.parametrize(
    ("keys", "policy", "obstacle"),
    [
        ({}, {"opportunistic_limit": 3}, "opportunistic"),
        ({"adjustment": {"model": "ara1", "efficiency": 0.5}}, {"period": 1}, "adjustments"),
        ({"repair": {"model": "ara-inf", "efficiency": 0.5}}, {}, "imperfect repair"),
        ({}, {"period": 1, "age_limit": {"a": 3}}, "period"),
        ({}, {"age_limit": {"a": 3}, "planned_limit": {"b": 2}}, "share"),
        ({"repair": MINIMAL}, {"age_limit": {"a": 3, "b": 6}}, "share"),
    ],
)
def test_parts_that_act_on_each_other_are_simulated(keys, policy, obstacle):
    study = endless(dict.fromkeys("ab", {"life": LAWS["weibull"]} | keys), policy)
    assert flows.evaluate(study, histories=10).method == "monte-carlo"
    with pytest.raises(InputError, match=obstacle):
        flows.evaluate(study, method="renewal")
