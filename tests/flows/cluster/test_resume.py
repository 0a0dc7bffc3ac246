import json
import os
import pickle
import shutil
import signal
import sys
from pathlib import Path

import optuna
import psutil
import pytest
import tomli_w
from optuna.storages.journal import JournalFileBackend, JournalStorage

from benchmarks import soak
from tests.flows.cluster import stand_in
from tests.flows.cluster.processes import BIN, UNPRIVILEGED, Process, finished_trials, is_alive, wait_for
from wearplan.flows import Cluster, resume, run
from wearplan.storage import open_run
from wearplan.studies import InputError, WearplanError, build
from wearplan.studies.core.metrics import Estimate, Metric

RUN = ("run", "study.toml", "--out", "my run")


def in_optuna(folder):
    backend = JournalFileBackend(str(Path(folder, "trials.journal")))
    return optuna.load_study(study_name=None, storage=JournalStorage(backend))


def points(result):
    return [tuple(row) for row in result.dataset.trial_parameters.values]


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """A driver that stays in the middle of its search, and its run."""
    folder = tmp_path_factory.mktemp("live")
    (folder / "study.toml").write_text(tomli_w.dumps(stand_in.tables()))
    with Process([BIN / "wearplan", *RUN, "--workers", 1], folder, STALL_AFTER=20) as driver:
        wait_for(lambda: finished_trials(folder / "my run") > 12, driver)
        yield driver, folder / "my run"


@pytest.fixture
def stopped(live, tmp_path):
    """What a kill would leave of it, somewhere else."""
    return shutil.copytree(live[1], tmp_path / "stopped")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_signal_stops_every_process_and_loses_nothing(name, wearplan, tmp_path, client, is_reference):
    folder, workers = tmp_path / "my run", 2 if name == "SIGKILL" else 1
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests themselves may be under nohup
    driver = wearplan(*RUN, "--workers", workers, STALL_AFTER=16)
    signal.signal(signal.SIGHUP, inherited)
    wait_for(lambda: finished_trials(folder) > 8, driver)
    family, before = driver.descendants(), (folder / "trials.journal").read_bytes()
    os.killpg(driver.pid, signal.Signals[name])
    if name == "SIGKILL":
        driver.ended(-9)
    else:
        assert "continue with: wearplan resume 'my run' --workers 1" in driver.ended(130).log
    assert len(family) == workers
    wait_for(lambda: not any(map(is_alive, family)))
    assert open_run(folder).state == "stopped"
    assert is_reference(resume(folder, client=client))
    assert (folder / "trials.journal").read_bytes().startswith(before)
    assert finished_trials(folder) == 40
    assert [trial.state.name for trial in in_optuna(folder).trials] == ["COMPLETE"] * 40


@pytest.mark.slow
def test_show_reads_a_live_run(live, wearplan):
    shown = wearplan("show", live[1], "--json").ended().json
    assert shown["state"] == "running"
    assert 12 < shown["trials"] <= 20
    assert set(shown["policy"]["knobs"]) == {"k0", "k1"}


def test_a_live_run_is_seen_to_run_without_the_right_to_write(live, start):
    lock = live[1] / "driver.lock"
    lock.chmod(0o444)
    shown = start(*UNPRIVILEGED, BIN / "wearplan", "show", live[1], "--json").ended().json
    lock.chmod(0o644)
    assert shown["state"] == "running"


def test_a_point_that_optuna_enqueues_is_tried_by_the_next_resume(finished, client):
    in_optuna(finished).enqueue_trial({"knobs.k0": 0.3, "knobs.k1": 0.8})
    result = resume(finished, client=client)
    assert (result.state, result.trials, points(result)[-1]) == ("finished", 41, (0.3, 0.8))
    assert in_optuna(finished).trials[-1].value == 1.25


def test_a_second_driver_is_refused_and_changes_nothing(live, client):
    driver, folder = live
    study = (folder / "study.toml").read_bytes()
    with pytest.raises(InputError, match="already running in another process"):
        resume(folder, trials=99, client=client)
    assert (folder / "study.toml").read_bytes() == study
    assert driver.poll() is None


def test_nothing_listens_beyond_loopback(live):
    family = [psutil.Process(live[0].pid), *live[0].descendants()]
    sockets = [one for member in family for one in member.net_connections() if one.status == "LISTEN"]
    assert {one.laddr.ip for one in sockets} == {"127.0.0.1"}


@pytest.mark.slow
def test_a_moved_run_with_a_torn_line_and_stale_locks_resumes_by_a_relative_path(
    stopped, wearplan, is_reference
):
    with (stopped / "trials.journal").open("ab") as journal:
        journal.write(b'{"op_code":6,"worker_id":"wearplan","trial_id":19,"state":1,"values":[0.0')
    (stopped / "trials.journal.lock").symlink_to("trials.journal")  # what a killed Optuna leaves
    assert (stopped / "driver.lock").exists()
    wearplan("resume", "../stopped/", "--workers", 2, folder=stopped).ended()
    assert is_reference(open_run(stopped))
    assert len(in_optuna(stopped).trials) == 40


def test_a_full_disk_stops_the_run_with_a_message(stopped, start, client, is_reference):
    room = (stopped / "trials.journal").stat().st_size + 1500
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    program = f"{limit}; from wearplan.flows.cli.app import main; main()"
    errors = start(sys.executable, "-c", program, "resume", "stopped", "--workers", 1).ended(1).log
    assert "stopped: File too large\nFinished work is kept" in errors
    assert (stopped / "trials.journal").stat().st_size == room
    assert is_reference(resume(stopped, client=client))


