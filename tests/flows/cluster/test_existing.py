"""Schedulers and workers that someone else started."""

import json
import shutil
import socket
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from distributed import Client, LocalCluster, Security

from benchmarks import soak
from tests.flows.cluster import stand_in
from tests.flows.cluster.processes import BIN, UNPRIVILEGED, Process, finished_trials, python_path, wait_for
from wearplan.flows import Cluster, resume, run
from wearplan.storage import open_run
from wearplan.studies import InputError, WearplanError, build

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
ONE_SLOT = ("--nthreads", 1, "--no-nanny", *ON_LOOPBACK)
STUDY = stand_in.tables()


class SecureCluster:
    """`dask scheduler` and `dask worker` over TLS, each in a folder of its own."""

    def __init__(self, stack, folders, certificates):
        self._stack, self._folders, self._certificates = stack, folders, certificates
        note = folders.mktemp("note") / "scheduler.json"
        options = ("--port", 0, "--protocol", "tls", "--scheduler-file", note, *ON_LOOPBACK)
        scheduler = self._start("scheduler", *options, PYTHONPATH="")
        wait_for(lambda: note.exists() and note.read_text().endswith("}"), scheduler)
        self.description, self.address = note.read_text(), json.loads(note.read_text())["address"]
        files = {
            "tls_client_cert": str(certificates["tls_cert"]),
            "tls_client_key": str(certificates["tls_key"]),
        }
        security = Security(tls_ca_file=str(certificates["tls_ca_file"]), require_encryption=True, **files)
        self.client = stack.enter_context(Client(self.address, security=security, set_as_default=False))

    def add_worker(self, name, **variables):
        worker = self._start("worker", self.address, "--name", name, *ONE_SLOT, **variables)
        wait_for(lambda: name in self.tasks_in_hand(), worker)
        return worker

    def tasks_in_hand(self):
        return self.client.run_on_scheduler(
            lambda dask_scheduler: {one.name: len(one.processing) for one in dask_scheduler.workers.values()}
        )

    def tasks_done(self):
        return self.client.run(lambda dask_worker: dask_worker.state.executed_count)

    def _start(self, *command, **variables):
        folder = self._folders.mktemp(command[0])
        flags = []
        for name, file in self._certificates.items():
            flags += [f"--{name.replace('_', '-')}", shutil.copy(file, folder / name)]
        process = Process([*UNPRIVILEGED, BIN / "dask", *command, *flags], folder, TMPDIR=folder, **variables)
        return self._stack.enter_context(process)


@pytest.fixture(scope="module")
def secure(tmp_path_factory, certificates):
    with ExitStack() as stack:
        cluster = SecureCluster(stack, tmp_path_factory, certificates)
        cluster.add_worker("steady")
        yield cluster


@pytest.fixture
def empty():
    """A scheduler with no worker."""
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        yield cluster


@pytest.mark.slow
def test_workers_die_and_join_over_tls_with_no_shared_folder(
    secure, certificates, wearplan, tmp_path, is_reference
):
    doomed = secure.add_worker("doomed", STALL_AFTER=2)
    (tmp_path / "scheduler.json").write_text(secure.description)
    if UNPRIVILEGED:
        tmp_path.chmod(0)  # only the driver keeps the privilege to enter
    flags = [word for name, file in certificates.items() for word in (f"--{name.replace('_', '-')}", file)]
    driver = wearplan("run", "study.toml", "--out", "run", "--scheduler-file", "scheduler.json", *flags)

    def only_the_doomed_has_tasks():
        held = secure.tasks_in_hand()
        return finished_trials(tmp_path / "run") > 4 and held["doomed"] and not held["steady"]

    wait_for(only_the_doomed_has_tasks, driver)
    secure.add_worker("late")
    doomed.kill()
    driver.ended()
    tmp_path.chmod(0o700)
    assert is_reference(open_run(tmp_path / "run"))
    assert secure.tasks_in_hand().keys() == {"steady", "late"}
    assert wait_for(
        lambda: not secure.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
    )


@pytest.mark.slow
def test_a_simulation_does_not_depend_on_how_it_is_split(secure, certificates, client, tmp_path):
    tables = tomllib.loads(soak.STUDY) | {"policy": {"period": 1, "planned_limit": 4}}
    tables["method"]["histories"] = 30_011
    here = run(build(tables), out=tmp_path / "here", client=client)
    before = secure.tasks_done()
    there = run(
        build(tables), out=tmp_path / "there", cluster=Cluster(scheduler=secure.address, **certificates)
    )
    assert all(after > before[worker] for worker, after in secure.tasks_done().items())
    assert there.metrics == here.metrics
    assert there.saving == here.saving


