"""A forecast's figures, against its units' evaluations and against closed forms."""

import math

import pytest

from tests.flows.forecast.figures import assert_near, means
from wearplan.flows import advise_fleet, evaluate, run
from wearplan.studies import build, load, revise
from wearplan.studies.kinds.multistate.model.system import Costs, Part

LIFE = {"law": "weibull", "shape": 3.46597, "scale": 81.4432}
TRANSFORMER = {
    "system": {
        "kind": "components",
        "horizon": 100,
        "time_unit": "year",
        "discount_rate": 0.04,
        "costs": {"failure": 8},
        "parts": {"core": {"life": LIFE, "cost": 3}},
    },
    "policy": {"age_limit": 59.5},
}


def test_the_total_is_the_sum_of_the_units_evaluations(forecast):
    study, ages = build(TRANSFORMER), [0, 40, 55, 70]
    result = forecast(study, {"age": ages}, histories=100_000, period=10)
    found = result.to_json()
    assert_near(found, "cost", 0.8221 + 3.0933 + 3.7739 + 3.8221)  # from a separate program
    for figures, changes in ((found, {}), (found["baseline"], {"age_limit": "never"})):
        units = [revise(study, changes | {"parts.core.age": age}) for age in ages]
        metrics = [evaluate(unit).metrics for unit in units]
        for name in ("cost", "failures", "replacements.core"):
            assert_near(figures, name, sum(one[name].mean for one in metrics))
    plain = found["total"]["failures"]["mean"] * 8 + found["total"]["replacements.core"]["mean"] * 3
    assert found["total"]["undiscounted_cost"]["mean"] == pytest.approx(plain)
    assert means(result, "cost").sum() == pytest.approx(found["total"]["cost"]["mean"])


def test_each_part_takes_its_own_age_and_an_empty_cell_takes_the_studys(forecast):
    study = revise(load("aircon-published-opportunistic"), {"parts.S2.age": 9, "parts.AB5.age": [2, 14]})
    result = forecast(study, {"age_S1": [25, 5], "age_S2": [None, 1]}, histories=20_000, period=10)
    units = ({"parts.S1.age": 25}, {"parts.S1.age": 5, "parts.S2.age": 1})
    metrics = [evaluate(revise(study, one), method="monte-carlo", histories=50_000).metrics for one in units]
    for name in ("cost", "replacements.S1", "replacements.S2", "replacements.AB5"):
        noise = math.hypot(*(one[name].stderr for one in metrics))
        assert_near(result.to_json(), name, sum(one[name].mean for one in metrics), noise)
    assert any("lack an age" in warning for warning in result.warnings)


def test_planned_work_falls_in_its_calendar_year(forecast):
    system = {"time_unit": "year", "start": "2026-01-01", "horizon": "long-run", "discount_rate": 0}
    study = revise(build(TRANSFORMER), system | {"parts.core.life.scale": 1e6, "age_limit": 4})
    fleet = {"installed": ["2020-05-01", "2023-07-01", "2023-09-01", "2025-02-01"]}
    result = forecast(study, fleet, span="2031-01-01", histories=200)
    assert [period["period"] for period in result.periods] == ["2026", "2027", "2028", "2029", "2030"]
    assert means(result, "replacements.core").tolist() == [1, 2, 0, 1, 1]
    assert result.total["cost"] == {"mean": 15, "low": 15, "high": 15}


@pytest.mark.parametrize(
    ("policy", "visits"),
    [
        ({"first_visit": "2027-01-01", "period": 0.5}, [0, 2, 2, 2, 1]),
        ({"first_visit": "2026-12-31", "period": 2}, [1, 0, 1, 0, 0]),
        ({"overhauls": ["2028-12-31", "2030-01-01"]}, [0, 0, 1, 0, 1]),
    ],
)
def test_a_visit_at_the_turn_of_the_year_counts_in_the_year_of_its_date(forecast, policy, visits):
    system = TRANSFORMER["system"] | {"start": "2026-07-01", "horizon": "2030-06-01"}
    result = forecast(build({"system": system, "policy": policy}), histories=200)
    assert means(result, "planned_visits").tolist() == visits


