"""A run that is killed 50 times, among bad machines, must end exactly as an undisturbed one does.

Each kill is a SIGKILL of the driver, now and then after one of a worker. Their moments are spread at random
over the start, the search and the finish, and each resume has other workers. Every second one uses a cluster
of bad machines: beside a sound worker, one has a damaged kernel cache, one a full disk, and one pauses for
lack of memory. The other resumes have a random number of local workers.
"""

import random
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from itertools import cycle
from pathlib import Path

import psutil

from tests.flows.cluster.bad_machines import BadMachines
from tests.flows.cluster.processes import BIN, Process, finished_trials, is_alive, wait_for
from wearplan.storage import open_run

from .harness import Figure

KILLS = 50
STUDY = """
[system]
kind = "components"
horizon = 20
costs = { failure = 1000, planned_visit = 20 }
parts.A = { life = { law = "weibull", shape = 3.0, scale = 8 }, cost = 100 }
parts.B = { life = { law = "weibull", shape = 2.5, scale = 11 }, cost = 150 }
parts.C = { life = { law = "weibull", shape = 2.0, scale = 14 }, cost = 120 }

[policy]
period = 0.5
planned_limit = { "*" = { low = 1, high = 12 } }

[method]
name = "monte-carlo"
histories = 2000

[search]
chains = 16
"""


def check() -> Iterator[Figure]:
    seed = random.randrange(10**6)
    with tempfile.TemporaryDirectory() as folder:
        differences = soak(Path(folder), kills=KILLS, trials=3000, seed=seed, bad_machines=True)
    name = f"differences from a calm run after {KILLS} kills and bad machines (seed {seed})"
    yield Figure(name, len(differences), ", ".join(differences), "0")


def soak(folder: Path, *, kills: int, trials: int, seed: int, bad_machines: bool = False) -> list[str]:
    """The names of whatever differs between the two runs, and of any fault that the run never met."""
    chance, run = random.Random(seed), folder / "killed"
    (folder / "study.toml").write_text(f"{STUDY}trials = {trials}\n")
    starting, finishing = _undisturbed(folder / "calm", trials)
    ends = max(1, kills // 4)
    # A moment is a number of finished trials to wait for, and then the longest further delay.
    moments = [(0, starting)] * ends
    moments += sorted((chance.randrange(1, trials), 0.01) for _ in range(kills - 2 * ends))
    moments += [(trials, finishing)] * ends
    with BadMachines(folder) if bad_machines else nullcontext() as machines:
        # The first kill in the search is among the bad machines, and so is the last resume.
        places = cycle([None, machines] if ends % 2 else [machines, None])
        for (target, delay), place in zip(moments, places, strict=False):
            while not _kill(run, _flags(place, chance), target, chance.uniform(0, delay), chance):
                if differences := _differences(folder / "calm", run):
                    return differences
                shutil.rmtree(run / "results.zarr")  # it ended before the kill, so it must finish once more
                delay /= 2
        with _driver(run, _flags(machines, chance)) as driver:
            driver.ended()
        return _differences(folder / "calm", run) + (machines.faults_not_met() if machines else [])


def _flags(machines: BadMachines | None, chance: random.Random) -> list[object]:
    return ["--scheduler", machines.address] if machines else ["--workers", chance.randint(1, 3)]


def _driver(run: Path, flags: list[object]) -> Process:
    command = ["resume", run] if run.exists() else ["run", "study.toml", "--out", run]
    return Process([BIN / "wearplan", *command, *flags], run.parent)


def _undisturbed(run: Path, trials: int) -> tuple[float, float]:
    """The seconds before its first trial, and from its last to the end."""
    start = time.monotonic()
    with _driver(run, ["--workers", 1]) as driver:
        wait_for(lambda: "searching" in driver.log, driver)
        starting = time.monotonic() - start
        wait_for(lambda: finished_trials(run) == trials, driver)
        start = time.monotonic()
        driver.ended()
    return starting, time.monotonic() - start


def _kill(run: Path, flags: list[object], target: int, delay: float, chance: random.Random) -> bool:
    """Whether the kill came before the run's end."""
    before = finished_trials(run)
    with _driver(run, flags) as driver:
        if target:
            wait_for(lambda: finished_trials(run) >= target and _is_at_work(driver), driver)
        workers = driver.descendants()
        if workers and chance.random() < 0.3:
            with suppress(psutil.NoSuchProcess):
                chance.choice(workers).kill()
        time.sleep(delay)
        workers += driver.descendants()
        driver.kill()
        assert driver.wait() in (0, -9), driver.log
    wait_for(lambda: not any(map(is_alive, workers)))
    assert finished_trials(run) >= before, "finished trials were lost"
    return not (run / "results.zarr").exists()


def _is_at_work(driver: Process) -> bool:
    return "searching" in driver.log or "refining" in driver.log


def _differences(calm: Path, killed: Path) -> list[str]:
    one, other = open_run(calm), open_run(killed)
    found = [key for key, value in one.to_json().items() if key != "run" and other.to_json()[key] != value]
    found += [str(name) for name, array in one.dataset.items() if not array.equals(other.dataset[name])]
    found += ["failed trials"] if other.failed_trials else []
    return found + (["the journal"] if finished_trials(killed) != finished_trials(calm) else [])