@pytest.mark.slow
def test_kills_at_random_moments_do_not_change_a_real_study(tmp_path):
    assert soak.soak(tmp_path, kills=3, trials=100, seed=1) == []


def test_an_extended_run_has_the_trials_of_a_longer_one(finished, reference, client, tmp_path):
    extended = resume(finished, trials=70, client=client)
    longer = run(build(stand_in.tables(trials=70)), out=tmp_path / "longer", client=client)
    assert (extended.state, extended.trials) == ("finished", 70)
    assert points(extended) == points(longer)
    assert extended.metrics["cost"].mean <= reference.metrics["cost"].mean
    with pytest.raises(InputError, match="70 are finished; give at least that"):
        resume(finished, trials=69, client=client)


def test_an_extension_keeps_the_earlier_plan_when_it_finds_a_worse_one(
    finished, reference, client, monkeypatch
):
    def misled(self, case, *, coarse):
        return Estimate({"cost": Metric(2 - case.policy.knobs["k0"])})

    monkeypatch.setattr(stand_in.Formula, "evaluate", misled)
    assert resume(finished, trials=41, client=client).policy == reference.policy


def test_resuming_a_finished_run_starts_nothing(finished, is_reference):
    before = (finished / "results.zarr").stat().st_ino
    assert is_reference(resume(finished, cluster=Cluster(scheduler_file=finished / "absent.json")))
    assert (finished / "results.zarr").stat().st_ino == before


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["tpe", "cmaes", "random"])
def test_no_point_repeats_after_a_resume(sampler, client, tmp_path):
    folder = tmp_path / "run"
    run(build(stand_in.tables(trials=12)), sampler=sampler, out=folder, client=client)
    shutil.rmtree(folder / "results.zarr")
    lines = (folder / "trials.journal").read_bytes().splitlines(keepends=True)
    (folder / "trials.journal").write_bytes(b"".join(lines[:-1]))  # one trial is in flight again
    resume(folder, trials=26, client=client)
    assert len(set(points(resume(folder, trials=44, client=client)))) == 44
    assert all(trial.system_attrs == {} for trial in in_optuna(folder).trials)  # where CMA-ES would pickle


@pytest.mark.parametrize("harm", [Path.unlink, lambda chunk: chunk.write_bytes(b"\0" * 50)])
def test_a_bad_chunk_is_named_and_a_resume_mends_it(harm, finished, reference, client):
    harm(finished / "results.zarr/trial_objectives/c/0/0")
    for read in (open_run(finished).verify, open_run(finished).dataset.load):
        with pytest.raises(WearplanError, match="the chunk trial_objectives/c/0/0 is"):
            read()
    mended = resume(finished, client=client)
    assert "results.zarr was made again" in mended.warnings[0]
    assert mended.dataset.equals(reference.dataset)
    assert open_run(finished).warnings == reference.warnings


@pytest.mark.parametrize("file", ["run.json", "results.zarr/zarr.json"])
def test_a_newer_format_is_refused_and_left_alone(file, finished, client):
    text = (finished / file).read_text().replace('"format_version": 1', '"format_version": 99')
    (finished / file).write_text(text)
    for attempt in (open_run, lambda folder: resume(folder, trials=50, client=client)):
        with pytest.raises(InputError, match=r"is 99, newer than .*upgrade wearplan"):
            attempt(finished)
    assert (finished / file).read_text() == text
    assert finished_trials(finished) == 40


def test_an_edited_study_is_refused(stopped, client):
    study = stopped / "study.toml"
    study.write_text(study.read_text().replace("high = 1", "high = 2"))
    with pytest.raises(InputError, match="was edited after the run began"):
        resume(stopped, client=client)


def test_someone_elses_run_executes_nothing(wearplan, client, tmp_path):
    folder, proof = tmp_path / "theirs", tmp_path / "executed"
    run(build(stand_in.tables(trials=24)), sampler="cmaes", out=folder, client=client)

    class Payload:
        def __reduce__(self):
            return os.mkdir, (str(proof),)

    payload = pickle.dumps(Payload())
    state = {"cma:optimizer:0": payload.hex(), "cma:generation": 1}
    with (folder / "trials.journal").open("a") as journal:
        for number in range(24):
            journal.write(json.dumps({"op_code": 9, "trial_id": number, "system_attr": state}) + "\n")
    for module in ("dask", "distributed", "numpy", "wearplan", "sitecustomize"):
        (folder / f"{module}.py").write_text(f"import os; os.mkdir({str(proof)!r})")
    assert (
        wearplan("resume", ".", "--trials", 48, "--workers", 1, "--json", folder=folder)
        .ended()
        .json["trials"]
        == 48
    )
    assert not proof.exists()


@pytest.mark.parametrize("name", ["trials.journal", "driver.lock", "best.toml", ".best.toml.draft"])
def test_a_link_in_a_run_never_leads_a_write_outside(name, stopped, client, tmp_path):
    (tmp_path / "mine").write_text("precious")
    (stopped / name).unlink(missing_ok=True)
    (stopped / name).symlink_to(tmp_path / "mine")
    if "best" in name:
        assert resume(stopped, client=client).state == "finished"
    else:
        with pytest.raises(InputError, match="is a link"):
            resume(stopped, client=client)
    assert (tmp_path / "mine").read_text() == "precious"
