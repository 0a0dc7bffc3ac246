"""Cluster files. A few lines of shell stand for the queue, but for one test under a real SLURM."""

import asyncio
import os
import signal
import subprocess
from contextlib import suppress

import dask
import psutil
import pytest
import tomli_w

from tests.flows.cluster import stand_in
from tests.flows.cluster.processes import finished_trials, python_path, wait_for
from wearplan.flows import Cluster, run
from wearplan.flows.cluster.connect import open_pool
from wearplan.flows.cluster.queue import jobs
from wearplan.flows.cluster.queue.job_status import has_ended
from wearplan.flows.cluster.queue.site import job_script
from wearplan.flows.execution.pool import map_in_order
from wearplan.storage import open_run
from wearplan.studies import InputError, WearplanError, build

JOB = {"kind": "slurm", "cores": 1, "memory": "2GB", "host": "127.0.0.1"}
GRANT = 'cp "$1" job.$$; setsid bash job.$$ >log.$$ 2>&1 & echo $! >>submitted; echo "Submitted batch job $!"'
RUNNING = 'grep -qs "^State:.[^Z]" "/proc/${@: -1}/status" && echo RUNNING; true'
HOLD = 'echo $$ >>submitted; echo "Submitted batch job $$"'
REFUSE = 'echo "sbatch: error: invalid partition specified" >&2; exit 1'


class Queue:
    def __init__(self, folder):
        self._folder, self._sbatch = folder, None

    def will(self, sbatch):
        self._sbatch = sbatch
        kill = 'kill -9 -- "-$1"' if sbatch == GRANT else ""
        self.install("sbatch", sbatch)
        self.install("scancel", f"echo $1 >>cancelled; {kill}")
        self.install("squeue", RUNNING if sbatch == GRANT else "echo PENDING")

    def install(self, command, script):
        (self._folder / command).write_text(f'#!/bin/bash\ncd "${{0%/*}}"\n{script}\n')
        (self._folder / command).chmod(0o755)

    def jobs(self, which="submitted"):
        with suppress(FileNotFoundError):
            return set(map(int, (self._folder / which).read_text().split()))
        return set()

    def held(self):
        return self.jobs() - self.jobs("cancelled")

    def close(self):
        for job in self.held() if self._sbatch == GRANT else ():
            with suppress(ProcessLookupError):
                os.killpg(job, signal.SIGKILL)


@pytest.fixture
def queue(tmp_path, monkeypatch):
    (tmp_path / "queue").mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path / 'queue'}{os.pathsep}{os.environ['PATH']}")
    queue = Queue(tmp_path / "queue")
    yield queue
    queue.close()


@pytest.fixture
def cluster_file(tmp_path):
    def write(**keys):
        tree = {key: value for key, value in (JOB | keys).items() if value is not None}
        (tmp_path / "cluster.toml").write_text(tomli_w.dumps(tree))
        return tmp_path / "cluster.toml"

    return write


def test_a_study_runs_in_a_queue_over_tls_and_leaves_it_empty(
    queue, cluster_file, certificates, tmp_path, monkeypatch, is_reference
):
    monkeypatch.setenv("PYTHONPATH", python_path())
    queue.will(GRANT)
    cluster = Cluster(file=cluster_file(), **certificates)
    assert is_reference(run(build(stand_in.tables()), out=tmp_path / "run", cluster=cluster))
    assert len(queue.jobs()) == 1
    assert queue.held() == set()


