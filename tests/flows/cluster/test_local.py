"""The cluster that a run starts on this machine, and the settings of any cluster."""

import logging
import os
import socket
import sys
import urllib.request

import psutil
import pytest

from benchmarks import soak
from tests.flows.cluster.processes import BIN, UNPRIVILEGED, python_path, wait_for
from wearplan.flows import Cluster
from wearplan.flows.cluster.connect import open_pool
from wearplan.flows.cluster.local import head_start
from wearplan.flows.execution.pool import map_in_order
from wearplan.studies import InputError, WearplanError


@pytest.mark.slow
def test_a_read_only_install_and_home_work(start, install, tmp_path):
    home, temporary = tmp_path / "home", tmp_path / "temporary"
    for folder in (home, temporary):
        folder.mkdir()
    for folder in (home, *install.glob("**")):
        folder.chmod(0o555)
    (tmp_path / "study.toml").write_text(f"{soak.STUDY}trials = 16\n")
    caches = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": "", "XDG_CONFIG_HOME": ""}
    command = (*UNPRIVILEGED, BIN / "wearplan", "run", "study.toml", "--workers", 1, "--json")
    driver = start(*command, HOME=home, TMPDIR=temporary, PYTHONPATH=python_path(install), **caches)
    assert driver.ended().json["state"] == "finished"
    assert list(home.iterdir()) == []
    assert [path.name for path in temporary.iterdir()] == [f"wearplan-{os.getuid()}"]


KERNEL = """
from wearplan.kernels.common.jit import kernel

@kernel
def answer():
    return 42

def hits():
    import os, pathlib, time
    pathlib.Path(__file__).with_name(f"{os.getpid()}.ready").touch()
    while len(list(pathlib.Path(__file__).parent.glob("*.ready"))) < 2:
        time.sleep(0.001)
    return answer(), len(answer.stats.cache_hits)
"""


@pytest.mark.slow
def test_of_two_cold_workers_only_one_compiles(tmp_path, monkeypatch):
    (tmp_path / "cold_kernel.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    with open_pool(None, Cluster(workers=2)) as pool:
        wait_for(lambda: len(pool._client.nthreads()) == 2)
        answers = map_in_order(pool, lambda name: __import__(name).hits(), ["cold_kernel"] * 2)
        assert sorted(answers) == [(42, 0), (42, 1)]


def test_workers_with_a_head_start_are_the_ones_that_work():
    cluster, before = Cluster(workers=1), set(psutil.Process().children())
    with head_start(cluster):
        (early,) = set(psutil.Process().children()) - before
        with open_pool(None, cluster) as pool:
            assert list(map_in_order(pool, lambda _: os.getpid(), [0])) == [early.pid]
    assert not early.is_running()


@pytest.mark.parametrize(
    ("cluster", "launched"), [(Cluster(workers=2), 2), (Cluster(scheduler="tcp://127.0.0.1:1"), 0)]
)
def test_a_head_start_that_is_not_used_leaves_no_process(cluster, launched):
    before = set(psutil.Process().children())
    with head_start(cluster):
        assert len(set(psutil.Process().children()) - before) == launched
    assert set(psutil.Process().children()) <= before


@pytest.mark.slow
def test_a_script_with_no_main_guard_runs_once(start, tmp_path):
    (tmp_path / "script.py").write_text(
        "from wearplan.flows import Cluster, run\n"
        "print(run('study.toml', cluster=Cluster(workers=1)).trials)\n"
    )
    script = start(sys.executable, "script.py").ended()
    assert (script.output, script.log) == ("40\n", "")
    assert len(list((tmp_path / "runs").iterdir())) == 1


def test_the_dashboard_is_served_on_loopback_and_workers_use_one_thread(caplog):
    def listening():
        return {one.laddr for one in psutil.Process().net_connections() if one.status == "LISTEN"}

    with socket.create_server(("127.0.0.1", 0)) as taken:  # a second study finds its port in use
        before, cluster = listening(), Cluster(workers=1, dashboard_address=str(taken.getsockname()[1]))
        with caplog.at_level(logging.WARNING, "wearplan.cluster"), open_pool(None, cluster) as pool:
            link = caplog.messages[-1].removeprefix("Dask dashboard: ")
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert link.startswith("http://127.0.0.1:")
            assert b"Dask" in direct.open(link).read()
            assert {address.ip for address in listening() - before} == {"127.0.0.1"}
            # Equal tasks must not be merged into one.
            assert len(set(map_in_order(pool, os.urandom, [8] * 5))) == 5
            assert list(map_in_order(pool, os.getenv, ["NUMBA_NUM_THREADS"])) == ["1"]


def test_a_worker_that_cannot_start_is_reported(tmp_path, monkeypatch):
    (tmp_path / "distributed.py").write_text("raise ImportError('the install is broken')")
    monkeypatch.syspath_prepend(tmp_path)
    with (
        pytest.raises(WearplanError, match="a local worker cannot start: ImportError: the install is broken"),
        open_pool(None, Cluster(workers=1)) as pool,
    ):
        list(map_in_order(pool, abs, [1]))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"workers": 0}, "Cluster.workers: should be a whole number from 1"),
        ({"workers": 2, "scheduler": "head:8786"}, "Cluster.workers and Cluster.scheduler: each says where"),
        ({"scheduler": "head"}, "should be like tcp://HOST:8786"),
        ({"scheduler": "tcp://head:99999"}, "should be like tcp://HOST:8786"),
        ({"timeout": float("nan")}, "Cluster.timeout: should be a number of seconds"),
        (
            {"scheduler": "head:8786", "tls_key": "absent.pem"},
            "(?s)Cluster.tls_ca_file: is missing.*absent.pem is not",
        ),
        ({"scheduler": "head:1", "tls_ca_file": __file__, "tls_cert": __file__}, "cannot be read as a PEM"),
        ({"scheduler": "head:8786", "dashboard": True}, "serves its own dashboard"),
        ({"dashboard_address": "everywhere"}, "should be PORT or HOST:PORT"),
        ({"file": "absent.toml"}, "absent.toml: cannot be read"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        Cluster(**settings)


def test_tls_is_never_dropped_in_silence(certificates):
    with pytest.raises(InputError, match="is not encrypted"):
        Cluster(scheduler="tcp://head:8786", **certificates)
    with pytest.raises(InputError, match="TLS is for `scheduler`"):
        Cluster(workers=2, **certificates)
