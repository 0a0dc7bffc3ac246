"""Faults, warnings, size limits and the default baseline."""

import pytest

from tests.studies.kinds.components.simulation_cases import LAWS, MINIMAL, make, simulated, weibull
from wearplan.studies import load
from wearplan.studies.core.errors import InputError, WearplanError

PLAIN = {"life": weibull(2, 10), "cost": 1}
REPAIRED = PLAIN | {"repair": MINIMAL, "repair_cost": 1}


@pytest.mark.parametrize(
    ("part", "policy", "horizon", "message"),
    [
        (PLAIN, {"period": 1e-9}, 20, "policy.period: gives 2e\\+10 planned visits"),
        (PLAIN, {"period": 5e-324, "overhauls": [1]}, 20, "policy.period"),
        (PLAIN, {"period": {"low": 1e-9, "high": 1}}, 20, "policy.period"),
        (PLAIN, {"period": 1e-9, "planned_limit": 5}, "long-run", "policy.period"),
        (PLAIN, {"age_limit": 1e-9}, 20, "policy.age_limit.p"),
        (PLAIN, {"age_limit": 0}, 20, "greater than 0"),
        (PLAIN, {}, 1e300, "part 'p' would fail"),
        ({"life": weibull(2, 1e-300)}, {}, 20, "part 'p' would fail"),
        ({"life": weibull(0.001, 1)}, {}, "long-run", "mean life"),
        (REPAIRED | {"life": weibull(30, 10)}, {}, 40, "grow too old"),
        (REPAIRED | {"life": LAWS["uniform"]}, {}, 40, "without end"),
        (REPAIRED, {"period": 1}, "long-run", "ages for ever"),
        (PLAIN, {"overhauls": [3]}, "long-run", "policy.overhauls"),
        (PLAIN | {"silent": 0.5}, {}, 20, "in series"),
        (PLAIN | {"adjustment": {"model": "ara1", "efficiency": 1.5}}, {}, 20, "efficiency"),
    ],
)
def test_refused_on_loading(part, policy, horizon, message):
    with pytest.raises(InputError, match=message):
        make({"p": part}, policy, horizon)


def test_a_history_that_outruns_its_estimate_is_stopped(monkeypatch):
    study = make({"p": PLAIN}, horizon=1000)
    monkeypatch.setattr("wearplan.studies.kinds.components.simulation.histories.MAX_EVENTS", 10)
    with pytest.raises(WearplanError, match="passed the limit"):
        simulated(study, 2)


def test_limits_of_zero_replace_once_a_visit():
    metrics = simulated(
        make({"p": PLAIN, "q": PLAIN}, {"period": 1, "planned_limit": 0, "opportunistic_limit": 0}), 500
    )
    assert metrics["replacements.p"].mean == pytest.approx(metrics["failures"].mean + 19)


@pytest.mark.parametrize(
    ("part", "policy", "horizon", "message"),
    [
        (PLAIN, {"planned_limit": 3}, 20, "no visit is planned"),
        (PLAIN, {"overhauls": [20]}, 20, "never happens"),
        (PLAIN, {"opportunistic_limit": 3}, 20, "no other part"),
        (PLAIN, {"opportunistic_cutoff": 3}, 20, "without an opportunistic_limit"),
        (PLAIN, {"opportunistic_cutoff": 3}, "long-run", "never runs out"),
        (PLAIN | {"repair": MINIMAL}, {}, 20, "repairs are free"),
    ],
)
def test_warned(part, policy, horizon, message):
    (warning,) = make({"p": part}, policy, horizon).warnings
    assert message in warning


@pytest.mark.parametrize(
    "name", ["aircon-overhaul", "aircon-horizon-aware", "pair-safe", "age-replacement", "block-replacement"]
)
def test_examples_give_no_warning(name):
    assert load(name).warnings == ()


def test_prevention_without_a_cost_of_failure_is_warned_of():
    assert make({"p": PLAIN}, costs={}).warnings == ()
    assert "cannot pay" in make({"p": PLAIN}, {"age_limit": 5}, costs={}).warnings[0]


def test_the_baseline_is_no_prevention_where_that_has_a_cost():
    assert make({"p": PLAIN}, {"age_limit": 5}, "long-run").baseline == {}
    assert make({"p": REPAIRED}, {"age_limit": 5}).baseline == {}
    assert make({"p": REPAIRED}, {"age_limit": 5}, "long-run").baseline is None


def test_busier_histories_are_fewer():
    studies = [make({"p": PLAIN}, {"period": period}) for period in (10, 0.01, 1e-4)]
    few, many, most = (study.kind.default_histories(study.case()) for study in studies)
    assert few > many > most >= 100
