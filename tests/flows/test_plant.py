"""Searches, advice and forecasts for plant whose jobs take time."""

import itertools
import math

import pytest

from tests.studies.kinds.components.events.plant_cases import (
    copies,
    exponential,
    lognormal,
    plant,
    protective,
    tables,
)
from tests.studies.kinds.components.simulation_cases import make, random_tables, simulated, weibull
from wearplan.flows import advise, evaluate, forecast, run, sensitivity
from wearplan.flows.reporting.formatting import number
from wearplan.studies import build, revise
from wearplan.studies.core.errors import InputError
from wearplan.studies.kinds.components.advice.planned_work import work_list

PUMP = {"life": exponential(100), "corrective_time": exponential(20), "lead_time": 60, "holding_cost": 0.5}


def station(policy, **further):
    system = {"groups": {"g": {"copies": 4, "needed": 2}}, "costs": {"downtime": 100, "crew": 1.5}}
    return build(tables({"pump": PUMP | {"group": "g"}}, policy, 2000, **system) | further)


def searched(tmp_path, study, trials=64, histories=4000):
    small = {
        "search.trials": trials,
        "search.chains": 8,
        "method.histories": histories,
        "method.name": "monte-carlo",
    }
    return run(revise(study, small), out=tmp_path / "run", progress=False)


RESOURCES = {"crews": {"low": 1, "high": 4}, "stock": {"low": 0, "high": 7}}


@pytest.mark.slow
def test_crews_and_stock_are_searched_as_whole_numbers(tmp_path):
    result = searched(tmp_path, station(RESOURCES))
    plans = [{"crews": crews, "stock": {"pump": stock}} for crews in (1, 2, 3, 4) for stock in range(8)]
    costs = [simulated(station(plan), 1000)["cost"].mean for plan in plans]
    assert costs[plans.index(result.policy)] < 1.005 * min(costs)
    assert type(result.policy["crews"]) is type(result.policy["stock"]["pump"]) is int
    assert result.baseline_policy.keys() == {"crews", "stock"}
    ranges = sensitivity(result, tolerance=0.2, histories=200, progress=False).ranges
    assert all(float(end).is_integer() for one in ranges for end in (one.low, one.high))
    assert any(one.low < one.high for one in ranges)


