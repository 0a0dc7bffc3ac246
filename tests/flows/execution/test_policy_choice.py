"""`auto` keeps the best of the solvers and the simple rules, and whatever it keeps serves every command."""

import shutil
from dataclasses import replace

import pytest

from tests.studies.kinds.multistate.cases import USE, exponential, make, near, weibull
from wearplan.flows import advise, evaluate, export, forecast, report, resume, run, sensitivity, sweep
from wearplan.flows.cli.run_output import print_run
from wearplan.flows.execution import dispatch
from wearplan.flows.reporting.run_summary import finding_lines
from wearplan.storage import open_run
from wearplan.studies import revise
from wearplan.studies.kinds.multistate.kind import KIND, Multistate
from wearplan.studies.kinds.multistate.rules import fixed
from wearplan.studies.spec.method_choice import choose_method, solvers_for

WHEN_STABLE = {"kind": "optimal", "when_stable": True}


def wearing(count, policy=WHEN_STABLE, **method):
    parts = {
        f"p{number}": {"life": weibull(3, 6 + number % 10), "cost": 8000, "repair_cost": 150}
        for number in range(count)
    }
    return make(parts, policy, {"histories": 4000} | method, visit=300, downtime=1e6, horizon=15)


@pytest.fixture(scope="module", autouse=True)
def small_simulations():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fixed, "_TUNING_WORK", 1e5)
        patch.setattr("wearplan.studies.kinds.multistate.kind._CHECK_WORK", 4e6)
        yield


