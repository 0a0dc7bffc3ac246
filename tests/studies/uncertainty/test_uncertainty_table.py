import math
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wearplan.studies import InputError, build, load, revise

SCALE, SHAPE = "parts.seal.life.scale", "parts.seal.life.shape"
LOGNORMAL = {"law": "lognormal", "median": 6, "sigma": 0.2}


def pump(uncertainty, **tables):
    seal = {"life": {"law": "weibull", "shape": 2.5, "scale": 6}, "cost": 150, "quantity": 2, "age": [1, 2]}
    motor = {
        "life": {"law": "uniform", "low": 4, "high": 9},
        "corrective_time": {"law": "lognormal", "mu": "ln(8 h)", "sigma": 0.5},
        "monitored": 0.5,
    }
    system = {"kind": "components", "horizon": 20, "time_unit": "year", "parts": {"seal": seal, "m.1": motor}}
    return build({"system": system, "uncertainty": uncertainty, **tables})


def drawn(study, count=256, seed=0):
    return study.uncertainty.draw(count, seed)


@pytest.mark.parametrize(
    ("key", "law", "reference"),
    [
        (SCALE, LOGNORMAL, stats.lognorm(0.2, scale=6)),
        (SCALE, {"law": "lognormal", "mu": 1.8, "sigma": 0.2}, stats.lognorm(0.2, scale=math.exp(1.8))),
        (SCALE, {"law": "lognormal", "mu": "ln(72 months)", "sigma": 0.2}, stats.lognorm(0.2, scale=6)),
        (SCALE, {"law": "gamma", "shape": 9, "scale": "8 months"}, stats.gamma(9, scale=2 / 3)),
        (SCALE, {"law": "weibull", "shape": 4, "scale": 6}, stats.weibull_min(4, scale=6)),
        (SCALE, {"law": "exponential", "mean": 6}, stats.expon(scale=6)),
        (SCALE, {"law": "triangular", "low": 4, "mode": "60 mo", "high": 8}, stats.triang(0.25, 4, 4)),
        ("costs.downtime", {"law": "uniform", "low": 0, "high": "2/h"}, stats.uniform(0, 2 * 8766)),
        ("parts.m.1.monitored", {"law": "beta", "a": 3, "b": 4}, stats.beta(3, 4)),
        ("parts.m.1.monitored", {"law": "uniform", "low": "20%", "high": "100%"}, stats.uniform(0.2, 0.8)),
        (
            "parts.m.1.corrective_time.mu",
            {"law": "normal", "mean": "ln(8 h)", "sd": 0.3},
            stats.norm(math.log(8 / 8766), 0.3),
        ),
    ],
)
def test_draws_are_the_evenly_spread_quantiles_of_the_law_in_the_unit_of_the_study(key, law, reference):
    study = pump({key: law})
    assert np.sort(drawn(study)[:, 0]) == pytest.approx(reference.ppf((np.arange(256) + 0.5) / 256))
    assert not any("uncertainty" in warning for warning in study.warnings)


@pytest.mark.parametrize(
    ("uncertainty", "cause"),
    [
        (
            {SCALE: {"law": "normal", "mean": 6, "sd": 0.1}},
            "any value, however low.*greater than 0.*lognormal",
        ),
        ({"parts.m.1.monitored": LOGNORMAL}, "however high.*less than or equal to 1.*beta"),
        ({"parts.seal.cost": {"law": "uniform", "low": -1, "high": 200}}, "as low as -1"),
        ({"parts.seal.age.1": {"law": "normal", "mean": 2, "sd": 0.1}}, "cannot be negative"),
        ({"parts.sael.life.scale": LOGNORMAL}, "no such key.*did you mean 'seal'"),
        ({"policy.period": LOGNORMAL}, "no such key"),
        ({"parts.seal.repair.efficiency": LOGNORMAL}, "parts.seal.repair is not given"),
        ({"parts.seal.life": LOGNORMAL}, "is not a number.*parts.seal.life.shape"),
        ({"parts.seal.life.law": LOGNORMAL}, "is not a number"),
        ({"on_demand": LOGNORMAL}, "is not a number"),
        ({"parts.seal.quantity": LOGNORMAL}, "whole number"),
        ({"costs.severe_failure": LOGNORMAL}, "give its central value"),
        ({SCALE: 0.2}, "names a law"),
        ({SCALE: {"law": "lognorml"}}, "did you mean 'lognormal'"),
        ({SCALE: {"law": "lognormal", "sigma": 0.2}}, "either median"),
        ({SCALE: {"law": "lognormal", "mu": "6 years", "sigma": 0.2}}, "is a logarithm"),
        ({SHAPE: {"law": "uniform", "low": "2 h", "high": 3}}, "takes no unit"),
        ({SCALE: LOGNORMAL, "parts": {"seal": {"life": {"scale": LOGNORMAL}}}}, "uncertain twice"),
        ({"parts.m.1.life.low": {"law": "uniform", "low": 1, "high": 10}}, "should be below high"),
        (
            {
                "parts.m.1.life.low": {"law": "uniform", "low": 1, "high": 7},
                "parts.m.1.life.high": {"law": "uniform", "low": 6, "high": 10},
            },
            "cannot hold together",
        ),
        (
            {"seal": {"keys": [SHAPE, SCALE], "sets": [[2, 6], [3, -1]]}},
            "seal.sets.1: .*scale.*greater than 0",
        ),
        (
            {"seal": {"keys": [SHAPE, SCALE], "sets": [[2, 6], [3]]}},
            "sets.1: should hold one number for each",
        ),
        ({"seal": {"keys": [SHAPE], "sets": [[2], [True]]}}, "finite number"),
        ({"seal": {"keys": ["parts.x.cost"], "sets": [[2], [3]]}}, "seal.keys: parts.x.cost"),
    ],
)
def test_a_bad_entry_is_refused_with_its_cause(uncertainty, cause):
    with pytest.raises(InputError, match=f"uncertainty.*{cause}"):
        pump(uncertainty)


