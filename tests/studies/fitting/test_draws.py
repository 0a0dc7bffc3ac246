"""The draws that a saved fit carries, against posteriors that are known exactly, and their coverage."""

import tomllib

import numpy as np
import pytest
from scipy import stats

from wearplan.flows import evaluate, fit
from wearplan.studies import build
from wearplan.studies.core.laws import parse_law

SHARES = [0.05, 0.5, 0.95]


@pytest.fixture
def save(tmp_path):
    def saved(data, model=None, **options):
        file = fit(data, model, time_unit="hour", **options).save(tmp_path / "fits.toml")
        tree = tomllib.loads(file.read_text())
        draws = {key: np.array(values) for key, values in tree["draws"]["part"].items()}
        return tree["fits"]["part"], draws

    return saved


def censored(seed, units, end):
    lives = 1000 * np.random.default_rng(seed).weibull(2.5, units)
    return {"time": np.minimum(lives, end), "event": (lives < end) * 1}


def chances(law, draws):
    """The law's chance of lying under each of three quantiles of the draws."""
    return law.cdf(np.quantile(draws, SHARES))


def test_three_exponential_lives_give_the_exact_chi_square_interval(save):
    _, draws = save({"time": [400, 900, 1300]}, "exponential")
    assert chances(stats.invgamma(3, scale=2600), draws["life.mean"]) == pytest.approx(SHARES, abs=0.01)


def test_five_lognormal_lives_give_students_interval(save):
    logs = np.array([5.1, 6.3, 6.6, 7.0, 7.9])
    _, draws = save({"time": np.exp(logs)}, "lognormal")
    assert chances(stats.t(4, logs.mean(), stats.sem(logs)), draws["life.mu"]) == pytest.approx(
        SHARES, abs=0.02
    )
    variance = stats.invgamma(2, scale=2 * logs.var(ddof=1))
    assert chances(variance, draws["life.sigma"] ** 2) == pytest.approx(SHARES, abs=0.02)


@pytest.mark.parametrize(("units", "end"), [(40, 750), (100, 270)], ids=["15 failures", "4 failures"])
def test_censored_weibull_draws_keep_the_dependence_of_shape_and_scale(save, units, end):
    """Given the shape, the cumulative hazard summed over the units has a standard gamma law."""
    data = censored(1, units, end)
    _, draws = save(data, "weibull")
    shapes, scales, failures = draws["life.shape"], draws["life.scale"], data["event"].sum()
    hazards = ((data["time"][:, None] / scales) ** shapes).sum(axis=0)
    assert stats.kstest(hazards, stats.gamma(failures).cdf).statistic < 0.06
    grid, logs = np.geomspace(0.01, 50, 2000), np.log(data["time"] / end)
    totals = np.exp(np.outer(grid, logs)).sum(axis=1)
    density = grid ** (failures - 1) * np.exp(grid * (logs @ data["event"])) / totals**failures
    found = np.interp(np.quantile(shapes, SHARES), grid, density.cumsum() / density.sum())
    assert found == pytest.approx(SHARES, abs=0.02)


def test_a_fixed_parameter_has_no_draws_and_saving_again_gives_the_same(save):
    _, draws = save(censored(2, 8, 1500), fix={"shape": 2})
    assert list(draws) == ["life.scale"]
    assert (
        save(censored(2, 8, 1500), fix={"shape": 2})[1]["life.scale"].tolist() == draws["life.scale"].tolist()
    )


def test_rival_laws_widen_the_mean_life_of_a_lognormal_winner(save):
    def lowest_mean_life(data, model):
        found, draws = save(data, model)
        assert found["model"] == "lognormal"
        return np.quantile(np.exp(draws["life.mu"] + draws["life.sigma"] ** 2 / 2), 0.05)

    data = next(one for seed in range(9) if fit(one := censored(seed, 40, 750)).model == "lognormal")
    _, rival = save(data, "weibull")
    weibull = np.quantile(stats.weibull_min(rival["life.shape"], scale=rival["life.scale"]).mean(), 0.05)
    assert weibull < lowest_mean_life(data, None) < lowest_mean_life(data, "lognormal")


def test_three_failures_give_a_wide_range_that_a_study_can_use(tmp_path):
    file = fit({"time": [400, 900, 1300]}, "weibull", time_unit="hour").save(tmp_path / "fits.toml")
    system = {"kind": "components", "horizon": "long-run", "time_unit": "hour", "costs": {"failure": 4}}
    system |= {"parts": {"seal": {"cost": 1}}, "fits": file}
    result = evaluate(build({"system": system, "policy": {"age_limit": 500}}))
    spread, central = result.uncertainty.metrics["cost_rate"], result.metrics["cost_rate"].mean
    assert 1 / 500 < spread.low < central < spread.high / 2 < 10 * central


@pytest.mark.slow
def test_the_90_percent_range_of_a_cost_rate_holds_the_truth_about_as_often(save):
    ages = np.linspace(0, 500, 26)

    def cost_rate(law):
        survival = parse_law(law).survival(ages)
        return (5 - 4 * survival[-1]) / np.trapezoid(survival, ages)

    truth, held = cost_rate({"law": "weibull", "shape": 2.5, "scale": 1000.0}), []
    for seed in range(200):
        found, draws = save(censored(seed, 20, 1150), "weibull")
        keys = [key.removeprefix("life.") for key in draws]
        laws = [dict(zip(keys, row, strict=True)) for row in np.array(list(draws.values())).T.tolist()]
        low, high = np.quantile(
            [cost_rate(law | {"law": found["values"]["life.law"]}) for law in laws], [0.05, 0.95]
        )
        held.append(low <= truth <= high)
    assert 0.85 <= np.mean(held) <= 0.95