@pytest.fixture(scope="module")
def rule_won(tmp_path_factory, client):
    """A lattice of six steps is far too coarse. The other solvers are set aside, so a rule must win."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Multistate, "methods", KIND.methods[:1])
        return run(wearing(2, steps=6), out=tmp_path_factory.mktemp("auto") / "run", client=client)


def tried(result):
    return {one.method: one for one in result.methods_tried}


def test_a_rule_that_beats_the_solver_is_kept(rule_won):
    best = evaluate(wearing(2, name="lattice", steps=150)).metrics["cost"]
    assert rule_won.method == "simple-rule"
    assert near(rule_won.metrics["cost"], best.mean, 0.01)
    assert tried(rule_won)["simple-rule"].is_chosen
    assert tried(rule_won)["lattice"].loss.mean > 0.05 * best.mean
    assert rule_won.simple_rule.saving.mean == 0
    assert rule_won.warnings == ()
    assert open_run(rule_won.location).to_json() == rule_won.to_json()


def test_the_output_says_what_was_tried(rule_won, capsys):
    print_run(rule_won, json=False)
    page = report(rule_won).read_text(encoding="utf-8")
    for text in (" ".join(capsys.readouterr().out.split()), page):
        assert "The plan is a simple rule" in text
        assert "The lattice solver was tried, and did worse by" in text
        assert rule_won.simple_rule.instructions[0] in text
        assert "solved policy" not in text


def test_advice_follows_the_rule_and_gives_its_cost(rule_won):
    new = advise(rule_won, time=0, histories=1)
    assert new.date == pytest.approx(rule_won.findings["first_visit"])
    assert new.date == pytest.approx(new.histories[0][0].planned)
    assert abs(new.value - rule_won.metrics["cost"].mean) < 4 * (new.stderr + rule_won.metrics["cost"].stderr)
    failed = advise(rule_won, time=5, ages={"p0": 0.01, "p1": 4}, failed=["p0"])
    assert (failed.decision, failed.work) == ("now", {"p0": "replace", "p1": "repair"})


@pytest.mark.slow
def test_the_stored_rule_is_exported_forecast_and_varied(rule_won):
    cost = rule_won.metrics["cost"]
    assert "simple_rule.renew_at_any_visit_from_age" in set(export(rule_won)["setting"])
    assert {"now", "wait"} <= set(export(rule_won, "decisions")["decision"])
    assert forecast(rule_won, histories=4000).to_json()["total"]["cost"]["mean"] == pytest.approx(
        cost.mean, rel=0.05
    )
    assert sensitivity(rule_won, histories=2000).reference == pytest.approx(cost.mean, rel=0.05)


def test_a_kept_rule_says_that_it_takes_the_state_as_known(rule_won):
    indicator = {"stable": {"mean": 1, "sd": 1}, "degraded": {"mean": 3, "sd": 1}}
    part = {"life": weibull(3, 6), "degraded_life": exponential(1), "cost": 9, "indicator": indicator}
    assert any("as known" in line for line in finding_lines(replace(rule_won, study=make({"p0": part}))))
    assert not any("as known" in line for line in finding_lines(rule_won))


@pytest.mark.slow
def test_a_named_solver_stays_and_warns(client, tmp_path):
    result = run(wearing(2, name="lattice", steps=6), out=tmp_path / "run", client=client)
    assert (result.method, result.methods_tried) == ("lattice", ())
    assert any("rule is better than this plan" in one and '"auto"' in one for one in result.warnings)


def test_a_converged_lattice_ends_the_search_and_keeps_its_figures():
    study = make(
        {"a": {"life": weibull(2.5, 40), "degraded_life": exponential(9), "cost": 30, "repair_cost": 5}}
    )
    study = revise(study, {"method": {"steps": 100, "histories": 4000}})
    result = evaluate(study)
    assert result.metrics == evaluate(study, method="lattice").metrics
    assert "already converged" in tried(result)["quantization"].reason


def test_a_failure_too_rare_to_be_simulated_does_not_let_a_rule_win():
    """Renewing a degraded part costs 20 and forestalls a loss of 1e9, which few histories would show."""
    parts = {
        "a": {"life": exponential(100), "degraded_life": exponential(1e8), "cost": 10, "failure_cost": 1e9}
    }
    assert evaluate(make(parts, method={"steps": 100, "histories": 2000})).method == "lattice"


def test_a_rule_can_replace_a_poor_recall_policy(client, tmp_path, monkeypatch):
    solve = dispatch.solve
    parts = {"a": {"life": exponential(30), "degraded_life": weibull(4, 20)}}
    study = make(
        parts, {"kind": "optimal-stop", "reward": USE}, {"steps": 50, "histories": 2000}, visit=0, downtime=0
    )

    def idle(*arguments):
        solution = solve(*arguments)
        never = next(rule for rule in solution.simple_rules() if rule.policy.get("kind") == "never")
        return replace(solution, simulate=never.simulate)

    monkeypatch.setattr(Multistate, "methods", KIND.methods[:1])
    monkeypatch.setattr(dispatch, "solve", idle)
    result = run(study, out=tmp_path / "run", client=client)
    assert result.method == "simple-rule"
    assert near(result.metrics["reward"], advise(result, time=0).value, 0.02)
    assert advise(result, time=30, degraded={"a": 25}).action == "stop"


@pytest.mark.slow
def test_every_route_makes_the_same_choice(client, tmp_path):
    study = wearing(2, steps=6)
    result, evaluated = run(study, out=tmp_path / "run", client=client), evaluate(study)
    assert all(one.reason is None for one in result.methods_tried)
    assert result.method != "lattice"
    assert (evaluated.methods_tried, evaluated.metrics) == (result.methods_tried, result.metrics)
    assert not list((tmp_path / "run").glob("checkpoint*"))
    shutil.rmtree(tmp_path / "run" / "results.zarr")
    assert resume(tmp_path / "run", client=client).to_json() == result.to_json()


@pytest.mark.slow
def test_a_sweep_names_what_won_at_each_point(client, tmp_path):
    swept = sweep(wearing(2), {"method.steps": [6]}, out=tmp_path / "sweep", client=client)
    assert export(swept)["method"].tolist() in (["decomposition"], ["quantization"], ["simple-rule"])


@pytest.mark.parametrize(("count", "reason"), [(5, "minutes"), (12, "too coarse"), (25, "GB"), (200, "GB")])
def test_a_hopeless_solver_is_left_out(count, reason):
    study = wearing(count)
    assert choose_method(study).name == "decomposition"
    assert reason in solvers_for(study, "decomposition")["quantization"]


def test_a_setting_of_quantization_keeps_it_in():
    assert choose_method(wearing(5, ages=3)).name == "quantization"
