"""The costs of failures and of time in the workshop, availability, and the warnings about them."""

import math

import pytest

from tests.studies.kinds.multistate.cases import (
    QUICK,
    USE,
    checked,
    exponential,
    make,
    near,
    pair,
    simulated,
    solve,
    weibull,
)
from wearplan.flows import forecast
from wearplan.studies import revise

PRICES = {"system.costs.failure": 20, "system.costs.workshop_downtime": 4}


def clockwork(**system):
    """It fails at 10, 35, 60 and 85, waits for 2 and stays in the workshop for 13."""
    life = {"law": "uniform", "low": 10, "high": 10 + 1e-9}
    parts = {"a": {"life": life, "cost": 3, "failure_cost": 7}}
    return revise(make(parts, {"kind": "on-failure", "delay": 2}, workshop_time=13, **system), PRICES)


@pytest.mark.parametrize("rate", [0, 0.03])
def test_each_cost_is_paid_when_it_falls_and_none_after_the_horizon(rate):
    def span(start, end):
        return (math.exp(-rate * start) - math.exp(-rate * end)) / rate if rate else end - start

    study, dates = clockwork(horizon=95, discount_rate=rate), (10, 35, 60, 85)
    means = {name: metric.mean for name, metric in simulated(study, 10).items()}
    assert means["cost.failures"] == pytest.approx(27 * sum(math.exp(-rate * date) for date in dates))
    stays = sum(span(date + 2, min(date + 15, 95)) for date in dates)
    assert means["cost.workshop_downtime"] == pytest.approx(4 * stays)
    assert means["availability"] == pytest.approx(40 / 95)
    assert means["cost"] == pytest.approx(sum(means[name] for name in means if name.startswith("cost.")))
    curve = study.kind.describe(study.case(), 1)["cumulative_cost"]
    by_19 = 27 * math.exp(-10 * rate) + 5 * span(10, 12) + 13 * math.exp(-12 * rate) + 4 * span(12, 19)
    assert curve.values[[10, 20, -1]] == pytest.approx([0, by_19, means["cost"]])


@pytest.mark.slow
def test_a_forecast_pays_the_same_costs():
    study = clockwork(horizon=95)
    total = forecast(study).to_json()["total"]["cost"]["mean"]
    assert total == pytest.approx(simulated(study, 10)["cost"].mean)


@pytest.mark.parametrize("method", QUICK)
def test_solvers_match_the_closed_form_of_a_part_that_is_always_mended(method):
    parts = {"a": {"life": exponential(20), "failure_cost": 7}}
    study = make(parts, method=QUICK[method], visit=0, downtime=1000)
    assert solve(revise(study, {"system.costs.failure": 20})).value == pytest.approx(5 * 27, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "slack"), [("lattice", 0.003), ("quantization", 0.03)])
def test_a_solved_policy_costs_its_value_and_avoids_dear_failures(method, slack):
    plain = pair(QUICK[method], {"kind": "optimal", "when_stable": True}, discount_rate=0.01)
    solution = solve(revise(plain, PRICES | {"system.parts.belt.failure_cost": 60}))
    metrics = checked(solution, 10_000)
    assert near(metrics["cost"], solution.value, slack)
    assert metrics["failures.belt"].mean < 0.8 * checked(solve(plain), 10_000)["failures.belt"].mean


def test_a_breakdown_that_costs_no_more_than_a_planned_visit_is_said():
    part = {"life": weibull(2, 50), "degraded_life": exponential(5), "cost": 3}
    assert "breakdown of a costs no more than a planned visit" in make({"a": part}).warnings[0]
    assert not make({"a": part | {"failure_cost": 1}}).warnings
    assert not make({"a": part | {"repair_cost": 1}}).warnings
    stopping = make(
        {"a": {"life": weibull(2, 50)}}, {"kind": "optimal-stop", "reward": USE}, visit=0, downtime=0
    )
    assert "costs do not count" in revise(stopping, PRICES).warnings[0]


@pytest.mark.slow
def test_parking_in_a_free_workshop_is_said_until_the_stay_has_a_price():
    parts = {
        "engine": {"life": weibull(2, 20), "degraded_life": exponential(1), "cost": 200, "repair_cost": 60},
        "filter": {"life": exponential(70), "cost": 0.2},
    }
    policy = {"kind": "optimal", "when_stable": True}
    free = make(parts, policy, {"steps": 200}, visit=1, downtime=60, workshop_time=2)
    assert any("parks the unit" in warning for warning in solve(free).warnings)
    priced = solve(revise(free, {"system.costs.workshop_downtime": 60}))
    assert not any("parks" in warning for warning in priced.warnings)
    assert checked(priced, 2000)["availability"].mean > 0.8