def test_a_law_in_the_wrong_unit_brings_a_warning():
    study = pump({SCALE: {"law": "lognormal", "median": 52_000, "sigma": 0.2}})
    assert any("the system gives 6" in warning and "time_unit, year" in warning for warning in study.warnings)


@pytest.mark.parametrize(("factor", "is_warned"), [(1, False), (12, True), (1 / 12, True)])
def test_sets_in_the_wrong_unit_bring_a_warning(factor, is_warned):
    study = pump({"seal": {"keys": [SHAPE, SCALE], "sets": [[2, 6.5 * factor], [3, 8 * factor]]}})
    assert any("every set is far from the 6" in warning for warning in study.warnings) == is_warned


@given(st.integers(0, 2**32 - 1), st.integers(1, 4))
def test_sets_stay_together_and_are_used_equally(seed, repeats):
    sets = np.random.default_rng(seed).uniform(1, 9, (32, 2))
    study = pump({"seal": {"keys": [SHAPE, SCALE], "sets": sets}, "parts.seal.cost": LOGNORMAL})
    rows, counts = np.unique(drawn(study, 32 * repeats, seed)[:, :2], axis=0, return_counts=True)
    assert np.array_equal(rows, np.unique(sets, axis=0))
    assert set(counts) == {repeats}


def test_a_draw_changes_its_own_keys_alone():
    age = {"law": "uniform", "low": 1, "high": 3}
    study = pump({"system.costs.failure": LOGNORMAL, "parts.seal.age.1": age, SCALE: LOGNORMAL})
    changed = study.with_inputs(np.array([5.0, 2.5, 7.0]))
    values = {"costs.failure": 5, "parts.seal.age": [1, 2.5], SCALE: 7}
    assert changed.system == revise(study.central, values).system
    assert study.with_inputs(np.array([0.0, 2.0, 6.0])).system == study.system


def test_the_study_file_keeps_the_table():
    study = pump({"seal life": {"keys": [SHAPE, SCALE], "sets": [[2, "60 months"], [3, 7]]}})
    again = build(tomllib.loads(study.to_toml()))
    assert np.unique(drawn(again), axis=0).tolist() == [[2, 5], [3, 7]]


def test_a_value_that_is_set_is_no_longer_uncertain():
    study = pump({"seal": {"keys": [SHAPE, SCALE], "sets": [[2, 5], [3, 7]]}, "parts.seal.cost": LOGNORMAL})
    revised = revise(study, {SCALE: 9})
    assert [one.name for one in revised.uncertainty.inputs] == ["parts.seal.cost"]
    assert any("seal was given a value" in warning for warning in revised.warnings)
    both = revise(study, {"parts.seal.cost": 7, "uncertainty.parts.seal.cost.median": 7})
    assert np.median(drawn(both)[:, 2]) == pytest.approx(7, rel=1e-3)


def test_robust_needs_uncertain_inputs_and_a_policy_that_is_not_solved():
    with pytest.raises(InputError, match=r"search\.robust: needs uncertain inputs"):
        pump({}, search={"robust": True})
    law = {"law": "lognormal", "median": 750, "sigma": 0.2}
    with pytest.raises(InputError, match=r"search\.robust: a solved policy"):
        revise(load("equipment"), {"uncertainty": {"costs.workshop_visit": law}, "search.robust": True})
    with pytest.raises(InputError, match=r"uncertainty\.horizon"):
        revise(load("equipment"), {"uncertainty": {"horizon": law}})
