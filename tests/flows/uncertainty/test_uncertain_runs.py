import shutil

import numpy as np
import pytest
import xarray as xr

from wearplan.flows import evaluate, export, plot, report, resume, run
from wearplan.flows.cli.run_output import print_run
from wearplan.flows.reporting.plots.uncertainty import saving_edges
from wearplan.storage import open_run
from wearplan.studies import load, revise

QUICK = {"method.histories": 20_000, "search.trials": 32}


@pytest.fixture(scope="module")
def plain(bearing, tmp_path_factory, client):
    study = revise(bearing, {**QUICK, "constraints.failure_rate.max": 0.0005})
    return run(study, out=tmp_path_factory.mktemp("plain") / "run", client=client)


@pytest.fixture(scope="module")
def robust(bearing, tmp_path_factory, client):
    study = revise(bearing, {**QUICK, "search.robust": True})
    return run(study, out=tmp_path_factory.mktemp("robust") / "run", client=client)


def test_uncertain_inputs_leave_the_plan_and_the_usual_figures_as_they_are(plain, tmp_path, client):
    central = run(plain.study.central, out=tmp_path / "run", client=client)
    assert (plain.policy, plain.metrics, plain.saving) == (central.policy, central.metrics, central.saving)
    assert "uncertainty" not in central.to_json()


def test_the_draws_are_stored_and_the_summary_reads_back(plain):
    stored, found = xr.open_zarr(f"{plain.location}/results.zarr"), open_run(plain.location).uncertainty
    assert found == evaluate(f"{plain.location}/best.toml").uncertainty
    assert stored["input_units"].values.tolist() == ["", "hour"]
    rates = [stored[name].sel(metric="cost_rate").values for name in ("draw_metric", "baseline_draw_metric")]
    assert rates[0].mean() == pytest.approx(found.metrics["cost_rate"].mean)
    assert stored["draw_saving"].values == pytest.approx(rates[1] - rates[0])
    assert export(plain, "draws")["saving (1/hour)"].mean() == pytest.approx(found.saving.mean)
    assert export(plain, "metrics")["plan low with uncertain inputs"][0] == found.metrics["cost_rate"].low


def test_the_terminal_and_the_report_lead_with_the_range(plain, tmp_path, capsys):
    print_run(plain, json=False)
    page = report(plain, to=tmp_path, sensitivity=False).read_text(encoding="utf-8")
    for text in (" ".join(capsys.readouterr().out.split()), page):
        assert text.index("with a 90% chance of lying between") < text.index("Replace")
        assert "holds with a chance of" in text
        assert "range of the cost rate, gather data on bearing life scale" in text
        assert "With 95% confidence" not in text
    assert plot(plain, "uncertain_saving").axes


def test_without_uncertain_inputs_the_output_says_what_the_interval_covers(tmp_path, client, capsys):
    result = run(
        revise(load("age-replacement"), {"age_limit": 500, **QUICK}), out=tmp_path / "run", client=client
    )
    print_run(result, json=False)
    page = report(result, sensitivity=False).read_text(encoding="utf-8")
    for text in (" ".join(capsys.readouterr().out.split()), page[: page.index("<nav")]):
        assert "covers simulation noise only. No input was given as uncertain" in text


def test_the_robust_age(robust):
    assert robust.policy["age_limit"]["bearing"] == pytest.approx(467.2, rel=0.01)
    assert robust.uncertainty.metrics["cost_rate"].mean == pytest.approx(0.0039028, rel=0.01)
    assert robust.metrics["cost_rate"].mean == pytest.approx(0.003467, rel=0.01)
    assert robust.warnings == ()


def test_a_robust_search_resumes_exactly(robust, tmp_path, client):
    path = shutil.copytree(robust.location, tmp_path / "run", ignore=shutil.ignore_patterns("results.zarr"))
    lines = (path / "trials.journal").read_bytes().splitlines(keepends=True)
    (path / "trials.journal").write_bytes(b"".join(lines[: len(lines) // 2]))
    assert open_run(path).trials < robust.trials
    resumed = resume(path, client=client)
    assert (resumed.policy, resumed.uncertainty) == (robust.policy, robust.uncertainty)
    assert np.array_equal(resumed.dataset["trial_objectives"], robust.dataset["trial_objectives"])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["renewal", "monte-carlo"])
def test_a_robust_constraint_bounds_the_mean(bearing, method, tmp_path, client):
    settings = {"search.robust": True, "search.trials": 32, "constraints.failure_rate.max": 2e-4}
    result = run(
        revise(bearing, settings | {"method.histories": 100_000}),
        method=method,
        out=tmp_path / "run",
        client=client,
    )
    mean = result.uncertainty.metrics["failure_rate"].mean
    assert result.feasible
    assert result.constraints[0].value == pytest.approx(mean)
    assert mean == pytest.approx(2e-4, rel=0.03)
    assert result.metrics["failure_rate"].mean < 0.8 * mean
    assert 0.5 < result.uncertainty.constraints[0].chance < 0.8


@pytest.mark.slow
def test_a_robust_front_holds_means(bearing, tmp_path, client):
    settings = {**QUICK, "search.robust": True, "search.objectives": ["cost_rate", "failure_rate"]}
    result = run(revise(bearing, settings), out=tmp_path / "run", client=client)
    cheapest = min(plan.metrics["cost_rate"].mean for plan in result.pareto)
    assert len(result.pareto) > 2
    assert cheapest == pytest.approx(0.0039028, rel=0.015)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rare_loss_is_not_drawn_among_the_savings(sign):
    edges = saving_edges(sign * np.append(np.linspace(1, 3, 255), -0.1))
    assert edges[0] < 0 < edges[-1]
    assert 0 in edges
    assert np.abs(edges).max() > 2.9
