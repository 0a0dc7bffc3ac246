"""Forecasts of wearing units, against long-run rates and closed forms."""

import pytest
from scipy import integrate, special, stats

from tests.flows.forecast.figures import assert_near, means
from wearplan.flows import evaluate
from wearplan.studies import InputError, build, load, revise

WEAR = {
    "system": {
        "kind": "degradation",
        "failure_level": 12,
        "nominal": {"shape": 1, "rate": 1},
        "costs": {"inspection": 25, "preventive": 50, "corrective": 100, "downtime": 250},
    },
    "policy": {"interval": 4, "threshold": 6},
}


@pytest.mark.parametrize(("study", "span"), [(build(WEAR), 400), (load("track-published"), 60_000)])
def test_wearing_units_settle_at_the_long_run_rates(forecast, study, span):
    result, rates = forecast(study, span=span, period=span / 4, histories=4000), evaluate(study).metrics
    for name, rate in (("cost", "cost_rate"), ("inspections", "inspection_rate")):
        assert means(result, name)[1:].mean() / (span / 4) == pytest.approx(rates[rate].mean, rel=0.02)


def test_a_wearing_unit_starts_from_its_level(forecast):
    result = forecast(build(WEAR), {"level": [5]}, span=4, period=2, histories=200_000)
    downtime = integrate.quad(lambda time: special.gammaincc(time, 7), 0, 4)[0]
    assert_near(result.to_json(), "failures", special.gammaincc(4, 7))
    assert_near(result.to_json(), "cost", 250 * downtime)
    assert means(result, "failures")[0] == pytest.approx(special.gammaincc(2, 7), rel=0.1)
    at_once = forecast(build(WEAR), {"level": [7, 13]}, span=0.01, histories=200).total
    assert (at_once["cost"]["mean"], at_once["replacements.unit"]["mean"]) == (150, 2)


def test_a_wearing_unit_of_known_age_is_only_known_to_be_working(forecast):
    found = forecast(build(WEAR), {"age": [10]}, span=2, histories=50_000).to_json()
    assert_near(found, "failures", 1 - stats.gamma.cdf(12, 12) / stats.gamma.cdf(12, 10))


def test_a_unit_whose_wear_has_accelerated_fails_sooner(forecast):
    modes = {"accelerated": {"shape": 3, "rate": 1}, "change_time": {"law": "exponential", "mean": 1e9}}
    fleet = {"level": [5], "accelerated": ["25%"]}
    found = forecast(revise(build(WEAR), modes), fleet, span=2, histories=50_000).to_json()
    assert_near(found, "failures", 0.25 * special.gammaincc(6, 7) + 0.75 * special.gammaincc(2, 7))


@pytest.mark.parametrize(
    ("fleet", "message"),
    [({"level": [-1]}, "less worn than a new unit"), ({"age": [1e5]}, "almost no chance of working")],
)
def test_an_impossible_unit_is_refused(forecast, fleet, message):
    with pytest.raises(InputError, match=message):
        forecast(build(WEAR), fleet, span=9, histories=200)


@pytest.mark.parametrize(
    "changes",
    [
        {"interval": 1, "extra_interval": 5.5, "extra_until": 9},
        {"nominal.shape": 0.1, "nominal.power": 2, "threshold": 4},
        {"start_level": 20, "failure_level": 8, "threshold": 14, "measurement_error": 1.5},
    ],
)
def test_curved_falling_and_uncertain_wear_settle_at_their_long_run_cost(forecast, changes):
    study = revise(build(WEAR), changes)
    costs = means(forecast(study, span=1000, period=200, histories=2000), "cost")
    assert costs[1:].mean() / 200 == pytest.approx(evaluate(study).metrics["cost_rate"].mean, rel=0.01)
