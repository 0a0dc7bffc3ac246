"""A cluster for tests and benchmarks, in which all workers but one have a real fault."""

import logging
import sys
from contextlib import ExitStack

from distributed import Client, LocalCluster

from tests.flows.cluster.processes import Process, wait_for
from wearplan.kernels.common.cache import cache_roots

ONE_SLOT = ("--nthreads", 1, "--no-nanny", "--host", "127.0.0.1", "--no-dashboard")
ONE_SLOT += ("--dashboard-address", "127.0.0.1:0")

_WORKER = "from distributed.cli.dask_worker import main; main()"
_FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); "
_TRUNCATED = 20


class BadMachines(ExitStack):
    """Enter it once the kernels are compiled, since the damaged cache is a copy of this machine's."""

    def __init__(self, folder):
        super().__init__()
        self._folder = folder

    def __enter__(self):
        with ExitStack() as stack:
            quiet = logging.CRITICAL + 1  # the scheduler would log each driver that is killed
            cluster = LocalCluster(
                n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=quiet
            )
            self._scheduler = stack.enter_context(cluster).scheduler
            self._client = stack.enter_context(Client(cluster, set_as_default=False))
            self.address = cluster.scheduler_address
            self._truncate_indexes()
            for worker in (
                self._start("sound"),
                self._start("damaged", NUMBA_CACHE_DIR=self._folder / "damaged"),
                self._start("full", program=_FULL_DISK + _WORKER, NUMBA_CACHE_DIR=self._folder / "full"),
                self._start("paused", "--memory-limit", "200MB"),  # enough to join, but not to simulate
            ):
                stack.enter_context(worker)
            wait_for(lambda: len(self._scheduler.workers) == 4)
            self.push(stack.pop_all())
        return self

    def faults_not_met(self):
        """The faults that had no effect on their workers, which would make a test of them empty."""

        def state(dask_worker):
            from wearplan.kernels.common.cache import notices_given

            return f"{dask_worker.status.name} {notices_given}"

        states = " ".join(self._client.run(state).values())
        signs = {"a pause": "paused", "a damaged cache": "is damaged", "a full disk": "cannot be stored"}
        return [f"{fault} was never met" for fault, sign in signs.items() if sign not in states]

    def _truncate_indexes(self):
        for root in cache_roots():
            for index in root.glob("*/*.nbi"):
                copy = self._folder / "damaged" / "wearplan" / index.relative_to(root)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(index.read_bytes()[:_TRUNCATED])

    def _start(self, name, *flags, program=_WORKER, **variables):
        # -B: under a limit on the size of files, Python can leave truncated bytecode behind.
        command = [sys.executable, "-B", "-c", program, self.address, "--name", name, *ONE_SLOT, *flags]
        return Process(command, self._folder, TMPDIR=self._folder, **variables)
