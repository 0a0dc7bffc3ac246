"""The command line, in processes of its own."""

import subprocess
import sys

import optuna
import pytest
import xarray as xr
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

STUDY = """
[system]
kind = "components"
horizon = 20
costs = { failure = 5000, planned_visit = 300 }
[system.parts]
"[bold]seal" = { life = { law = "weibull", shape = 2.5, scale = 6 }, cost = 150 }
"a/b" = { life = { law = "exponential", mean = 30 }, cost = 1200 }
[policy]
period = { choices = [1, 2, 4] }
planned_limit = { "*" = { low = 0, high = 20 } }
[search]
trials = 80
[method]
histories = 20000
"""


def test_run_stores_what_show_optuna_xarray_and_evaluate_read(wearplan, tmp_path):
    (tmp_path / "pump.toml").write_text(STUDY)
    ran = wearplan("run", "pump.toml", "--out", "out", "--workers", 1, "--json")
    assert "searching" in ran.stderr
    assert {key: ran.json[key] for key in ("run", "state", "trials", "value")} == {
        "run": "out",
        "state": "finished",
        "trials": 80,
        "value": None,
    }
    assert ran.json["policy"]["planned_limit"]["a/b"] == "never"
    assert wearplan("show", "out", "--json").json == ran.json
    shown = wearplan("show", "out").stdout
    assert "[bold]seal" in shown and "Saving against the baseline" in shown and "Stored in out" in shown

    storage = JournalStorage(JournalFileBackend(str(tmp_path / "out" / "trials.journal")))
    trials = optuna.load_study(study_name=None, storage=storage).trials
    dataset = xr.open_zarr(tmp_path / "out" / "results.zarr", consolidated=False)
    assert [trial.value for trial in trials] == dataset.trial_objectives.sel(objective="cost").values.tolist()
    assert dataset.metric_mean.sel(metric="cost") == ran.json["metrics"]["cost"]["mean"]

    again = wearplan("evaluate", "out/best.toml", "--method", "monte-carlo", "--json").json
    assert again["metrics"] == ran.json["metrics"]


@pytest.mark.slow
def test_no_feasible_plan_exits_3_and_shows_the_nearest(wearplan, tmp_path):
    (tmp_path / "pump.toml").write_text(STUDY + "[constraints]\nfailures = { max = 0.01 }")
    done = wearplan("run", "pump.toml", "--workers", 1, "--json", status=3)
    assert not done.json["feasible"] and not done.json["constraints"][0]["holds"]
    assert done.json["policy"]["period"] == 1
    assert "nearest" in done.stderr


def test_all_faults_are_listed_and_nothing_is_overwritten(wearplan, tmp_path):
    broken = STUDY.replace("shape = 2.5", "shape = nan").replace("low = 0", "low = 30")
    (tmp_path / "pump.toml").write_text(broken.replace("trials", "trails"))
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "mine").write_text("kept")
    errors = wearplan("run", "pump.toml", "--out", "out", status=2).stderr
    for words in ("life.shape", "above high", "did you mean 'trials'", "already exists"):
        assert words in errors
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["mine"]


def test_evaluate_refuses_a_range(wearplan):
    assert "wearplan run" in wearplan("evaluate", "aircon-overhaul", status=2).stderr


def test_evaluate_gives_curves_and_no_stderr_for_a_deterministic_method(wearplan):
    result = wearplan("evaluate", "aircon-corrective", "--curves", "--json").json
    assert result["method"] == "renewal"
    assert result["metrics"]["cost"]["stderr"] is None
    assert result["curves"]["cumulative_cost"][-1] == pytest.approx(17_160.7, rel=0.003)
    assert len(result["curves"]["failure_rate"]) == len(result["curves"]["mid_time"])


def test_compare_prints_percentages(wearplan):
    table = wearplan("compare", "aircon-corrective", "aircon-published-overhaul", "--histories", 5000).stdout
    assert "-7." in table or "-6." in table


def test_an_example_is_listed_and_copied(wearplan, tmp_path):
    assert "pair-safe" in wearplan("examples", "--json").json["examples"]
    wearplan("examples", "pair-safe", "--to", "mine")
    assert (tmp_path / "mine" / "systems" / "redundant-pair.toml").is_file()


def test_help_imports_no_heavy_library():
    program = "import sys, wearplan.flows.cli.app; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"numba", "optuna", "distributed", "xarray", "pandas", "scipy", "matplotlib"}.isdisjoint(loaded)