@pytest.mark.slow
def test_a_job_listens_on_loopback_and_is_replaced_when_pre_empted(queue, cluster_file, monkeypatch):
    monkeypatch.setattr(jobs, "_LOST_SECONDS", 0.1)
    monkeypatch.setattr(jobs, "_LOOK_SECONDS", 4.0)  # so that the job lives and dies between two looks
    queue.will(GRANT)
    with open_pool(None, Cluster(file=cluster_file(), timeout=120)) as pool:
        (first,) = map_in_order(pool, lambda _: os.getpgid(0), [0])
        family = [psutil.Process(), *psutil.Process(first).children(recursive=True)]
        sockets = [one for member in family for one in member.net_connections() if one.status == "LISTEN"]
        os.killpg(first, signal.SIGKILL)
        (second,) = map_in_order(pool, lambda _: os.getpgid(0), [0])
        assert queue.held() == {second} != {first}
    assert [one for one in sockets if one.laddr.ip != "127.0.0.1"] == []
    assert queue.held() == set()


def test_a_job_that_ends_before_its_worker_joins_is_replaced(queue, cluster_file, monkeypatch, caplog):
    monkeypatch.setattr(jobs, "_POLL_SECONDS", 0.1)
    queue.will(GRANT)
    file = cluster_file(job_script_prologue=["mkdir crashed && exit 1"])
    with open_pool(None, Cluster(file=file, timeout=120)) as pool:
        pause = map_in_order(pool, dask.config.get, ["distributed.worker.memory.pause"])
        assert list(pause) == [False]
    assert caplog.text.count("ended before its workers joined") == 1
    assert (len(queue.jobs()), queue.held()) == (2, set())


@pytest.mark.slow
def test_a_job_on_a_faulty_node_is_replaced(queue, cluster_file, caplog):
    def work(number):
        if "FULL_DISK" in os.environ:
            raise OSError("no space left on device")
        return number

    queue.will(GRANT)
    file = cluster_file(job_script_prologue=["mkdir first && export FULL_DISK=1"])
    with open_pool(None, Cluster(file=file, timeout=120)) as pool:
        assert list(map_in_order(pool, work, [1, 2])) == [1, 2]
    assert caplog.text.count("has no usable worker, so it is cancelled") == 1
    assert (len(queue.jobs()), queue.held()) == (2, set())


def test_jobs_that_all_end_early_stop_the_run(queue, cluster_file, monkeypatch):
    monkeypatch.setattr(jobs, "_POLL_SECONDS", 0.1)
    queue.will(GRANT)
    with (
        pytest.raises(WearplanError, match="3 slurm jobs in a row ended before their workers joined"),
        open_pool(None, Cluster(file=cluster_file(job_script_prologue=["exit 1"]))) as pool,
    ):
        list(map_in_order(pool, abs, [1]))
    assert queue.held() == set()


@pytest.mark.parametrize(
    ("kind", "command", "script", "ended"),
    [
        ("slurm", "squeue", "echo PENDING", False),
        ("slurm", "squeue", "true", True),
        ("slurm", "squeue", "exit 1", False),
        ("slurm", "squeue", "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1", True),
        ("slurm", "squeue", "echo 'slurm_load_jobs error: Socket timed out' >&2; exit 1", False),
        ("slurm", "absent", "true", False),
        ("pbs", "qstat", "echo '    job_state = Q'", False),
        ("pbs", "qstat", "echo 'qstat: Unknown Job Id 7' >&2; exit 153", True),
        ("lsf", "bjobs", "echo '7  ann  PEND  normal'", False),
        ("lsf", "bjobs", "echo '7  ann  EXIT  normal'", True),
        ("sge", "qstat", "echo 'Following jobs do not exist:' >&2; exit 1", True),
        ("oar", "oarstat", "echo '7: Terminated'", True),
        ("moab", "checkjob", "echo 'State: Idle'", False),
        ("htcondor", "condor_q", "printf 1", False),
        ("htcondor", "condor_q", "true", True),
    ],
)
def test_only_a_clear_answer_ends_a_job(kind, command, script, ended, queue, tmp_path, monkeypatch):
    queue.install(command, script)
    monkeypatch.setenv("PATH", str(tmp_path / "queue"))
    assert asyncio.run(has_ended(kind, "7")) == ended


