"""How a search scales: with a second worker, with 64 slots, and with the number of its trials.

Each figure comes from watching the journal of a real `wearplan run`, from its first trial to its last.
"""

import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil
import tomli_w

from tests.flows.cluster import stand_in
from tests.flows.cluster.processes import BIN, Process, wait_for

from .harness import Figure

SLOTS = 64
RANGES = 13  # as many as the air-conditioning study has
# One process holds all the workers, since they only sleep. Each has one slot, and is ready before the search.
WORKERS = f"""
import asyncio, sys, dask, distributed
import tests.flows.cluster.stand_in, wearplan.flows.execution.trial_evaluation
dask.config.set({{"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}})
dask.config.set({{"distributed.admin.system-monitor.interval": "60s"}})
async def serve():
    options = dict(nthreads=1, memory_limit=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    await asyncio.gather(*(distributed.Worker(scheduler_file=sys.argv[1], **options) for _ in range({SLOTS})))
    print("ready", flush=True)
    await asyncio.Event().wait()
asyncio.run(serve())
"""


class Moment(NamedTuple):
    trials: int
    wall: float
    driver: float
    """The CPU seconds of the driver, with a local cluster's scheduler."""


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        yield from _second_worker(Path(name))
        yield from _wide_cluster(Path(name))
        yield from _long_search(Path(name))


def _second_worker(folder: Path) -> Iterator[Figure]:
    rates = []
    for workers in (1, 2):
        study = ("aircon-opportunistic", "--method", "monte-carlo", "--trials", 1200, "--workers", workers)
        study += ("--set", 'search.start="random"')
        first, last = _between(_watch(folder, f"local{workers}", study, 1200), 200, 1200)
        rates.append((last.trials - first.trials) / (last.wall - first.wall))
    yield Figure("simulated trials a second, one worker", rates[0])
    yield Figure("two workers against one, on simulated trials", rates[1] / rates[0], "x", "at least 1.7")


def _wide_cluster(folder: Path) -> Iterator[Figure]:
    cases = (("1 s trials, 64 chains", 64, 0.0), ("0.5 to 1.5 s trials, 256 chains", 256, 0.5))
    with _sleeping_workers(folder) as scheduler_file:
        for name, chains, spread in cases:
            trials = 30 * SLOTS
            study = _study(folder, trials=trials, chains=chains, seconds=1.0, spread=spread)
            moments = _watch(folder, f"wide{chains}", (study, "--scheduler-file", scheduler_file), trials)
            busy = trials / SLOTS / (moments[-1].wall - moments[0].wall)
            yield Figure(f"{SLOTS} slots busy: {name}", 100 * busy, "%", "at least 85")


def _long_search(folder: Path) -> Iterator[Figure]:
    study = _study(folder, trials=21_000, chains=64)
    moments, costs = _watch(folder, "long", (study, "--workers", 1), 20_000), []
    for trials in (2_000, 20_000):
        first, last = _between(moments, trials - 1_000, trials)
        costs.append((last.driver - first.driver) / (last.trials - first.trials))
        yield Figure(f"driver time per annealing trial at {trials:,}", 1000 * costs[-1], "ms")
    yield Figure("driver time per trial, at 20,000 against 2,000", costs[1] / costs[0], "x", "at most 2")
    journal, start = folder / "long/trials.journal", time.monotonic()
    size = journal.stat().st_size
    with Process([BIN / "wearplan", "resume", "long", "--workers", 1], folder) as driver:
        wait_for(lambda: journal.stat().st_size > size, driver)
    yield Figure("from `resume` to the next finished trial, after 20,000", time.monotonic() - start, "s")


def _study(folder: Path, **settings: float) -> Path:
    (folder / "study.toml").write_text(tomli_w.dumps(stand_in.tables(ranges=RANGES, **settings)))
    return folder / "study.toml"


@contextmanager
def _sleeping_workers(folder: Path) -> Iterator[Path]:
    file = folder / "scheduler.json"
    local = ("--host", "127.0.0.1", "--port", 0, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        stack.enter_context(Process([BIN / "dask", "scheduler", "--scheduler-file", file, *local], folder))
        workers = stack.enter_context(Process([sys.executable, "-c", WORKERS, file], folder, TMPDIR=folder))
        wait_for(lambda: workers.output, workers)
        yield file


def _watch(folder: Path, run: str, arguments: Sequence[object], trials: int) -> list[Moment]:
    """Run until so many trials are finished, then kill the driver."""
    with Process([BIN / "wearplan", "run", *arguments, "--out", run], folder) as driver:
        wait_for(lambda: "searching" in driver.log, driver)
        process, moments, finished, rest = psutil.Process(driver.pid), list[Moment](), 0, b""
        with (folder / run / "trials.journal").open("rb") as journal:
            while not moments or finished < trials:
                assert driver.poll() is None, driver.log
                time.sleep(0.05 if moments else 0)
                lines, _, rest = (rest + journal.read()).rpartition(b"\n")
                finished += lines.count(b"datetime_complete")
                moments.append(Moment(finished, time.monotonic(), sum(process.cpu_times()[:2])))
    return moments


def _between(moments: Sequence[Moment], first: int, last: int) -> list[Moment]:
    return [next(moment for moment in moments if moment.trials >= trials) for trials in (first, last)]
