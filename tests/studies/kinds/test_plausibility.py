"""Slips of unit and form get a warning or their remedy, and sound studies get none."""

import pytest

from tests.studies.kinds.components.simulation_cases import weibull
from wearplan.studies import InputError, build, load, revise
from wearplan.studies.core.near_names import near_name
from wearplan.studies.spec.examples import example_names

KINDS = ["components", "multistate"]
SIGNS = ("discount_rate", "far longer", "far shorter", "logarithm")


def exponential(mean):
    return {"law": "exponential", "mean": mean}


def lognormal(mu):
    return {"law": "lognormal", "mu": mu, "sigma": 0.5}


def study_of(kind, lives, policy=None, **system):
    parts = {f"p{index}": {"life": life} for index, life in enumerate(lives)}
    policy = policy or ({"kind": "on-failure"} if kind == "multistate" else {})
    return build({"system": {"kind": kind, "horizon": 20, "parts": parts} | system, "policy": policy})


def slips(study):
    return " ".join(warning for warning in study.warnings if any(sign in warning for sign in SIGNS))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("lives", "system", "words"),
    [
        ([weibull(3, 14)], {"discount_rate": 8, "time_unit": "year"}, "for 8% a year, write 0.077"),
        ([weibull(3, 14)], {"discount_rate": 2, "horizon": 5}, "not a percentage"),
        ([weibull(3, 900)], {"discount_rate": 0.08, "horizon": 3650, "time_unit": "days"}, "write 0.000211"),
        ([weibull(3, 900)], {"discount_rate": 0.08, "horizon": 3650}, "rate per unit of time"),
        ([weibull(2.5, 52560), weibull(3, 14)], {}, "p0.life (mean 4.66e+04) is far longer"),
        ([weibull(2.5, 2190), weibull(3, 14)], {}, "far longer"),
        ([weibull(2.5, 52560), weibull(3, 122640)], {}, "are far longer"),
        ([exponential(87600), weibull(3, 14)], {}, "far longer"),
        ([weibull(2.5, 6)], {"horizon": 7300}, "far shorter"),
        ([lognormal(60), weibull(3, 14)], {}, "write mu = 4.094"),
        ([lognormal(6)], {}, "write mu = 1.792"),
    ],
)
def test_a_slip_gets_a_warning(kind, lives, system, words):
    assert words in slips(study_of(kind, lives, **system))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("lives", "system"),
    [
        ([weibull(3, 60)], {"discount_rate": 0.1, "horizon": 140, "time_unit": "year"}),
        ([weibull(3, 60)], {"discount_rate": 0.1, "horizon": 140}),
        ([weibull(1.5, 150), exponential(20)], {}),
        ([exponential(1e5)], {}),
        ([exponential(1e4), weibull(3, 6)], {}),
        ([weibull(0.2, 1e12), weibull(3, 6)], {}),
        ([weibull(3, 6), weibull(4, 60)], {"horizon": 0.25}),
        ([lognormal(2.8)], {"horizon": 1}),
        ([lognormal(8.2)], {"horizon": 365}),
    ],
)
def test_a_sound_study_gets_none(kind, lives, system):
    assert not slips(study_of(kind, lives, **system))


@pytest.mark.parametrize("name", example_names())
def test_no_example_gets_one(name):
    assert not slips(load(name))


def test_slips_in_the_long_run():
    assert "logarithm" in slips(study_of("components", [lognormal(60)], horizon="long-run"))
    lives = [weibull(3, 52560), weibull(3, 6)]
    assert "the shortest life" in slips(study_of("components", lives, horizon="long-run"))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"change_time": lognormal(300)}, "write mu = 5.704"),
        ({"change_time": weibull(2, 2.6e7)}, "far longer than the time to failure"),
        ({"change_time": exponential(0.8)}, "far shorter"),
        ({"interval": 0.02}, "same unit of time"),
    ],
)
def test_slips_in_degradation(values, words):
    assert words in slips(revise(load("track"), values))


@pytest.mark.parametrize(
    "policy",
    [
        {"period": {"min": 1, "max": 20}},
        {"planned_limit": {"min": 1, "max": 20}},
        {"planned_limit": {"*": {"low": 1, "max": 20}}},
        {"overhauls": [{"from": 1, "to": 20}]},
    ],
)
def test_min_and_max_get_their_remedy(policy):
    with pytest.raises(InputError) as caught:
        study_of("components", [weibull(3, 6)], policy)
    (fault,) = caught.value.faults
    assert "write { low = 1, high = 20 }" in fault.problem


def test_a_part_may_be_called_max():
    study = study_of("components", [], {"age_limit": {"max": 3}}, parts={"max": {"life": weibull(3, 6)}})
    assert study.policy == {"age_limit": {"max": 3}}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("life = { shape = 2,5, scale = 6 }", "write 2.5 with"),
        ("life = { shape = 2, scale = 6,25 }", "write 6.25 with"),
        ("discount_rate = 0,080\n", "write 0.080 with"),
        ("failure = 5,000", "write 5000, or 5.000 if"),
        ("failure = 1.250,50", "write 1250.50 with"),
        ('[system]\nkind = "components"\ndiscount_rate = "0,08"', "write 0.08 with"),
    ],
)
def test_a_comma_in_a_number_gets_its_remedy(tmp_path, line, words):
    (tmp_path / "study.toml").write_text(line)
    with pytest.raises(InputError, match=words):
        load(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("name", "known", "meant"),
    [
        ("median", ["law", "mean"], None),
        ("shape", ["law", "scale"], None),
        ("normal", ["lognormal", "uniform"], None),
        ("repair_time", ["repair", "repair_cost"], None),
        ("downtime_cost", ["cost", "discount_rate"], None),
        ("opportunistic", ["opportunistic_limit", "opportunistic_cutoff"], None),
        ("p3", ["p1", "p2"], None),
        ("visit", ["failure", "planned_visit"], "planned_visit"),
        ("Limit age", ["age_limit", "planned_limit"], "age_limit"),
        ("high", ["max", "min"], "max"),
        ("exp", ["exponential", "gamma"], "exponential"),
        ("wiebul", ["weibull", "gamma"], "weibull"),
    ],
)
def test_a_name_is_suggested_only_if_it_could_be_meant(name, known, meant):
    assert near_name(name, known) == meant