def test_a_secure_scheduler_says_what_it_needs(secure, strangers, tmp_path):
    for options, words in (({}, "needs TLS; give `Cluster.tls_ca_file`"), (strangers, "same authority")):
        with pytest.raises(WearplanError, match=words):
            run(
                build(STUDY),
                out=tmp_path / words[:4],
                cluster=Cluster(scheduler=secure.address, timeout=1, **options),
            )


def test_an_unreachable_scheduler_leaves_a_run_to_resume(tmp_path, client, is_reference):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(
            WearplanError, match=f"(?s){address} could not be reached in 0.5 s.*wearplan resume"
        ):
            run(build(STUDY), out=tmp_path / "run", cluster=Cluster(scheduler=address, timeout=0.5))
    assert is_reference(resume(tmp_path / "run", client=client))


def test_a_missing_scheduler_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"absent\.json cannot be read"):
        run(
            build(STUDY),
            out=tmp_path / "run",
            cluster=Cluster(scheduler_file=tmp_path / "absent.json", timeout=0.1),
        )


def test_a_scheduler_with_no_worker_is_no_hang(empty, tmp_path):
    with pytest.raises(WearplanError, match=r"no worker has joined .* start some with `dask worker"):
        run(build(STUDY), out=tmp_path / "run", cluster=Cluster(scheduler=empty.scheduler_address, timeout=2))


@pytest.mark.slow
def test_a_scheduler_that_dies_fails_no_trial(start, tmp_path, client, is_reference):
    note = tmp_path / "scheduler.json"
    scheduler = start(BIN / "dask", "scheduler", "--port", 0, "--scheduler-file", note, *ON_LOOPBACK)
    start(BIN / "dask", "worker", "--scheduler-file", note, *ONE_SLOT, STALL_AFTER=12)
    driver = start(
        BIN / "wearplan", "run", "study.toml", "--out", "run", "--scheduler-file", note, "--timeout", 200
    )
    wait_for(lambda: finished_trials(tmp_path / "run") > 4, driver)
    scheduler.kill()
    assert "has gone away; check that it is running" in driver.ended(1).log
    assert is_reference(resume(tmp_path / "run", client=client))


def test_a_worker_without_wearplan_is_named(empty, start, tmp_path):
    program = (
        "import sys; sys.modules['wearplan'] = None; from distributed.cli.dask_worker import main; main()"
    )
    worker = start(sys.executable, "-c", program, empty.scheduler_address, *ONE_SLOT, PYTHONPATH="")
    (address,) = wait_for(lambda: list(empty.scheduler.workers), worker)
    with pytest.raises(WearplanError, match=f"wearplan is not installed on the worker {address}"):
        run(build(STUDY), out=tmp_path / "run", cluster=Cluster(scheduler=empty.scheduler_address))


@pytest.mark.slow
def test_the_threads_of_a_worker_read_its_source_only_once(empty, start, tmp_path):
    program = """
import sys
from distributed.cli.dask_worker import main
def hear(event, about):
    if event == "open" and str(about[0]).endswith("flows/__main__.py"):  # a worker never imports this file
        print("read", flush=True)
sys.addaudithook(hear)
main()
"""
    options = ("--nthreads", 8, "--no-nanny", *ON_LOOPBACK)
    worker = start(sys.executable, "-c", program, empty.scheduler_address, *options)
    wait_for(lambda: empty.scheduler.workers, worker)
    run(build(STUDY), out=tmp_path / "run", cluster=Cluster(scheduler=empty.scheduler_address))
    assert worker.output.count("read") == 2  # for the check at the start, and for the first task


def test_a_late_worker_with_another_wearplan_runs_no_trial(empty, start, tmp_path, install):
    with (install / "wearplan/kernels/common/laws.py").open("a") as source:
        source.write("# edited\n")
    with ThreadPoolExecutor(1) as thread:
        cluster = Cluster(scheduler=empty.scheduler_address, timeout=200)
        running = thread.submit(run, build(STUDY), out=tmp_path / "run", cluster=cluster)
        wait_for(lambda: empty.scheduler.tasks or running.done())
        start(BIN / "dask", "worker", empty.scheduler_address, *ONE_SLOT, PYTHONPATH=python_path(install))
        with pytest.raises(WearplanError, match="has a different wearplan"):
            running.result()
    assert open_run(tmp_path / "run").trials == 0


def test_a_callers_client_stays_open_and_holds_nothing(client, reference):
    assert client.submit(abs, -1).result() == 1
    assert wait_for(lambda: not client.cluster.scheduler.tasks)


def test_a_client_that_cannot_be_used_is_refused_before_any_work(client, tmp_path):
    for options, words in (
        ({"client": "tcp://head:8786"}, "an address goes in Cluster"),
        ({"client": client, "cluster": Cluster(workers=2)}, "already says where the workers are"),
    ):
        with pytest.raises(InputError, match=words):
            run(build(STUDY), out=tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()
