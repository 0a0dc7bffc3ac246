"""A solved policy in words and as a table, and its comparison with the fixed rules."""

import math

import numpy as np
import pytest

from tests.studies.kinds.multistate.cases import (
    USE,
    checked,
    exponential,
    make,
    near,
    simulated,
    solve,
    weibull,
)
from wearplan.flows import advise, export, run
from wearplan.flows.reporting.run_summary import baseline_lines
from wearplan.kernels.multistate.limits import Limits
from wearplan.storage import open_run
from wearplan.studies.kinds.multistate.rules.limits import limits_rule

NO_END = np.full(3, math.inf)


def uniform(low, high):
    return {"law": "uniform", "low": low, "high": high}


def fan(**settings):
    """The bearing lasts 20 to 22 once degraded, so the best wait is a little under 20."""
    parts = {
        "bearing": {
            "life": exponential(30),
            "degraded_life": uniform(20, 22),
            "cost": 30,
            "failure_cost": 500,
        },
        "belt": {"life": weibull(3, 90), "cost": 3, "failure_cost": 20},
    }
    method = {"name": "lattice", "steps": 200, "histories": 4000}
    return make(parts, method=method, horizon=400, downtime=50, **settings)


@pytest.fixture(scope="module")
def stored(tmp_path_factory, client):
    return run(fan(), out=tmp_path_factory.mktemp("rules") / "fan", client=client)


def test_limits_are_followed_exactly():
    parts = {
        "a": {"life": uniform(10, 10 + 1e-9), "degraded_life": uniform(8, 9), "cost": 5, "repair_cost": 2},
        "b": {"life": uniform(90, 91), "cost": 1, "repair_cost": 3},
    }
    waits = np.array([[math.inf, 5.0], [math.inf, math.inf]])
    limits = Limits(waits, np.array([math.inf, 25.0]), math.inf, np.array([70, 80, math.inf]))
    rule = limits_rule(make(parts).case(), limits)
    means = {name: metric.mean for name, metric in checked(rule, 10).items()}
    # Visits fall at 15, 30, 45, 60 and 75, and after a failure at about 93. Part b is renewed at 30 and 60.
    assert [means[name] for name in ("visits", "repairs.a", "failures.a", "replacements.b")] == [6, 5, 1, 2]
    assert "Go once a has been degraded for about 5 time units, except in the last 20" in rule.instructions[1]


def test_a_period_and_an_age_that_calls_a_visit_agree_when_nothing_fails():
    case, never = make({"a": {"life": uniform(50, 60), "cost": 1}}).case(), np.full((1, 2), math.inf)
    by_period = Limits(never, np.array([0.3]), 0.3, NO_END)
    by_age = Limits(np.array([[0.3, math.inf]]), np.array([math.inf]), math.inf, NO_END)
    for limits in (by_period, by_age):
        assert checked(limits_rule(case, limits), 4)["replacements.a"].mean == 333


@pytest.mark.slow
def test_the_words_give_the_best_wait_and_lose_little(stored):
    rule, cost = stored.simple_rule, stored.metrics["cost"].mean
    assert 17 <= rule.policy["visit_when_degraded_for"]["bearing"] <= 20
    assert any(one.startswith("Go once bearing has been degraded for about") for one in rule.instructions)
    assert 0 < rule.policy["renew_at_any_visit_from_age"]["belt"] < 90
    assert rule.saving.mean == pytest.approx(rule.objective.mean - cost)
    assert rule.saving.mean < 0.05 * cost


def test_the_best_fixed_rule_is_compared_and_stored(stored):
    best = stored.best_fixed_rule
    assert best.saving.mean <= stored.saving.mean
    assert best.saving.mean == pytest.approx(best.objective.mean - stored.metrics["cost"].mean)
    assert open_run(stored.location).best_fixed_rule == best


def test_the_best_fixed_rule_does_not_leave_a_failed_unit_waiting(stored):
    best = stored.best_fixed_rule
    assert 17 <= best.policy["visit_when_degraded_for"]["bearing"] <= 20
    assert best.instructions[0].startswith("Go to the workshop as soon as the equipment fails")
    for delay in (0, 5, 19):
        rival = simulated(fan(), 4000, {"kind": "on-degradation", "delay": delay})
        assert best.objective.mean < 0.97 * rival["cost"].mean


def test_the_default_baseline_is_described_truly(stored):
    assert next(baseline_lines(stored)).startswith(
        "The baseline: Send the equipment to the workshop as soon as it first degrades"
    )


@pytest.mark.slow
def test_the_delay_of_the_fixed_rule_is_tuned():
    parts = {"a": {"life": exponential(30), "degraded_life": uniform(20, 22), "failure_cost": 500}}
    _, _, _, tuned, *_ = solve(make(parts, method={"steps": 100})).simple_rules()
    assert tuned.policy == {"kind": "on-degradation", "delay": 20}


@pytest.mark.slow
def test_running_to_failure_can_be_the_best_fixed_rule():
    parts = {"a": {"life": exponential(10), "degraded_life": exponential(10), "cost": 30}}
    study = make(parts, method={"steps": 100}, downtime=500)
    summary, *fixed = solve(study).simple_rules()
    costs = {
        rule.policy.get("kind"): checked(rule, 20_000)["cost"].mean for rule in fixed if "kind" in rule.policy
    }
    assert min(costs, key=costs.get) == "on-failure"
    assert "Keep running when a is degraded." in summary.instructions


def test_the_summary_of_age_replacement_is_its_age():
    parts = {"a": {"life": weibull(2.5, 1000), "cost": 1, "failure_cost": 4}}
    policy = {"kind": "optimal", "when_stable": True}
    solution = solve(make(parts, policy, {"steps": 400}, visit=0, horizon=8000))
    summary = next(iter(solution.simple_rules()))
    assert summary.policy["visit_at_age"]["a"] == pytest.approx(493, rel=0.12)
    assert near(checked(summary, 20_000)["cost"], solution.value, 0.01)


def test_the_summary_of_a_recall_is_its_date():
    solution = solve(make({"a": {"life": exponential(40)}}, {"kind": "optimal-stop", "reward": USE}))
    summary = next(iter(solution.simple_rules()))
    assert summary.policy == {"recall_date": pytest.approx(40, rel=0.01)}
    assert near(checked(summary)["reward"], 40 / math.e)


def test_the_exported_tables_hold_the_limits_and_what_advise_says(stored):
    plan = export(stored).set_index(["setting", "part"])["value"]
    assert 17 <= plan["simple_rule.visit_when_degraded_for", "bearing"] <= 20
    table = export(stored, "decisions")
    assert set(table["state"]) == {"stable", "bearing degraded", "bearing failed", "belt failed"}
    for _, row in table[table["state"] == "bearing degraded"].iloc[::40].iterrows():
        known = {"ages": {"belt": row["age of belt"]}, "degraded": {"bearing": row["degraded for"]}}
        advice = advise(stored, time=row["time"], **known)
        assert (advice.decision, advice.action or "") == (row["decision"], row["work"])
