"""What a release stored opens, whole, in every later one. Never make these archives again; add new ones.

Each holds a small run of every kind, a stopped run and a sweep, and what its release read from each run.
"""

import json
import tarfile
from pathlib import Path

import pytest

from wearplan.flows import advise, evaluate, resume, run
from wearplan.storage import open_run, open_sweep
from wearplan.storage.store.datasets import FORMAT_VERSION

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path, monkeypatch):
    with tarfile.open(FIXTURES / f"format-{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["components", "degradation", "lattice", "quantization"])
def test_a_finished_run_reads_as_it_did(name, stored):
    then, opened = json.loads(Path(f"{name}.json").read_text()), open_run(name)
    opened.verify()
    now = json.loads(json.dumps(opened.to_json()))
    assert {key: now[key] for key in then["result"]} == then["result"]
    assert {key: list(opened.dataset[key].values.shape) for key in then["variables"]} == then["variables"]


def test_a_stopped_run_goes_on_and_a_finished_one_extends(stored, client):
    before = open_run("stopped")
    after = resume("stopped", client=client)
    assert (before.state, after.state, after.trials) == ("stopped", "finished", 24)
    assert after.dataset.trial_parameters[: before.trials // 2].equals(
        before.dataset.trial_parameters[: before.trials // 2]
    )
    assert resume("components", trials=30, client=client).trials == 30


def test_a_stopped_search_goes_on_with_the_trials_of_one_that_never_stopped(stored, client):
    resumed = resume("stopped", client=client)
    whole = run("stopped/study.toml", out="whole", client=client)
    assert resumed.dataset.trial_parameters.equals(whole.dataset.trial_parameters)
    assert resumed.policy == whole.policy


def test_a_stored_plan_is_evaluated_and_a_stored_policy_advises(stored):
    cost = evaluate("components/best.toml").metrics["cost"].mean
    assert cost == pytest.approx(open_run("components").estimate, rel=0.005)
    assert advise("lattice", time=3000).date == pytest.approx(4948.75, rel=1e-3)
    assert advise("quantization", time=3000, failed=["C1"]).work == {"C1": "replace", "C4": "repair"}


def test_a_sweep_opens(stored):
    costs = open_sweep("sweep").dataset.cost.sel(period=[1, 2]).values
    assert costs == pytest.approx([15_547.2, 15_469.2], rel=0.003)
