"""What `renewal` and `finite-volume` have in common over a finite horizon."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.studies.kinds.components.simulation_cases import LAWS, MINIMAL, make, near, simulated, weibull
from wearplan.studies import load, revise
from wearplan.studies.kinds.components.finite_volume.method import FiniteVolume
from wearplan.studies.kinds.components.model.options import Options
from wearplan.studies.kinds.components.renewal.horizon.method import HorizonRenewal

each_method = pytest.mark.parametrize("method", [HorizonRenewal(), FiniteVolume()], ids=lambda m: m.name)
laws, models = st.sampled_from(list(LAWS.values())), st.sampled_from(["ara1", "ara-inf"])


def figures(method, study, coarse=False):
    case = study.case()
    assert method.unsupported_reason(case) is None
    return {name: metric.mean for name, metric in method.evaluate(case, coarse=coarse).metrics.items()}


@each_method
@pytest.mark.parametrize(
    ("period", "limit", "cost", "failures", "severe"),
    [
        (1, "never", 15_547.2, 5.0077, 0.02328),
        (2, "never", 15_469.2, 5.0395, 0.04576),
        (1, 9.5, 13_249.9, 3.1634, 0.00895),
        (2, 9.5, 13_074.1, 3.2635, 0.01879),
    ],
)
def test_redundant_pair(method, period, limit, cost, failures, severe):
    changes = {"policy.period": period, "policy.planned_limit.A": limit, "policy.planned_limit.B": limit}
    found = figures(method, revise(load("pair-yearly"), changes))
    assert (found["cost"], found["failures"]) == pytest.approx((cost, failures), rel=0.003)
    assert found["severe_failures"] == pytest.approx(severe, rel=0.02)


@each_method
def test_discounted_poisson_failures_and_planned_visits(method):
    parts = {"a": {"life": {"law": "exponential", "mean": 5}, "cost": 1}}
    found = figures(method, make(parts, {"overhauls": [0, 7.3, 20]}, discount_rate=0.1))
    assert found["failures"] == pytest.approx(4, rel=1e-3)
    assert found["planned_visits"] == pytest.approx(2)
    assert found["cost"] == pytest.approx(10 * (1 - math.exp(-2)) + 0.5 * (1 + math.exp(-0.73)), rel=1e-3)


@each_method
def test_renewal_function_of_an_erlang_law(method):
    found = figures(method, make({"a": {"life": {"law": "gamma", "shape": 2, "scale": 4}}}))
    assert found["failures"] == pytest.approx(20 / 8 - (1 - math.exp(-10)) / 4, rel=5e-4)


@each_method
def test_severe_failures_of_an_exponential_pair(method):
    parts = {"a": {"life": {"law": "exponential", "mean": 10}, "group": "pair"}}
    found = figures(method, make(parts, groups={"pair": {"copies": 2}}))
    assert found["severe_failures"] == pytest.approx(2 / 3 * (2 - (1 - math.exp(-6)) / 3), rel=1e-3)
    assert found["failures"] == pytest.approx(found["severe_failures"])


@each_method
@pytest.mark.parametrize(("limit", "replaced"), [(1, 1), (1.000001, 0)])
def test_rounding_does_not_decide_a_tie(method, limit, replaced):
    parts = {"a": {"life": {"law": "uniform", "low": 5, "high": 6}}}
    study = make(parts, {"period": 0.1, "planned_limit": {"a": limit}}, horizon=1.05)
    assert figures(method, study)["replacements.a"] == pytest.approx(replaced, abs=1e-9)


@each_method
def test_every_metric_of_a_mixed_system_agrees_with_simulation(method):
    adjusted = {"adjustment": {"model": "ara-inf", "efficiency": 0.4}, "cost": 2}
    parts = {"s": {"life": LAWS["bertholon"], **adjusted}, "t": {"life": LAWS["infant"], "cost": 1}}
    parts["a"] = {"life": LAWS["uniform"], "group": "alike", "silent": 0.7, **adjusted}
    parts |= {
        name: {"life": weibull(1.5, 25), "group": "unlike", "branch": name[0]} for name in ("x", "xx", "y")
    }
    groups = {"alike": {"copies": 3, "needed": 2}, "unlike": {}}
    policy = {"period": 3, "overhauls": [4.4], "planned_limit": {"s": 6, "a": 7.7, "x": 5}}
    study = make(parts, policy, groups=groups, discount_rate=0.05)
    found, truth = figures(method, study), simulated(study)
    assert found == {name: near(metric, 0.01 * metric.mean) for name, metric in truth.items()}


@each_method
@given(laws, models)
def test_efficiency_zero_is_no_adjustment(method, law, model):
    plain = {"life": law, "cost": 1}
    adjusted = plain | {"adjustment": {"model": model, "efficiency": 0}}
    first, second = (figures(method, make({"a": part}, {"period": 3}), True) for part in (plain, adjusted))
    assert first == second


@each_method
@given(st.sampled_from(sorted(LAWS.keys() - {"bertholon"})), models)
def test_efficiency_one_is_a_free_renewal(method, name, model):
    adjusted = {"life": LAWS[name], "adjustment": {"model": model, "efficiency": 1}}
    renewed = make({"a": {"life": LAWS[name]}}, {"period": 3, "planned_limit": {"a": 0}})
    cost = figures(method, make({"a": adjusted}, {"period": 3}))["cost"]
    assert cost == pytest.approx(figures(method, renewed)["cost"], rel=2e-3)


@each_method
@given(st.sampled_from([1e-9, 0.01, 8760, 1e12]))
def test_the_unit_of_time_does_not_matter(method, unit):
    def study(unit):
        parts = {name: {"life": weibull(2, 9 * unit), "cost": 1, "group": "g"} for name in "ab"}
        policy = {
            "period": 4 * unit,
            "planned_limit": {"a": 8 * unit},
            "opportunistic_limit": {"b": 5 * unit},
        }
        return make(parts, policy, 20 * unit, groups={"g": {"copies": 2}}, discount_rate=0.03 / unit)

    assert figures(method, study(unit), True) == pytest.approx(figures(method, study(1), True), rel=1e-5)


@each_method
def test_a_cutoff_as_long_as_the_horizon_is_no_opportunistic_limit(method):
    parts = {name: {"life": weibull(2, 9), "cost": 1} for name in "ab"}
    policy = {"opportunistic_limit": {"a": 2}, "opportunistic_cutoff": {"a": 20}}
    assert figures(method, make(parts, policy)) == pytest.approx(figures(method, make(parts)))


@each_method
@pytest.mark.parametrize(
    "life",
    [{"law": "uniform", "low": 30, "high": 31}, weibull(300, 1e3), {"law": "exponential", "mean": 1e300}],
)
def test_a_system_that_never_fails(method, life):
    parts = {"s": {"life": life}, "a": {"life": life, "group": "g"}, "b": {"life": life, "group": "g"}}
    study = make(parts, {"overhauls": [5], "opportunistic_limit": {"*": 1}}, groups={"g": {"copies": 2}})
    assert figures(method, study)["cost"] == pytest.approx(0.5)


@each_method
def test_curves_end_on_the_metrics_and_jump_after_the_overhaul(method):
    study = load("aircon-published-overhaul")
    curves, found = method.describe(study.case()), figures(method, study)
    assert curves.cumulative_cost[-1] == pytest.approx(found["cost"])
    assert curves.spares.sel(part="AB5").sum() == pytest.approx(found["replacements.AB5"])
    truth = study.kind.describe(study.case(), 1)
    np.testing.assert_allclose(curves.cumulative_cost, truth.cumulative_cost, atol=0.005 * found["cost"])
    before, after = curves.failure_rate.sel(mid_time=[15.875, 16.125])
    assert after < 0.6 * before


@each_method
@pytest.mark.parametrize(
    ("part", "policy", "words"),
    [
        ({"repair": MINIMAL}, {}, "system.parts.a.repair"),
        ({}, {"age_limit": {"a": 3}}, "age_limit of part 'a'"),
        ({"adjustment": {"model": "ara1", "efficiency": 0.5}}, {"period": 2}, "adjustment of part 'a'"),
        ({}, {"period": 1e-4}, "time steps"),
    ],
)
def test_refusals_name_their_cause(method, part, policy, words):
    parts = {"a": {"life": weibull(2, 9), "group": "g", **part}, "b": {"life": weibull(2, 9), "group": "g"}}
    assert words in method.unsupported_reason(make(parts, policy, groups={"g": {"copies": 2}}).case())


@each_method
def test_too_fine_a_grid_is_refused_for_its_size(method):
    case = load("aircon-published-opportunistic").case()
    assert "and the limit is" in method.unsupported_reason(
        replace(case, options=Options(steps=15_000, mesh=0.002))
    )


@each_method
def test_too_wide_a_grid_gives_a_warning(method):
    case = replace(make({"a": {"life": weibull(6, 3)}}).case(), options=Options(steps=8, mesh=3))
    assert "the time step leaves an error" in method.evaluate(case, coarse=False).warnings[0]