def test_a_span_that_ends_on_a_date_leaves_out_the_visit_of_that_day(forecast):
    study = build({"system": TRANSFORMER["system"] | {"start": "2026-01-01"}, "policy": {"period": 1}})
    assert means(forecast(study, span="2029-01-01", histories=200), "planned_visits").tolist() == [0, 1, 1]


def test_every_cost_of_equipment_reaches_the_forecast(forecast):
    life = {"law": "weibull", "shape": 2, "scale": 2}
    prices = {key: 100 + n for n, key in enumerate(Part.model_fields) if key.endswith("cost")}
    system = {"kind": "multistate", "horizon": 9, "discount_rate": 0.1, "workshop_time": 0.3}
    system |= {"costs": {key: 200 + n for n, key in enumerate(Costs.model_fields)}}
    system |= {
        "parts": {"a": {"life": life, "degraded_life": life, **prices}, "b": {"life": life, "cost": 90}}
    }
    study = build({"system": system, "policy": {"kind": "on-degradation", "delay": 0.5}})
    cost = evaluate(study, histories=50_000).metrics["cost"]
    assert_near(forecast(study, histories=10_000).to_json(), "cost", cost.mean, cost.stderr)
    assert forecast(study, {"time": [2], "failed": ["a"]}, span=3, histories=200).total["cost"]["mean"] > 0


@pytest.mark.parametrize("name", ["equipment-preventive", "fixed-recall"])
def test_equipment_under_a_fixed_rule(forecast, name):
    recall = {"policy.kind": "on-degradation", "discount_rate": "8%"}
    study = (
        revise(load("optronic"), recall)
        if name == "fixed-recall"
        else revise(load(name), {"discount_rate": "8%"})
    )
    found = forecast(study, histories=5_000).to_json()
    metrics = evaluate(study, histories=50_000).metrics
    shared = metrics.keys() & found["total"].keys()
    assert len(shared) >= 2
    for metric in shared:
        assert_near(found, metric, metrics[metric].mean, metrics[metric].stderr)


def test_downtime_is_spread_over_the_periods_that_it_covers(forecast):
    parts = {"a": {"life": {"law": "exponential", "mean": 2}}}
    system = {
        "kind": "multistate",
        "horizon": 4,
        "discount_rate": 0.5,
        "costs": {"downtime": 10},
        "parts": parts,
    }
    result = forecast(build({"system": system}), {"failed": ["a"], "time": [1]}, period=1, histories=200)
    assert means(result, "undiscounted_cost") == pytest.approx([10, 10, 10, 0])
    assert result.total["cost"]["mean"] == pytest.approx(10 * -math.expm1(-1.5) / 0.5)
    assert any("horizon" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_solved_policy_costs_what_its_advice_says(forecast, client, tmp_path):
    life, worn = ({"law": "weibull", "shape": 2.5, "scale": scale} for scale in (4, 1))
    parts = {"a": {"life": life, "degraded_life": worn, "cost": 30, "repair_cost": 10}}
    costs = {"downtime": 200, "workshop_visit": 20}
    system = {"kind": "multistate", "horizon": 12, "discount_rate": 0.05, "costs": costs, "parts": parts}
    study = build(
        {"system": system, "policy": {"kind": "optimal"}, "method": {"steps": 120, "histories": 2000}}
    )
    stored = run(study, out=tmp_path / "run", client=client)
    fleet = {"time": [0, 3, 7], "age_a": [0, 3, 2], "state_a": ["stable", "stable", "failed"]}
    expected = sum(advice.value for advice in advise_fleet(stored, fleet).units.values())
    result = forecast(stored, fleet, histories=10_000, period=3)
    assert result.total["cost"]["mean"] == pytest.approx(expected, rel=0.01)
    assert forecast(study, fleet, histories=10_000, period=3).total == result.total
