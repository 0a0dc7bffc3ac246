"""A cluster on this machine: a scheduler inside the driver, and one single-threaded process a worker.

Dask's LocalCluster starts workers through multiprocessing, which runs the user's script again in each,
and passes them the terminal's Ctrl-C. These are plain child processes, and one that dies is replaced.
"""

import json
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from ...studies.core.arguments import argument
from ...studies.core.errors import WearplanError
from . import worker
from .loopback import LOOPBACK
from .scheduler import own_scheduler
from .settings import Cluster, is_local
from .site import Site, address_of

_START_SECONDS = 120.0
_START_ATTEMPTS = 3
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
# In a group of its own, a worker does not get the terminal's Ctrl-C.
_OWN_GROUP: dict[str, Any]
if sys.platform == "win32":
    _OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _OWN_GROUP = {"process_group": 0}
_CONFIG = {
    # Small tasks need no profiling. Workers have no timeout, so that a run survives a laptop's sleep.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.allowed-failures": 1,
    "distributed.worker.http.routes": [],
    "distributed.comm.require-encryption": False,
}
_launched_early: list[subprocess.Popen[str]] = []


@contextmanager
def head_start(cluster: Cluster) -> Iterator[None]:
    """Launch the processes that the next local site will use, so that they load while the driver does."""
    try:
        with suppress(WearplanError):  # the site will try again, and report it
            for _ in range(_worker_count(cluster) if is_local(cluster) else 0):
                _launched_early.append(_launch())
        yield
    finally:
        while _launched_early:
            process = _launched_early.pop()
            process.kill()
            process.communicate()


@contextmanager
def local_site(cluster: Cluster) -> Iterator[Site]:
    count = _worker_count(cluster)
    settings: Future[str] = Future()
    with ExitStack() as stack:
        supervisors = [stack.enter_context(_WorkerSupervisor(settings)) for _ in range(count)]
        client = stack.enter_context(own_scheduler(cluster, {"host": LOOPBACK, "port": 0}, _CONFIG))
        settings.set_result(json.dumps({"address": address_of(client), "host": LOOPBACK, "config": _CONFIG}))
        for supervisor in supervisors:
            stack.callback(supervisor.stop)  # first, or the scheduler would wait for a task to end
        yield Site(
            client=client,
            worker_seconds=cluster.timeout or _START_SECONDS,
            no_worker_advice="check that this machine has memory to spare, "
            f"ask for fewer {argument('workers')}",
            scheduler_seconds=float("inf"),
            planned_slots=count,
            is_local=True,
            failure=lambda: next(
                (supervisor.failure for supervisor in supervisors if supervisor.failure), None
            ),
        )


def _worker_count(cluster: Cluster) -> int:
    from dask.system import CPU_COUNT  # unlike os.cpu_count, this heeds a container's quota

    return cluster.workers or int(CPU_COUNT)


class _WorkerSupervisor:
    """Keeps one worker process running."""

    def __init__(self, settings: Future[str]) -> None:
        self.failure: str | None = None
        self._settings = settings
        self._stopped = False
        self._lock = threading.Lock()

    def __enter__(self) -> "_WorkerSupervisor":
        self._process = _launched_early.pop(0) if _launched_early else _launch()
        self._settings.add_done_callback(lambda _: threading.Thread(target=self._keep, daemon=True).start())
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        if not self._settings.done():
            self._process.communicate()
        self._process.wait()

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            self._process.kill()

    def _keep(self) -> None:
        false_starts = 0
        while True:
            joined, last_line = _run_until_exit(self._process, self._settings.result())
            false_starts = 0 if joined else false_starts + 1
            with self._lock:
                if self._stopped:
                    return
                if false_starts == _START_ATTEMPTS:
                    self.failure = f"a local worker cannot start: {last_line}"
                    return
                try:
                    self._process = _launch()
                except WearplanError as error:
                    self.failure = str(error)
                    return


def _launch() -> subprocess.Popen[str]:
    # The worker finds the same modules as the driver, and no others from the current folder.
    paths = os.pathsep.join(path or os.curdir for path in sys.path)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", worker.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": paths},
            errors="replace",
            **_OWN_GROUP,
        )
    except OSError as error:
        raise WearplanError(
            f"a local worker cannot start ({error.strerror}); ask for fewer {argument('workers')}"
        ) from None


def _run_until_exit(process: subprocess.Popen[str], settings: str) -> tuple[bool, str]:
    """Send a worker its settings and wait for it to exit. Return whether it joined, and its last output."""
    assert process.stdin and process.stdout
    joined, last = False, deque[str](maxlen=1)
    with suppress(OSError), process:  # on Windows, a closed pipe is not a BrokenPipeError
        with suppress(OSError), process.stdin:
            print(settings, file=process.stdin)
        for line in filter(str.strip, process.stdout):
            joined = joined or worker.JOINED in line
            last.append(line.strip())
    return joined, "".join(last) or f"it ended with status {process.wait()}"