@pytest.mark.slow
def test_a_search_passes_over_crews_that_can_never_keep_up(tmp_path):
    part = {"life": exponential(100), "corrective_time": 60}
    result = searched(tmp_path, copies(part, 6, 2, {"crews": RESOURCES["crews"]}, costs={"crew": 1}), 16, 200)
    assert result.policy == {"crews": 2}
    assert any("never keep up" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_test_period_is_searched_under_a_bound_on_availability_close_to_1(tmp_path):
    study = protective(2, policy={"test_period": {"low": 0, "high": 9000}}, corrective_time=0, test_cost=1)
    result = searched(tmp_path, revise(study, {"constraints.availability.min": 0.99999}), 32, 10_000)
    assert result.feasible
    assert result.policy["test_period"]["unit"] == pytest.approx(math.sqrt(3e-5) / 5e-6, rel=0.03)


@pytest.mark.slow
def test_availability_as_the_objective_is_not_rounded_away(tmp_path):
    part = {"life": weibull(3, 1e5), "corrective_time": 1, "preventive_time": 0.1}
    study = plant({"a": part}, {"age_limit": {"low": 5e3, "high": 3e5}}, 1e6)
    result = searched(tmp_path, revise(study, {"search.objectives": ["availability"]}), 32, 20_000)
    assert 33_000 < result.policy["age_limit"]["a"] < 45_000
    assert result.saving.mean > 0
    assert number(0.99999612, 4) == "0.99999612"


def test_random_numbers_are_common_to_all_numbers_of_crews():
    three, four = (station({"crews": crews, "stock": 5}) for crews in (3, 4))
    one, other = (study.kind.simulate(study.case(), 1, range(201)) for study in (three, four))
    assert one.minus(other, "downtime").stderr < 0.4 * one.metrics()["downtime"].stderr


@pytest.mark.slow
def test_the_joint_search_is_within_half_a_percent_of_brute_force(tmp_path):
    pump = {"life": weibull(3, 3000), "corrective_time": lognormal(4, 0.5), "preventive_time": 8, "cost": 400}
    pump |= {"failure_cost": 1500, "lead_time": 500, "holding_cost": 0.05, "group": "g"}
    costs = {"downtime": 200, "crew": 0.1, "planned_visit": 150}

    def study(period, limit, crews, stock):
        policy = {"period": period, "planned_limit": limit, "crews": crews, "stock": stock}
        return plant({"pump": pump}, policy, 20_000, groups={"g": {"copies": 3, "needed": 2}}, costs=costs)

    ranges = [{"low": low, "high": high} for low, high in ((200, 3000), (200, 3000), (1, 3), (0, 4))]
    best = run(
        revise(study(*ranges), {"method.histories": 100_000}), out=tmp_path / "run", progress=False
    ).policy
    grid = itertools.product(range(400, 2001, 200), range(500, 2001, 300), (1, 2), (1, 2, 3))
    finalists = sorted(grid, key=lambda point: simulated(study(*point), 1000)["cost"].mean)[:10]
    found = study(best["period"], best["planned_limit"], best["crews"], best["stock"])
    brute_force = min(simulated(study(*point), 50_000)["cost"].mean for point in finalists)
    assert simulated(found, 50_000)["cost"].mean < 1.005 * brute_force


def listed(study):
    return [(visit.date, visit.action, visit.cost) for visit in work_list(study.case()).visits]


@pytest.mark.parametrize("seed", range(12))
def test_the_work_list_is_unchanged_by_keys_that_take_no_time(seed):
    parts, policy, system = random_tables(seed)
    assert listed(make(parts, policy, monitored=True, **system)) == listed(make(parts, policy, **system))


def test_the_work_list_follows_job_times_standby_and_tests():
    part = {
        "life": weibull(3, 50),
        "preventive_time": exponential(1),
        "cost": 5,
        "test_cost": 2,
        "monitored": 0,
    }
    policy = {"age_limit": 10, "test_period": 20, "staggered": True}
    assert listed(copies(part, 2, 1, policy, {"switch": 0.5}, horizon=25)) == [
        (10, "replace unit (no. 1 of 2); test unit (no. 1 of 2)", 7),
        (20, "replace unit (no. 2 of 2); test unit (no. 2 of 2)", 7),
    ]
    assert [date for date, *_ in listed(copies(part, 1, 1, {"age_limit": 10}, horizon=35))] == [10, 21, 32]


def test_advice_keeps_the_dates_of_tests_and_knows_of_common_causes():
    part = {"life": exponential(1000), "common_cause": 0.2, "test_cost": 3, "monitored": 0}
    advice = advise(copies(part, 2, 1, {"test_period": 10}, on_demand=True, horizon=35), time=14)
    assert (advice.date, advice.work, advice.value) == (20, {"unit": "test"}, pytest.approx(12))
    assert advice.risk == pytest.approx(-math.expm1(-6 * 1.8 / 1000))
    assert any("no failure is hidden" in warning for warning in advice.warnings)


def test_advice_counts_downtime_and_spares_no_risk_for_a_cold_spare():
    part = {"life": exponential(10), "corrective_time": 4}
    study = copies(part, 2, 1, None, {}, horizon=30, costs={"downtime": 9})
    advice, cost = advise(study), simulated(study, 20_000)["cost"]
    assert advice.value == pytest.approx(cost.mean, abs=5 * cost.stderr)
    assert advice.risk == pytest.approx(-math.expm1(-3))
    with pytest.raises(InputError, match="every part working"):
        advise(study, failed=["unit"])


@pytest.mark.parametrize(("ageing", "ages"), [(0, [120, 0]), (0.25, [120, 30])])
def test_a_spare_whose_age_is_not_given_has_aged_as_a_spare(ageing, ages):
    part, policy = {"life": weibull(2, 100), "cost": 1}, {"period": 50, "planned_limit": 70}
    study = copies(part, 2, 1, policy, {"ageing": ageing}, horizon=200)
    assumed, given = advise(study, time=120), advise(study, time=120, ages={"unit": ages})
    assert (assumed.action, assumed.risk, assumed.value) == (given.action, given.risk, given.value)
    assert assumed.action == "replace unit (no. 1 of 2)"


def test_a_forecast_counts_each_units_crews_stock_and_downtime(tmp_path):
    study, fleet = station({"crews": 1, "stock": 2}), tmp_path / "fleet.csv"
    fleet.write_text("unit,age_pump\nA,0\nB,40\nC,7\n")
    total = forecast(study, fleet=fleet, histories=300, progress=False).total
    one = evaluate(study, method="monte-carlo", histories=1000).metrics
    for name in ("cost", "downtime", "failures", "replacements.pump"):
        assert total[name]["mean"] == pytest.approx(3 * one[name].mean, rel=0.04)
