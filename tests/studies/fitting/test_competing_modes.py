"""Competing modes that are found at inspections, against a separate joint likelihood."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize

from wearplan.flows import fit_by

TRUTH = {"crack": (3.0, 1000.0), "leak": (1.2, 1300.0)}
NODES, WEIGHTS = np.polynomial.legendre.leggauss(60)
NODES, WEIGHTS = ((NODES + 1) / 2) ** 4, 2 * WEIGHTS * ((NODES + 1) / 2) ** 3


def first_failures(random, ages):
    """The age and the mode of the next failure of parts that have these ages."""
    lives = [
        scale * ((ages / scale) ** shape + random.exponential(size=len(ages))) ** (1 / shape)
        for shape, scale in TRUTH.values()
    ]
    return np.min(lives, axis=0), np.array(list(TRUTH))[np.argmin(lives, axis=0)]


def inspected_once(seed, count):
    random = np.random.default_rng(seed)
    life, mode = first_failures(random, np.zeros(count))
    age = random.choice([300.0, 600.0, 900.0, 1400.0], count)
    failed = life < age
    bounds = {"lower": np.where(failed, 0, age), "upper": np.where(failed, age, np.nan)}
    return pd.DataFrame(bounds | {"mode": np.where(failed, mode, "")})


def inspected_log(seed, count, efficiency):
    """A log with an inspection every 600 and ARA∞ repairs."""
    random, ages, rows = np.random.default_rng(seed), np.zeros(count), []
    for visit in range(1, 5):
        life, mode = first_failures(random, ages)
        failed = life < ages + 600
        words = {"event": np.where(failed, "found", "inspection"), "mode": np.where(failed, mode, "")}
        rows.append(pd.DataFrame({"system": np.arange(count), "time": 600.0 * visit} | words))
        ages = (ages + 600) * np.where(failed, 1 - efficiency, 1)
    return pd.concat(rows)


def joint_loglik(laws, ages, width, mode):
    """Units of these ages, one array for each law, that fail within `width` or else survive it."""
    total = 0.0
    for name in np.unique(mode):
        rows = mode == name
        times = width[rows, None] * (NODES if name else np.ones(1))
        logs = sum(
            (law.logpdf if other == name else law.logsf)(ages[other][rows, None] + times)
            - law.logsf(ages[other][rows, None])
            for other, law in laws.items()
        )
        total += np.log(np.exp(logs) @ WEIGHTS * width[rows]).sum() if name else logs.sum()
    return total


def table_loglik(table, laws):
    counts = table.assign(width=table.upper.fillna(table.lower)).groupby(["mode", "width"]).size()
    new = dict.fromkeys(laws, np.zeros(1))
    return sum(
        n * joint_loglik(laws, new, np.array([at]), np.array([mode])) for (mode, at), n in counts.items()
    )


def weibulls(values, names=tuple(TRUTH)):
    pairs = zip(names, np.reshape(values, (-1, 2)), strict=True)
    return {name: stats.weibull_min(shape, scale=scale) for name, (shape, scale) in pairs}


def estimates(fits):
    return np.array([fits[name].parameters[key] for name in TRUTH for key in ("shape", "scale")])


def assert_is_maximum(loglik, values, reported):
    assert reported == pytest.approx(loglik(values), abs=1e-3)
    for move in np.diag(values) * 2e-3:
        above = np.where(values == 1, values - move, values + move)  # an efficiency cannot pass 1
        assert max(loglik(above), loglik(values - move)) < loglik(values)


@pytest.fixture(scope="module")
def once():
    table = inspected_once(0, 400)
    return table, fit_by(table, "mode", "weibull")


def test_lifetimes_maximise_the_joint_likelihood(once):
    table, fits = once
    assert_is_maximum(lambda at: table_loglik(table, weibulls(at)), estimates(fits), fits["leak"].loglik)
    assert "fitted together" in str(fits.warnings)


def test_intervals_allow_for_the_other_mode(once):
    table, fits = once
    end, others = fits["crack"].intervals["shape"][1], estimates(fits)[1:]
    held = minimize(
        lambda at: -table_loglik(table, weibulls([end, *others * np.exp(at / 10)])), np.zeros(3), tol=1e-2
    )
    assert fits["crack"].loglik + held.fun == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.01)


def test_one_inspection_of_a_large_fleet_gives_the_true_laws():
    fits = fit_by(inspected_once(1, 40_000), "mode", ["exponential", "weibull"])
    assert estimates(fits) == pytest.approx(np.ravel(list(TRUTH.values())), rel=0.04)
    assert not any(one.test_of_fit["rejected"] for one in fits.values())


def test_a_wrong_law_is_rejected():
    assert fit_by(inspected_once(1, 2000), "mode", "exponential")["crack"].test_of_fit["rejected"]


def test_exponential_modes_share_the_total_rate():
    table = {"lower": [0, 0, 10], "upper": [10, 10, None], "mode": ["a", "b", ""], "count": [60, 20, 20]}
    fits = fit_by(table, "mode", "exponential")
    assert [1 / fits[one].parameters["mean"] for one in "ab"] == pytest.approx(
        np.log(5) / 10 * np.array([0.75, 0.25]), rel=1e-5
    )


def test_failures_with_no_mode_compete_too(once):
    table, fits = once
    unnamed = fit_by(table.replace({"leak": ""}), "mode", "weibull")
    assert unnamed["crack"].parameters == pytest.approx(fits["crack"].parameters, rel=1e-4)


def test_a_mode_with_one_failure_does_not_stop_the_others(once):
    table = pd.concat([once[0], pd.DataFrame({"lower": [0], "upper": [600], "mode": ["burst"]})])
    fits = fit_by(table, "mode", "weibull")
    assert fits["burst"].status == "unidentified"
    assert estimates(fits) == pytest.approx(estimates(once[1]), rel=0.02)
    assert "'burst', so the other modes' fits take that hazard as constant" in str(fits.warnings)


@pytest.mark.parametrize(("repair", "efficiency"), [("perfect", 1.0), ("minimal", 0.0), ("ara-inf", 0.6)])
def test_histories_maximise_the_joint_likelihood(repair, efficiency):
    log = inspected_log(2, 150, efficiency)
    fits = fit_by(log, "mode", "weibull", repair=repair)
    failed = (log.event == "found").to_numpy().reshape(4, -1)

    def loglik(values):
        ages = {}
        for name, own in zip(TRUTH, values[4:] if len(values) > 4 else [efficiency] * 2, strict=True):
            steps = [np.zeros(150)]
            for found in failed[:-1]:
                steps.append((steps[-1] + 600) * np.where(found, 1 - own, 1))
            ages[name] = np.concatenate(steps)
        return joint_loglik(weibulls(values[:4]), ages, np.full(600, 600.0), log["mode"].to_numpy(str))

    fitted = [fits[name].parameters["repair_efficiency"] for name in TRUTH if repair == "ara-inf"]
    assert_is_maximum(loglik, np.r_[estimates(fits), fitted], fits["leak"].loglik)


def test_two_modes_found_at_one_visit_get_a_warning():
    log = inspected_log(2, 30, 0.0)
    log = pd.concat([log, log[log["mode"] == "leak"].head(1).assign(mode="crack")])
    assert "can be far off" in str(fit_by(log, "mode", "exponential").warnings)


@pytest.mark.slow
def test_the_bootstrap_refits_all_modes(once):
    table, fits = once
    resampled = fit_by(table, "mode", "weibull", intervals="bootstrap", replicates=100)
    for name in TRUTH:
        assert resampled[name].intervals["shape"] == pytest.approx(fits[name].intervals["shape"], rel=0.2)
