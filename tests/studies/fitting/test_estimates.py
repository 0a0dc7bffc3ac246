"""Estimates and intervals, against closed forms, second methods and simulated truth."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from benchmarks.fitting import BERTHOLON, BOTH, REGULAR, WEIBULL, WITH_ONSET, Scenario, histories, shortfall
from wearplan.flows import fit
from wearplan.studies.core.laws import parse_law

DROP = stats.chi2.ppf(0.95, 1) / 2
SCIPY = {
    "exponential": lambda mean: stats.expon(scale=mean),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
}


def scipy_loglik(law, values, data):
    law, failed = SCIPY[law](*values), np.asarray(data["event"]) == 1
    time = np.asarray(data["time"])
    return law.logpdf(time[failed]).sum() + law.logsf(time[~failed]).sum() - law.logsf(data["entry"]).sum()


@pytest.mark.parametrize("scenario", REGULAR[:4], ids=str)
def test_lifetimes_against_scipy(scenario):
    data, result = scenario.data(0), scenario.fit(0)
    values = list(result.parameters.values())
    assert result.loglik == pytest.approx(scipy_loglik(scenario.model, values, data), abs=1e-8)
    rival = optimize.minimize(
        lambda at: -scipy_loglik(scenario.model, at, data), values, method="Nelder-Mead"
    )
    assert -rival.fun < result.loglik + 1e-7


@pytest.mark.parametrize("scenario", REGULAR[1:4], ids=str)
def test_each_end_of_an_interval_is_where_the_profile_has_dropped(scenario):
    data, result = scenario.data(1), scenario.fit(1)
    for index, ends in enumerate(result.intervals.values()):
        low, high = list(result.intervals.values())[1 - index]
        for end in ends:
            best = optimize.minimize_scalar(
                lambda other: -scipy_loglik(scenario.model, np.roll([end, other], index), data),  # noqa: B023
                bounds=(low / 2, high * 2),
            )
            assert result.loglik + best.fun == pytest.approx(DROP, abs=2e-3)


def test_minimal_repair_has_crows_closed_form():
    times = np.array([3.0, 7.5, 9.0, 13.0, 13.0, 17.5, 19.0])
    result = fit({"time": [*times, 20], "type": ["CM"] * 7 + ["END"]}, "weibull", repair="minimal")
    shape = 7 / np.log(20 / times).sum()
    assert result.parameters == pytest.approx({"shape": shape, "scale": 20 / 7 ** (1 / shape)}, rel=1e-6)


@pytest.mark.parametrize("memory", [1, 2, 5, "-inf"])
def test_ara_likelihood_is_doyen_and_gaudoins(memory):
    truth = WEIBULL | {"repair_efficiency": 0.4}
    data = pd.DataFrame(histories(truth, "ara2", "minimal", 8, np.random.default_rng(0), period=99))
    result = fit(data, "weibull", repair=f"ara{memory}")
    shape, scale, efficiency = result.parameters.values()
    law, total = stats.weibull_min(shape, scale=scale), 0.0
    for _, rows in data.groupby("system"):
        past = [0.0]
        for time, kind in zip(rows.time, rows.type, strict=True):
            recent = past[::-1][: None if memory == "-inf" else memory]
            shift = efficiency * sum((1 - efficiency) ** back * one for back, one in enumerate(recent))
            total += (law.logpdf if kind == "CM" else law.logsf)(time - shift) - law.logsf(past[-1] - shift)
            past.append(time)
    assert result.loglik == pytest.approx(total, abs=1e-8)


def test_bertholon_likelihood_is_that_of_the_studys_law():
    data, result = WITH_ONSET[0].data(0), WITH_ONSET[0].fit(0)
    law = parse_law({"law": "bertholon", **result.parameters})
    exposure = law.cumulative_hazard(data["time"]) - law.cumulative_hazard(data["entry"])
    assert result.loglik == pytest.approx(data["event"] @ law.log_hazard(data["time"]) - exposure.sum())


@pytest.mark.parametrize(("shape", "size", "seed"), [(1.6, 1000, 1), (1.1, 300, 0), (3.0, 60, 2)])
def test_the_onset_is_searched_globally(shape, size, seed):
    assert shortfall(Scenario("bertholon", BERTHOLON | {"shape": shape, "onset": 6.0}, size), seed) < 1e-3


@pytest.mark.parametrize("scenario", [*REGULAR, *WITH_ONSET], ids=str)
def test_parameters_are_recovered(scenario):
    large = Scenario(scenario.model, scenario.truth, scenario.size * 5, scenario.repair, scenario.adjustment)
    result = large.fit(0, level=0.999)
    assert result.status == "ok"
    for name, value in scenario.truth.items():
        low, high = result.intervals[name]
        assert low <= value <= high
        assert high - low < 2 * value


@pytest.mark.parametrize("scenario", [REGULAR[1], REGULAR[4]], ids=str)
def test_intervals_cover(scenario):
    low, high = stats.binom.interval(0.995, 150, 0.95)
    assert all(low <= 150 * share <= high for share in scenario.coverage(150).values())


@pytest.mark.parametrize("factor", [1e-3, 1e6])
@pytest.mark.parametrize("scenario", [*REGULAR[1:4], REGULAR[7], WITH_ONSET[0]], ids=str)
def test_the_unit_of_time_does_not_matter(scenario, factor):
    data, plain = pd.DataFrame(scenario.data(0)), scenario.fit(0)
    data[data.columns.intersection(["time", "entry"])] *= factor
    scaled = fit(data, scenario.model, repair=scenario.repair, adjustment=scenario.adjustment)
    for name, value in plain.parameters.items():
        expected = np.array([value, *plain.intervals[name]])
        expected = expected * factor if name in ("scale", "onset", "random_mean") else expected
        expected = expected + math.log(factor) * (name == "mu")
        assert [scaled.parameters[name], *scaled.intervals[name]] == pytest.approx(expected, rel=1e-3)


def test_aic_finds_the_true_model():
    lognormal = Scenario("lognormal", {"mu": 3.0, "sigma": 0.7}, 2000).data(0)
    assert fit(lognormal).model == "lognormal"
    data = histories(BOTH | {"scale": 2.0}, "ara2", "minimal", 60, np.random.default_rng(0), period=99)
    result = fit(data, "weibull", repair="ara-m")
    assert result.repair == "ara2"
    aics = [one["aic"] for one in result.ranking]
    assert (len(aics), aics) == (6, sorted(aics))
    assert result.aic == pytest.approx(6 - 2 * result.loglik)


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        ({"time": [5, 6], "event": [0, 0]}, {}, "no failure"),
        ({"time": [5, 5, 5, 2], "event": [1, 1, 1, 0]}, {}, "at least 2 different ages"),
        ({"time": [2, 2, 5, 9], "type": ["CM"] * 4}, {"repair": "perfect"}, "twice at one time"),
        ({"unit": [1, 2, 3], "time": [2, 3, 5]}, {"repair": "ara1"}, "any repair_efficiency"),
        (
            {"time": [0, 1, 2, 4], "level": [0, 2, 4, 8]},
            {"model": "gamma-process"},
            "no upper limit on shape",
        ),
        (REGULAR[0].data(0), {"model": "bertholon"}, "the data"),
    ],
)
def test_what_the_data_cannot_identify_is_no_success(data, options, reason):
    result = fit(data, **{"model": "weibull", **options})
    assert result.status == "unidentified"
    assert reason in result.warnings[0]
    assert result.to_toml().startswith("# No keys")


def test_a_boundary_is_no_success():
    worse_than_old = WEIBULL | {"repair_efficiency": -0.3}
    data = histories(worse_than_old | {"scale": 14.0}, "ara1", "minimal", 150, np.random.default_rng(1), 99)
    result = fit(data, "weibull", repair="ara1")
    assert (result.status, result.parameters["repair_efficiency"]) == ("boundary", 0)
    assert 'try repair="minimal"' in result.warnings[0]


ROWS = st.tuples(st.integers(1, 3), st.floats(1e-3, 1e3), st.sampled_from(["CM", "CM", "PM", "renewal"]))


@settings(max_examples=20)
@given(st.lists(ROWS, min_size=1, max_size=14), st.sampled_from(["perfect", "ara1", "ara-inf"]))
@pytest.mark.filterwarnings("error")
def test_any_small_log_gets_a_coherent_answer(rows, effect):
    frame = pd.DataFrame(rows, columns=["system", "time", "type"])
    for result in (fit(frame[["time"]]), fit(frame, "weibull", repair=effect)):
        json.dumps(result.to_json(), allow_nan=False)
        assert result.status == "ok" or result.warnings
        for name, (low, high) in result.intervals.items():
            assert low is None or low <= result.parameters[name]
            assert high is None or result.parameters[name] <= high