def test_lsf_gets_the_script_on_standard_input_and_its_refusal_is_shown(queue, cluster_file):
    queue.install("bsub", 'grep -q "^#BSUB" && echo "Bad queue name. Job not submitted." >&2; exit 255')
    with (
        pytest.raises(WearplanError, match="lsf did not take a job: Bad queue name"),
        open_pool(None, Cluster(file=cluster_file(kind="lsf", use_stdin=True))) as pool,
    ):
        list(map_in_order(pool, abs, [1]))


def test_the_sites_worker_arguments_come_before_the_files(cluster_file):
    cluster = Cluster(file=cluster_file(worker_extra_args=["--resources", "a=1"]))
    with dask.config.set({"jobqueue.slurm.worker-extra-args": ["--lifetime 55m", "--worker-port", 9000]}):
        assert "--lifetime 55m --worker-port 9000 --resources a=1" in job_script(cluster)


def test_an_adaptive_cluster_follows_the_work(queue, cluster_file, monkeypatch):
    monkeypatch.setattr(jobs, "_IDLE_SECONDS", 0.4)
    queue.will(HOLD)
    with open_pool(None, Cluster(file=cluster_file(jobs={"min": 1, "max": 4}, cores=2))) as pool:
        wait_for(lambda: len(queue.held()) == 1)
        for tasks, wanted in ((5, 3), (20, 4)):
            for _ in range(tasks):
                pool.submit(abs, 0)
            wait_for(lambda: len(queue.held()) == wanted)  # noqa: B023
        pool.close()
        wait_for(lambda: len(queue.held()) == 1)
    assert (len(queue.jobs()), queue.held()) == (4, set())


def test_a_queue_that_grants_nothing_is_no_hang(queue, cluster_file, tmp_path, caplog):
    queue.will(HOLD)
    with pytest.raises(
        WearplanError, match=r"no worker has joined .* in 1 s; the slurm jobs were not granted"
    ):
        run(
            build(stand_in.tables()),
            out=tmp_path / "run",
            cluster=Cluster(file=cluster_file(cores=9), timeout=1),
        )
    assert "Only 8 of 9 slots can run trials at once" in caplog.text
    assert queue.held() == set()
    assert open_run(tmp_path / "run").failed_trials == 0


def test_ctrl_c_twice_still_cancels_the_jobs_that_wait(queue, cluster_file, wearplan):
    queue.will(HOLD)
    driver = wearplan("run", "study.toml", "--out", "run", "--cluster", cluster_file(jobs=3).name)
    wait_for(lambda: "searching" in driver.log and len(queue.held()) == 3, driver)
    driver.send_signal(signal.SIGINT)
    driver.send_signal(signal.SIGTERM)
    assert "wearplan resume run --cluster cluster.toml" in driver.ended(130).log
    assert queue.held() == set()


def test_a_refused_job_gives_the_queues_own_words(queue, cluster_file, tmp_path, monkeypatch):
    queue.will(REFUSE)
    with pytest.raises(WearplanError, match="slurm did not take a job: sbatch: error: invalid partition"):
        run(build(stand_in.tables()), out=tmp_path / "refused", cluster=Cluster(file=cluster_file()))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(WearplanError, match="sbatch was not found; run wearplan on a machine from which"):
        run(build(stand_in.tables()), out=tmp_path / "absent", cluster=Cluster(file=cluster_file()))


@pytest.mark.skipif("WEARPLAN_TEST_SLURM" not in os.environ, reason="needs SLURM: run under .ci/slurm")
def test_a_real_slurm_with_a_job_cancelled_mid_study(cluster_file, wearplan, tmp_path, is_reference):
    def queued():
        return subprocess.run(
            ["squeue", "-ho", "%i"], capture_output=True, text=True, check=True
        ).stdout.split()

    first_job_stalls = "mkdir stalled && export STALL_AFTER=12"
    file = cluster_file(walltime="00:10:00", job_script_prologue=[first_job_stalls], log_directory="logs")
    driver = wearplan("run", "study.toml", "--out", "run", "--cluster", file)
    wait_for(lambda: finished_trials(tmp_path / "run") > 4, driver)
    subprocess.run(["scancel", *queued()], check=True)
    driver.ended()
    assert is_reference(open_run(tmp_path / "run"))
    assert len(list((tmp_path / "logs").glob("*.err"))) == 2
    wait_for(lambda: not queued())


