import shutil
from dataclasses import replace

import pytest

from wearplan.flows import compare, evaluate, report, run, sensitivity, sweep
from wearplan.flows.execution import dispatch
from wearplan.flows.execution.curves import describe
from wearplan.studies import InputError, load, revise
from wearplan.studies.core.metrics import Metric
from wearplan.studies.kinds.components.renewal.method import Renewal
from wearplan.studies.kinds.components.simulation import curves

ROUTES = {
    "run": lambda study, out, client: run(study, out=out, client=client),
    "evaluate": lambda study, out, client: evaluate(study),
    "compare": lambda study, out, client: compare([study, study]),
    "sweep": lambda study, out, client: sweep(study, {"method.steps": [40]}, out=out, client=client),
    "sensitivity": lambda study, out, client: sensitivity(study),
    "sensitivity of a run": lambda study, out, client: sensitivity(run(study, out=out, client=client)),
}


@pytest.fixture(scope="module")
def study():
    return revise(load("optronic"), {"method": {"name": "lattice", "steps": 40, "histories": 2000}})


@pytest.fixture
def doubtful_solver(monkeypatch):
    solve = dispatch.solve

    def misled(*arguments):
        solution = solve(*arguments)
        return replace(solution, value=2 * solution.value, warnings=("the grid is too coarse",))

    monkeypatch.setattr(dispatch, "solve", misled)


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
def test_every_route_warns_of_a_doubtful_solution(route, study, client, tmp_path, doubtful_solver):
    warnings = ROUTES[route](study, tmp_path / "out", client).warnings
    policies = 2 if route == "compare" else 1
    assert sum("the grid is too coarse" in warning for warning in warnings) == policies
    assert sum("but simulation gives" in warning for warning in warnings) == policies


@pytest.mark.slow
def test_a_report_gives_each_warning_once(study, client, tmp_path, doubtful_solver):
    page = report(run(study, out=tmp_path / "out", client=client)).read_text(encoding="utf-8")
    assert page.count("the grid is too coarse") == 1


@pytest.mark.parametrize("period", [1, {"choices": [1, 2]}])
def test_a_run_warns_once_when_a_deterministic_method_disagrees(period, client, tmp_path, monkeypatch):
    exact = Renewal.evaluate

    def doubled(self, case, *, coarse):
        estimate = exact(self, case, coarse=coarse)
        cost = Metric(2 * estimate.metrics["cost"].mean)
        return replace(estimate, metrics={**estimate.metrics, "cost": cost})

    monkeypatch.setattr(Renewal, "evaluate", doubled)
    changes = {"period": period, "method": {"name": "renewal", "histories": 2000}}
    result = run(revise(load("pair-yearly"), changes), out=tmp_path / "out", client=client)
    assert sum("but simulation gives" in warning for warning in result.warnings) == 1


def test_a_sound_solution_agrees_with_its_simulation(study):
    assert not any("but simulation gives" in warning for warning in evaluate(study).warnings)


def test_a_run_stands_for_its_plan_without_best_toml(client, tmp_path):
    study = revise(load("pair-yearly"), {"method.histories": 100})
    done = run(study, out=tmp_path / "out", client=client)
    (tmp_path / "out" / "best.toml").unlink()
    first, *others = compare([study, done, tmp_path / "out"]).policies
    assert [other.metrics for other in others] == [first.metrics] * 2


def test_compare_refuses_a_run_that_is_not_finished(client, tmp_path):
    study = revise(load("age-replacement"), {"method.histories": 100})
    done = run(study, out=tmp_path / "out", trials=4, client=client)
    shutil.rmtree(tmp_path / "out" / "results.zarr")
    with pytest.raises(InputError, match="is stopped and has no final plan"):
        compare([done, tmp_path / "out"])


def test_curves_that_a_deterministic_method_gives_are_not_simulated(monkeypatch):
    study = load("pair-yearly")
    simulated = describe(study, "monte-carlo", study.policy)
    monkeypatch.delattr(curves, "_curves")
    exact = describe(study, "renewal", study.policy)
    assert set(exact.variables) == set(simulated.variables)
    assert exact["cost_quantile"].identical(simulated["cost_quantile"])
