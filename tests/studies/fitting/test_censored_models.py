"""Interval censoring under every law, fixed parameters, quoted figures, and the test of fit."""

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.field_logs import FLEETS, calibration
from benchmarks.fitting import BOTH, histories
from wearplan.flows import fit
from wearplan.studies import InputError
from wearplan.studies.fitting.inference.turnbull import turnbull
from wearplan.studies.fitting.models.candidates import likelihood_of
from wearplan.studies.fitting.models.fitted_laws import law_of
from wearplan.studies.fitting.request import Candidate

DROP = stats.chi2.ppf(0.95, 1) / 2
LIVES = {"time": [410, 620, 700, 780, 850, 900, 990, 1200], "event": [1, 1, 0, 1, 1, 0, 1, 1]}


def mixed_data():
    """Exact, interval, left and right censoring, with counts and truncation. A fifth never fail."""
    random = np.random.default_rng(1)
    life = np.where(random.random(150) < 0.8, 1 + 5 * random.weibull(2, 150), np.inf)
    entry = np.floor(random.uniform(0, 3, 150)) * (life > 3)
    exact = (random.random(150) < 0.4) & (life < 12)
    lower = np.where(exact, life, np.floor(np.minimum(life, 12) / 3) * 3)
    upper = np.where(exact, life, np.where(life < 12, lower + 3, np.inf))
    return {"lower": lower, "upper": upper, "entry": entry, "count": random.integers(1, 3, 150)}


@pytest.mark.parametrize(
    "model", ["exponential", "weibull", "gamma", "lognormal", "bertholon", "weibull-3p", "weibull-defective"]
)
def test_every_law_maximises_the_censored_likelihood(model):
    data = mixed_data()
    result = fit(data, model, fix={"onset": 2.0} if model == "bertholon" else None)
    free = [name for name in result.parameters if name not in result.fixed]

    def loglik(**changes):
        law = law_of(model, {**result.parameters, **changes})
        lower, upper = (
            law.survival(data["lower"]),
            np.where(data["upper"] < 99, law.survival(data["upper"]), 0),
        )
        chance = np.where(
            data["lower"] == data["upper"], np.exp(law.log_hazard(data["lower"])) * lower, lower - upper
        )
        return data["count"] @ np.log(chance / law.survival(data["entry"]))

    assert result.loglik == pytest.approx(loglik(), abs=1e-7)
    for name in free if result.status == "ok" else ():
        assert (
            max(loglik(**{name: result.parameters[name] * step}) for step in (0.999, 1.001)) < result.loglik
        )


def test_the_gradient_with_intervals_and_imperfect_repair():
    log = histories(BOTH, "ara1", "ara1", 6, np.random.default_rng(0))
    log["type"] = ["found" if kind == "CM" and row % 2 else kind for row, kind in enumerate(log["type"])]
    data = fit(log, "weibull", repair="minimal", adjustment="minimal")._sample.data
    likelihood = likelihood_of(data, Candidate("bertholon", "ara1", "ara-inf"))
    point = np.array([1.0, 0.03, 0.7, -2.0, 0.5, 0.6])
    slopes = optimize.approx_fprime(point, lambda at: likelihood.with_gradient(at)[0], 1e-7)
    assert likelihood.with_gradient(point)[1] == pytest.approx(slopes, rel=1e-3, abs=1e-3)


def test_the_location_is_scipys():
    times = 20 + 5 * np.random.default_rng(0).weibull(2.2, 200)
    shape, location, scale = stats.weibull_min.fit(times, 2, loc=19, scale=5)
    result = fit({"time": times}, "weibull-3p")
    assert result.parameters == pytest.approx(
        {"shape": shape, "scale": scale, "location": location}, rel=1e-3
    )
    assert 'law = "weibull"' in result.to_toml()
    assert f"location = {result.parameters['location']:.7g}" in result.to_toml()


def test_a_fixed_shape_has_a_closed_form():
    result = fit(LIVES, fix={"shape": 2})
    assert result.parameters == pytest.approx(
        {"shape": 2, "scale": (np.square(LIVES["time"]).sum() / 6) ** 0.5}
    )
    assert result.aic == pytest.approx(2 - 2 * result.loglik)
    assert result.figures["median"]["low"] == pytest.approx(
        result.intervals["scale"][0] * np.log(2) ** 0.5, rel=1e-3
    )
    assert fit(LIVES, fix=result.parameters).loglik == pytest.approx(result.loglik)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": {"shap": 2}}, "did you mean 'shape'"),
        ({"fix": {"shape": 0}}, "should be above 0"),
        ({"fix": {"shape": 2}, "model": "lognormal"}, "their parameters are mu, sigma"),
        ({"fix": {"location": 500}}, "below the first failure"),
    ],
)
def test_bad_fixed_values(options, message):
    with pytest.raises(InputError, match=message):
        fit(LIVES, **options)


@pytest.mark.parametrize("end", ["low", "high"])
def test_each_end_of_the_b10_life_is_where_its_profile_has_dropped(end):
    result, times, failed = fit(LIVES, "weibull"), np.array(LIVES["time"]), np.array(LIVES["event"]) == 1

    def loss(shape):
        law = stats.weibull_min(shape, scale=result.figures["b10"][end] / (-np.log(0.9)) ** (1 / shape))
        return -law.logpdf(times[failed]).sum() - law.logsf(times[~failed]).sum()

    assert result.loglik + optimize.minimize_scalar(loss, bounds=(0.5, 20)).fun == pytest.approx(
        DROP, abs=5e-3
    )


def test_a_large_sample_has_the_textbook_interval_of_its_mean():
    times = np.random.default_rng(0).gamma(3, 2, 5000)
    figure = fit({"time": times}, "gamma").figures["mean_life"]
    assert figure["high"] - figure["estimate"] == pytest.approx(1.96 * stats.sem(times), rel=0.03)


def test_the_mean_rate_of_wear():
    result = fit({"time": [0, 1, 3, 4, 7, 8], "level": [0, 2, 3, 5, 9, 10]})
    rate = result.figures["mean_rate"]
    assert rate["low"] < rate["estimate"] == pytest.approx(10 / 8, rel=1e-5)


@pytest.mark.filterwarnings("error")
def test_turnbulls_estimate_pools_what_would_not_be_monotone():
    """With one inspection of each unit, it is the isotonic regression of the shares that had failed."""
    result = fit({"age": [1, 2, 3, 4], "inspected": [10] * 4, "failures": [1, 5, 3, 8]}, "weibull")
    _, ends, shares = turnbull(result._sample.data.spells)
    assert (list(ends), 1 - np.cumprod(1 - shares)) == (
        [1, 2, 3, 4],
        pytest.approx([0.1, 0.4, 0.4, 0.8], abs=1e-4),
    )
    assert result.plot().axes[0].lines[0].get_label() == "data (Turnbull)"


def test_the_test_of_fit_rejects_a_mixture():
    random = np.random.default_rng(0)
    result = fit({"time": np.r_[random.weibull(4, 60), 10 * random.weibull(4, 60)]})
    assert 'by="COLUMN"' in result.warnings[0]
    assert "does not describe the data" in result.to_toml()


@pytest.mark.slow
@pytest.mark.parametrize("fleet", FLEETS)
def test_simulated_fleets_are_calibrated(fleet):
    bias, coverage, alarms = calibration(fleet, 100)
    assert bias.abs().max() < 0.05
    assert 100 * coverage.min() >= stats.binom.ppf(0.001, 100, 0.95)
    assert 100 * alarms <= stats.binom.ppf(0.99, 100, 0.05)
