"""Whole searches on a real Dask cluster. True costs come from simulations that the search never saw."""

import math

import numpy as np
import pytest

from wearplan.flows import compare, evaluate, resume, run
from wearplan.flows.execution import trial_evaluation
from wearplan.storage import open_run
from wearplan.storage.runs.directory import RunDirectory
from wearplan.studies import InputError, build, load, revise


def age_replacement(shape=2.5, scale=1000.0, **tables):
    system = {
        "kind": "components",
        "horizon": "long-run",
        "costs": {"failure": 5, "planned_visit": 1},
        "parts": {"unit": {"life": {"law": "weibull", "shape": shape, "scale": scale}}},
    }
    policy = {"age_limit": {"unit": {"low": scale / 100, "high": 3 * scale}}}
    return build({"system": system, "policy": policy, "search": {"trials": 100}, **tables})


def test_the_opportunistic_plan_beats_the_published_one_and_can_be_followed(client, tmp_path):
    result = run("aircon-opportunistic", out=tmp_path / "run", client=client)
    limits = result.policy["opportunistic_limit"]
    assert limits["S3"] == limits["S5"] == "never"
    assert all(limit == "never" or 10 * limit == round(10 * limit) for limit in limits.values())
    assert result.saving.interval[0] > 17_160.7 - 15_745
    _, ours = compare(["aircon-published-opportunistic", tmp_path / "run"], histories=1_000_000).policies
    assert ours.change_percent["cost"].interval[1] < 100 * (15_745 / 15_755.7 - 1)
    assert result.warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["annealing", "tpe"])
def test_the_safe_pair_takes_yearly_visits(sampler, client, tmp_path):
    result = run("pair-safe", sampler=sampler, out=tmp_path / "run", client=client)
    assert result.policy["period"] == 1
    assert result.metrics["cost"].interval[0] <= 13_285
    (verdict,) = result.constraints
    assert result.feasible and verdict.holds and verdict.certain
    assert verdict.limit == pytest.approx(0.02328 / 2, rel=0.03)


def test_without_its_constraint_the_pair_takes_fewer_visits_and_has_a_front(client, tmp_path):
    study = revise(load("pair-safe"), {"constraints": {}, "search.objectives": ["cost", "severe_failures"]})
    result = run(study, trials=400, out=tmp_path / "run", client=client)
    assert result.policy["period"] == 2
    assert result.pareto[0].policy == result.policy
    assert result.pareto[-1].policy["period"] == 1
    cost, severe = result.dataset.pareto_objectives.values.T
    assert len(cost) > 8 and np.all(np.diff(cost) > 0) and np.all(np.diff(severe) < 0)


@pytest.mark.parametrize("scale", [0.01, 1.0, 1e7])
def test_age_replacement_scales(scale, client, tmp_path):
    result = run(age_replacement(scale=scale), out=tmp_path / "run", client=client)
    assert result.policy["age_limit"]["unit"] == pytest.approx(0.493047 * scale, rel=0.005)
    assert result.estimate == pytest.approx(3.46204 / scale, rel=1e-4)


@pytest.mark.parametrize("shape", [0.7, 1.0])
def test_a_part_that_does_not_wear_is_never_replaced(shape, client, tmp_path):
    result = run(age_replacement(shape=shape), out=tmp_path / "run", client=client)
    assert result.policy["age_limit"]["unit"] == "never"
    assert result.estimate == pytest.approx(5 / (1000 * math.gamma(1 + 1 / shape)), rel=1e-4)
    assert result.warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["annealing", "tpe", "cmaes", "random"])
def test_a_binding_constraint_is_met_with_little_to_spare(sampler, client, tmp_path):
    study = age_replacement(constraints={"failure_rate": {"max": 2e-4}})
    result = run(study, sampler=sampler, trials=40, out=tmp_path / "run", client=client)
    exact = evaluate(tmp_path / "run" / "best.toml").metrics["failure_rate"].mean
    assert result.feasible
    assert 0.97 * 2e-4 < exact <= 2e-4


def test_a_simulated_search_ends_near_the_exact_optimum(client, tmp_path):
    result = run(age_replacement(), method="monte-carlo", out=tmp_path / "run", client=client)
    exact = evaluate(tmp_path / "run" / "best.toml", method="renewal").metrics["cost_rate"].mean
    assert result.method == "monte-carlo"
    assert exact == pytest.approx(0.00346204, rel=2e-3)


def test_a_plan_at_the_end_of_its_range_is_warned_of(client, tmp_path):
    study = revise(age_replacement(), {"age_limit.unit": {"low": 700, "high": 2000}})
    result = run(study, out=tmp_path / "run", client=client)
    assert result.policy["age_limit"]["unit"] == 700
    assert "at an end of its range: age_limit.unit" in result.warnings[0]


def test_never_is_warned_of_when_a_higher_limit_would_do_better(client, tmp_path):
    study = revise(age_replacement(), {"age_limit.unit": {"low": 10, "high": 60}})
    result = run(study, out=tmp_path / "run", client=client)
    assert result.policy["age_limit"]["unit"] == "never"
    assert "above the range of age_limit.unit" in result.warnings[0]


@pytest.mark.parametrize("sampler", ["annealing", "random", "tpe"])
def test_a_point_that_is_proposed_again_is_not_evaluated_again(sampler, client, tmp_path, monkeypatch):
    evaluated, exact = [], trial_evaluation.evaluate_case

    def counted(study, case, job):
        evaluated.extend([case.policy.age_limit["unit"]] * job.coarse)
        return exact(study, case, job)

    monkeypatch.setattr(trial_evaluation, "evaluate_case", counted)  # the client's workers are threads
    changes = {"age_limit.unit": {"choices": [300, 500, 900]}, "method.histories": 100}
    study = revise(age_replacement(search={"trials": 40, "sampler": sampler}), changes)
    result = run(study, out=tmp_path / "run", client=client)
    assert sorted(evaluated) == [300, 500, 900]
    assert (result.trials, result.failed_trials, result.policy) == (40, 0, {"age_limit": {"unit": 500}})


def test_a_ratio_to_nothing_is_refused_before_anything_is_written(client, tmp_path):
    study = revise(load("aircon-overhaul"), {"constraints": {"planned_visits": {"max_ratio": 2}}})
    with pytest.raises(InputError, match="baseline's figure is 0"):
        run(study, out=tmp_path / "runs" / "run", client=client)
    assert list(tmp_path.iterdir()) == []


def test_a_run_that_stopped_before_its_method_was_chosen_resumes(client, tmp_path):
    with RunDirectory.proposed(tmp_path / "run", age_replacement(), []):
        assert open_run(tmp_path / "run").state == "stopped"
    result = resume(tmp_path / "run", client=client)
    assert (result.state, result.method, result.trials) == ("finished", "renewal", 100)
