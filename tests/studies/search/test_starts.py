"""Large searches that start from the parts' dynamic programmes."""

import pytest

from tests.studies.kinds.components.simulation_cases import MINIMAL, make, weibull
from wearplan.flows import evaluate, resume, run
from wearplan.studies import build, load, revise
from wearplan.studies.core.errors import InputError
from wearplan.studies.search.budget import trial_budget
from wearplan.studies.search.starts import start_settings, starting_point

PARTS = {f"p{n}": {"life": weibull(2 + n % 3, 10 + 2 * n), "cost": 0.3 + n % 4 / 4} for n in range(16)}
LIMITS = {"opportunistic_limit": {"low": 0, "high": 20}, "opportunistic_cutoff": {"low": 0, "high": 10}}
LARGE = make(PARTS, LIMITS)


def test_only_large_searches_that_the_programmes_suit_start_from_them():
    assert start_settings(LARGE)["search.start"] == "per-part"
    middling = load("aircon-opportunistic")
    assert start_settings(middling)["search.start"] == "per-part"
    others = [
        make(dict(list(PARTS.items())[:5]), LIMITS),
        revise(middling, {"constraints": {"failures": {"max": 5}}}),
        revise(LARGE, {"search.start": "random"}),
        revise(LARGE, {"search.sampler": "tpe"}),
        revise(LARGE, {"search.objectives": ["failures"]}),
        make(PARTS | {"q": PARTS["p0"] | {"repair": MINIMAL}}, LIMITS),
    ]
    assert [start_settings(study) for study in others] == [{}] * len(others)


def test_a_stored_study_without_the_key_keeps_its_budget():
    assert trial_budget(LARGE) == 512 + 128 * 32


@pytest.mark.parametrize(
    ("study", "named"),
    [
        (make(PARTS, LIMITS, horizon="long-run"), "long run"),
        (make(PARTS, LIMITS | {"crews": 1}), "policy.crews"),
        (make(PARTS, {"period": {"low": 1, "high": 5}}), "needs ranges under"),
        (load("track"), "no plans to start from"),
    ],
)
def test_asking_for_such_a_start_in_vain_is_refused(study, named):
    with pytest.raises(InputError, match=f"search.start.*{named}"):
        start_settings(revise(study, {"search.start": "per-part"}))


def test_a_start_is_near_the_best_known_plan():
    study = load("aircon-horizon-aware")
    plans = (study.policy_at(starting_point(study, chain)) for chain in range(4))
    costs = [evaluate(build(study.tree | {"policy": plan})).metrics["cost"].mean for plan in plans]
    assert min(costs) < 1.003 * 15_462


def test_starts_keep_to_steps_choices_and_narrow_ranges():
    policy = {
        "opportunistic_limit": {"low": 7, "high": 9, "step": 0.5},
        "planned_limit": {"choices": [2, 8, "never"]},
        "age_limit": {"p0": {"low": 3, "high": 30, "log": True}},
        "overhauls": [{"low": 5, "high": 15}],
    }
    study = make(PARTS | {"old": PARTS["p1"] | {"age": 25}}, policy)
    for chain in range(3):
        plan = study.policy_at(starting_point(study, chain))
        assert set(plan["opportunistic_limit"].values()) <= {7, 7.5, 8, 8.5, 9}
        assert set(plan["planned_limit"].values()) <= {2, 8, "never"}
        assert 3 <= plan["age_limit"]["p0"] <= 30 and 5 <= plan["overhauls"][0] <= 15


@pytest.mark.slow
def test_an_extended_search_has_the_trials_of_a_whole_one(client, tmp_path):
    settings = {"search.start": "per-part", "search.chains": 6, "method.histories": 2000}
    study = revise(make(dict(list(PARTS.items())[:3]), LIMITS), settings)
    whole = run(study, out=tmp_path / "whole", trials=14, client=client)
    run(study, out=tmp_path / "part", trials=3, client=client)
    resume(tmp_path / "part", trials=9, client=client)
    extended = resume(tmp_path / "part", trials=14, client=client)
    assert extended.dataset["trial_parameters"].equals(whole.dataset["trial_parameters"])
    assert tuple(whole.dataset["trial_parameters"][4].values) == starting_point(study, 4)
