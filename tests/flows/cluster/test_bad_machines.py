"""One worker's machine is broken, paused, frozen or stuck. The study still ends on the undisturbed result."""

import asyncio
import builtins
import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack

import cloudpickle
import psutil
import pytest
from distributed import LocalCluster

from benchmarks import soak
from tests.flows.cluster import stand_in
from tests.flows.cluster.bad_machines import ONE_SLOT
from tests.flows.cluster.processes import BIN, finished_trials, python_path, wait_for
from wearplan.flows import Cluster, resume, run, sweep
from wearplan.flows.cluster.connect import open_pool
from wearplan.flows.cluster.delivery import deliver
from wearplan.flows.cluster.roster import Roster
from wearplan.flows.execution.pool import map_in_order
from wearplan.storage import open_run
from wearplan.studies import WearplanError, build, load

STUDY = stand_in.tables()
slow = pytest.mark.slow


class Machines:
    """A scheduler and a sound worker in this process, and other workers in processes of their own."""

    def __init__(self, cluster, start):
        self.cluster, self._start = cluster, start

    def add(self, *flags, **variables):
        workers = self.cluster.scheduler.workers
        before = set(workers)
        command = (BIN / "dask", "worker", self.cluster.scheduler_address, *ONE_SLOT, *flags)
        process = self._start(*command, **variables)
        (address,) = wait_for(lambda: set(workers) - before, process)
        return address, process

    def settings(self, timeout=200):
        return Cluster(scheduler=self.cluster.scheduler_address, timeout=timeout)


@pytest.fixture
def machines(start):
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, memory_limit=0, **place) as cluster:
        yield Machines(cluster, start)


@pytest.mark.parametrize(
    ("fault", "after"),
    [
        ("OSError", 0),
        pytest.param("MemoryError", 0, marks=slow),
        pytest.param("ValueError", 0, marks=slow),
        pytest.param("EOFError", 3, marks=slow),
    ],
)
def test_a_broken_worker_is_named_and_fails_no_trial(fault, after, machines, tmp_path, caplog, is_reference):
    address, _ = machines.add(BROKEN=fault, BROKEN_AFTER=after)
    assert is_reference(run(build(STUDY), out=tmp_path / "run", cluster=machines.settings()))
    assert caplog.text.count(f"The worker {address} has a fault ({fault}: this machine is broken)") == 1


@slow
def test_a_broken_worker_spoils_no_other_work_and_is_not_used_again(machines, tmp_path):
    address, _ = machines.add(BROKEN="OSError")
    over = {"knobs.k0": "0:1:6", "knobs.k1": [0.3]}
    swept = sweep(build(STUDY), over, out=tmp_path / "sweep", cluster=machines.settings())
    assert [point["failure"] for point in swept.to_json()["points"]] == [None] * 6

    def where(case):
        from distributed import get_worker

        if case:
            stand_in.Formula().evaluate(case, coarse=False)
        return get_worker().address

    with open_pool(None, machines.settings()) as pool:
        assert address not in list(map_in_order(pool, where, [build(STUDY).case()] * 20))
        assert address not in list(map_in_order(pool, where, [None] * 20))


@slow
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("OSError", "no worker on this machine can be used: the worker .* has a fault .OSError"),
        ("MemoryError", "no worker on this machine can be used: the worker .* has a fault .MemoryError"),
        ("die", "the workers die whatever task they are given"),
    ],
)
def test_when_the_only_machine_breaks_no_task_is_blamed(fault, words, tmp_path):
    def work(broken):
        if broken.exists():
            if fault == "die":
                os._exit(1)
            raise getattr(builtins, fault)

    with open_pool(None, Cluster(workers=1)) as pool:
        list(map_in_order(pool, work, [tmp_path / "broken"]))
        (tmp_path / "broken").touch()
        with pytest.raises(WearplanError, match=words):
            list(map_in_order(pool, work, [tmp_path / "broken"]))


@slow
def test_a_paused_worker_is_passed_over_and_alone_it_stops_the_run(machines, tmp_path, caplog, is_reference):
    address, process = machines.add("--memory-limit", "20MB")
    wait_for(lambda: machines.cluster.scheduler.workers[address].status.name == "paused", process)
    assert is_reference(run(build(STUDY), out=tmp_path / "both", cluster=machines.settings()))
    machines.cluster.scale(0)
    wait_for(lambda: len(machines.cluster.scheduler.workers) == 1)
    with pytest.raises(WearplanError, match=f"no usable worker for 5 s: the worker {address} has paused"):
        run(build(STUDY), out=tmp_path / "alone", cluster=machines.settings(timeout=5))
    assert open_run(tmp_path / "alone").failed_trials == 0


@slow
@pytest.mark.parametrize(("freeze", "words"), [(True, "has stopped answering"), (False, "now try the same")])
def test_the_tasks_of_a_frozen_or_stuck_worker_run_elsewhere(
    freeze, words, machines, tmp_path, caplog, is_reference
):
    address, process = machines.add(STALL_AFTER=1)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(
            run, build(STUDY), out=tmp_path / "run", cluster=machines.settings(timeout=12)
        )
        if freeze:
            wait_for(lambda: machines.cluster.scheduler.workers[address].processing or running.done())
            process.send_signal(signal.SIGSTOP)
        assert is_reference(running.result())
    assert any(address in message and words in message for message in caplog.messages)