def test_a_dry_run_prints_the_job_script_and_does_nothing(queue, cluster_file, wearplan, tmp_path):
    queue.will(HOLD)
    file = cluster_file(
        cores=8, queue="normal", walltime="02:00:00", job_script_prologue=["module load python"]
    )
    script = (
        wearplan("run", "study.toml", "--cluster", file, "--dry-run", "--json").ended().json["job_script"]
    )
    for line in (
        "#SBATCH -p normal",
        "#SBATCH --cpus-per-task=8",
        "#SBATCH -t 02:00:00",
        "module load python",
    ):
        assert line in script.splitlines()
    assert "--nthreads 1 " in script
    assert "--nworkers 8 " in script
    assert not queue.jobs()
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("kind", "mark"),
    {"pbs": "#PBS", "moab": "#PBS", "lsf": "#BSUB", "sge": "#$ ", "oar": "#OAR", "htcondor": "Queue"}.items(),
)
def test_every_kind_of_queue_has_a_script(kind, mark, cluster_file):
    script = job_script(Cluster(file=cluster_file(kind=kind, disk="1GB" if kind == "htcondor" else None)))
    assert mark in script
    assert "distributed.cli.dask_worker" in script


def test_users_text_reaches_the_worker_as_text(cluster_file, certificates, tmp_path):
    odd = "a b; touch executed $(touch executed) `touch executed` 'c\" %s"
    python = tmp_path / f"python {odd}"
    python.write_text('#!/bin/bash\nprintf "%s\\n" "$@"\n')
    python.chmod(0o755)
    file = cluster_file(python=str(python), local_directory=odd, worker_extra_args=["--resources", odd])
    script = job_script(Cluster(file=file, **certificates))
    words = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, capture_output=True, text=True
    ).stdout.splitlines()
    flags = ("--local-directory", "--resources", "--tls-key")
    assert [words[words.index(flag) + 1] for flag in flags] == [odd, odd, str(certificates["tls_key"])]
    assert not (tmp_path / "executed").exists()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"kind": "slurn"}, "kind: .*did you mean 'slurm'"),
        ({"waltime": "1:00"}, "waltime: .*did you mean 'walltime'"),
        ({"queue": "normal\ntouch executed"}, "queue: may hold only"),
        ({"account": "a --wrap=x"}, "account: may hold only"),
        ({"job_extra_directives": ["--qos=a\ntouch executed"]}, "job_extra_directives: should be one line"),
        ({"job_script_prologue": "module load python"}, "job_script_prologue: should be a list"),
        ({"host": None}, r"interface: is missing; .*\blo\b"),
        ({"host": None, "interface": "nonesuch7"}, "unknown interface"),
        ({"jobs": 0}, "jobs: should be from 1"),
        ({"jobs": {"min": 3, "max": 2}}, "swap them"),
        ({"cores": 4, "processes": 3}, "should divide the 4 cores"),
        ({"kind": "htcondor"}, "how much disk"),
        ({"job_cpu": "many"}, "describes no slurm job"),
        (
            {"cores": None, "memory": "8", "colour": 1},
            "(?s)cores: is missing.*memory: should be a size.*colour",
        ),
    ],
)
def test_a_bad_cluster_file_is_refused(keys, words, cluster_file):
    with pytest.raises(InputError, match=words) as refusal:
        Cluster(file=cluster_file(**keys))
    assert all(fault.file.endswith("cluster.toml") for fault in refusal.value.faults)
