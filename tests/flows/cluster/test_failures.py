"""Trials that go wrong."""

import math

import pytest

from tests.flows.cluster import stand_in
from tests.flows.cluster.processes import finished_trials, python_path
from wearplan.flows import Cluster, resume, run
from wearplan.storage import open_run
from wearplan.studies import WearplanError, build


def check_failures(result, above, reason):
    """Exactly the trials beyond the edge failed, and the search still found the bottom of the bowl."""
    data = result.dataset
    beyond = data.trial_parameters.values[:, 0] > above
    assert list(data.trial_failure.values) == [reason if failed else "" for failed in beyond]
    assert [math.isnan(value) for value in data.trial_objectives.values[:, 0]] == list(beyond)
    assert result.failed_trials == beyond.sum() > 0
    assert reason in result.warnings[0]
    assert result.policy["knobs"] == pytest.approx({"k0": 0.3, "k1": 0.3}, abs=0.01)


@pytest.mark.parametrize(
    ("trouble", "reason"),
    [
        ("raise", "ZeroDivisionError: the stand-in broke"),
        ("nan", "formula gave NaN for cost"),
        ("infinity", "formula gave infinity for cost"),
        ("memory", "MemoryError"),
        ("exit", "SystemExit: 3"),
    ],
)
def test_a_failed_trial_keeps_its_reason_and_the_study_goes_on(trouble, reason, client, tmp_path):
    study = build(stand_in.tables(trouble=trouble, trouble_above=0.6))
    check_failures(run(study, out=tmp_path / "run", client=client), 0.6, reason)


@pytest.mark.slow
def test_a_trial_that_kills_its_worker_fails_alone(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(python_path().split(":")[0])
    study = build(stand_in.tables(trials=4, chains=4, trouble="die", trouble_above=0.75))
    result = run(study, out=tmp_path / "run", cluster=Cluster(workers=1))
    check_failures(result, 0.75, "it killed every worker that tried it")


def test_a_search_stops_early_when_every_trial_fails(client, tmp_path):
    study = build(stand_in.tables(trials=5000, trouble_above=-1))
    with pytest.raises(WearplanError, match=r"all \d\d trials failed.*ZeroDivisionError: the stand-in broke"):
        run(study, out=tmp_path / "run", client=client)
    assert open_run(tmp_path / "run").failed_trials == finished_trials(tmp_path / "run") < 100


def test_resume_runs_again_what_an_earlier_release_failed_for_a_machines_fault(client, tmp_path):
    study = build(stand_in.tables(trouble_above=0.6))
    before = run(study, out=tmp_path / "run", client=client)
    journal, own = tmp_path / "run/trials.journal", "ZeroDivisionError: the stand-in broke"
    assert before.failed_trials > 2
    text = journal.read_text().replace(own, "EOFError: Ran out of input", 1)
    journal.write_text(text.replace(own, "PermissionError: [Errno 13] Permission denied", 1))
    after = resume(tmp_path / "run", client=client)
    check_failures(after, 0.6, own)
    assert after.dataset.equals(before.dataset)
    assert journal.read_text().count(own) == before.failed_trials