@slow
def test_a_worker_with_another_wearplan_is_passed_over(machines, install, tmp_path, caplog, is_reference):
    with (install / "wearplan/kernels/common/laws.py").open("a") as source:
        source.write("# edited\n")
    address, _ = machines.add(PYTHONPATH=python_path(install))
    assert is_reference(run(build(STUDY), out=tmp_path / "run", cluster=machines.settings()))
    assert caplog.text.count(f"{address} has a different wearplan") == 1


@slow
def test_a_worker_whose_results_cannot_be_fetched_is_passed_over(machines, start, caplog):
    with socket.socket() as closed:  # a port that refuses connections, as a firewall would
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        flags = ("--listen-address", "tcp://127.0.0.1:0", "--contact-address", address, "--no-nanny")
        flags += ("--nthreads", 1, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        process = start(BIN / "dask", "worker", machines.cluster.scheduler_address, *flags)
        wait_for(lambda: address in machines.cluster.scheduler.workers, process)
        with open_pool(None, machines.settings(timeout=8)) as pool:
            assert list(map_in_order(pool, abs, range(-8, 0))) == list(range(8, 0, -1))
    assert f"The worker {address} cannot be reached by the scheduler" in caplog.text


@slow
def test_a_small_worker_neither_fails_a_solved_point_nor_changes_its_solver(machines, tmp_path, caplog):
    address, process = machines.add()
    psutil.Process(process.pid).rlimit(
        psutil.RLIMIT_DATA, (1_600_000_000,) * 2
    )  # the guard then allows nothing
    study, over = load("optronic"), {"parts.bearing.life.scale": "5000:8000:4"}
    swept = sweep(study, over, out=tmp_path / "sweep", histories=100, cluster=machines.settings())
    assert [(point["method"], point["failure"]) for point in swept.to_json()["points"]] == [
        ("lattice", None)
    ] * 4
    assert f"The worker {address} has a fault (MemoryError: lattice cannot handle" in caplog.text


@slow
def test_a_worker_that_fails_and_then_leaves_is_not_cleared_by_its_successor(tmp_path):
    def work(step):
        if step == "control" and (tmp_path / "dying").exists():
            (tmp_path / "dying").unlink()
            os._exit(1)
        if step == "task" and not (tmp_path / "failed").exists():
            (tmp_path / "failed").touch()
            (tmp_path / "dying").touch()
            raise MemoryError
        return step

    with open_pool(None, Cluster(workers=1)) as pool:
        for step in ("control", "task"):
            assert list(map_in_order(pool, work, [step])) == [step]


@slow
def test_a_long_local_task_is_reported_but_not_run_twice(tmp_path, caplog):
    def work(file):
        with file.open("a") as starts:
            starts.write("x")
        while not (tmp_path / "finish").exists():
            time.sleep(0.1)

    with open_pool(None, Cluster(workers=2, timeout=20)) as pool:
        task = pool.submit(work, tmp_path / "starts")
        wait_for(lambda: "still waiting for" in caplog.text)
        time.sleep(1)
        (tmp_path / "finish").touch()
        pool.wait([task])
    assert (tmp_path / "starts").read_text() == "x"


def test_dropping_a_spare_copy_cancels_no_other_fetch(client):
    """Dask shares one request among the results that wait to be fetched. Here they all wait."""
    roster, task = Roster(silent_seconds=30), cloudpickle.dumps((abs, -1))

    async def drop_one_of_two():
        roster.update((await client.scheduler.identity(n_workers=-1))["workers"], 0)
        async with AsyncExitStack() as requests:
            while not client._gather_semaphore.locked():
                await requests.enter_async_context(client._gather_semaphore)
            dropped, kept = (
                asyncio.create_task(deliver(client, roster, None, task, frozenset)) for _ in "12"
            )
            while len(client._gather_keys or ()) < 2:
                await asyncio.sleep(0.01)
            dropped.cancel()
            await asyncio.sleep(0.05)
        return await kept

    assert client.sync(drop_one_of_two, callback_timeout=60).content == 1


@slow
def test_a_frozen_local_worker_is_no_hang(wearplan, tmp_path, client, is_reference):
    driver = wearplan("run", "study.toml", "--out", "run", "--workers", 1, "--timeout", 20, STALL_AFTER=12)
    wait_for(lambda: finished_trials(tmp_path / "run") > 4, driver)
    driver.descendants()[0].suspend()
    assert "has stopped answering; mend that" in driver.ended(1).log
    assert is_reference(resume(tmp_path / "run", client=client))


@slow
def test_kills_among_bad_machines_do_not_change_a_real_study(tmp_path):
    assert soak.soak(tmp_path, kills=4, trials=300, seed=2, bad_machines=True) == []
