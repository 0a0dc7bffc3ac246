"""Whole searches as a user runs them: the plan's true cost, the time and the memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from wearplan.flows import evaluate
from wearplan.storage import open_run
from wearplan.studies import Study, load, revise

from .harness import Figure, best_seconds

COMMAND = [sys.executable, "-m", "wearplan.flows"]
SEEDS = range(1, 6)
TARGETS = [
    ("aircon-overhaul", "annealing", 15_965),
    ("aircon-opportunistic", "annealing", 15_745),
    ("aircon-horizon-aware", "annealing", 15_490),
    ("pair-safe", "annealing", 13_285),
    ("pair-safe", "tpe", 13_285),
]
HISTORIES = 10_000_000


def measure() -> Iterator[Figure]:
    helping = best_seconds(lambda: subprocess.run([*COMMAND, "--help"], capture_output=True, check=True))
    yield Figure("--help", helping, "s", "0.5")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        empty_cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
        for state, target in (("first run", "60"), ("compiled", "20")):
            seconds, memory = timed_run(["aircon-opportunistic"], folder / state, empty_cache)
            yield Figure(f"aircon-opportunistic, {state}", seconds, "s", target)
            yield Figure(f"aircon-opportunistic, {state}: memory of all processes", memory, "MB", "1,000")
        for example, sampler, target in TARGETS:
            yield from five_seeds(example, sampler, target, folder)
        (folder / "large.toml").write_text(hundred_parts().to_toml(), encoding="utf-8")
        seconds, _ = timed_run([str(folder / "large.toml")], folder / "large")
        large = open_run(folder / "large")
        yield Figure(f"100 parts, 100 limits ({large.method})", seconds, "s", "300")
        yield Figure("100 parts: saving", 100 * large.saving.mean / large.baseline["cost"].mean, "%")


def five_seeds(example: str, sampler: str, target: float, folder: Path) -> Iterator[Figure]:
    costs, timings = [], []
    for seed in SEEDS:
        out = folder / f"{example}-{sampler}-{seed}"
        timings.append(timed_run([example, "--sampler", sampler, "--seed", str(seed)], out)[0])
        truth = evaluate(out / "best.toml", method="monte-carlo", histories=HISTORIES, seed=1000)
        costs.append(truth.metrics["cost"].mean if open_run(out).feasible else float("inf"))
    yield Figure(f"{example}, {sampler}: true cost, best of five seeds", min(costs))
    yield Figure(f"{example}, {sampler}: true cost, worst of five seeds", max(costs), target=f"{target:,}")
    yield Figure(f"{example}, {sampler}: slowest run", max(timings), "s")


def timed_run(
    arguments: list[str], out: Path, variables: dict[str, str] | None = None
) -> tuple[float, float]:
    """Seconds, and the peak resident megabytes of the driver and its workers together."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [*COMMAND, "run", *arguments, "--out", str(out)],
        env=os.environ | (variables or {}),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(True))))
        time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"wearplan run {' '.join(arguments)} ended with status {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def hundred_parts() -> Study:
    """Unlike parts, 80 in series and 20 in the doubled circuit, that fail about ten times in all."""
    random = np.random.default_rng(0)
    parts = {
        f"P{index}": {
            "life": {"law": "weibull", "shape": random.uniform(1.2, 3.5), "scale": random.uniform(35, 220)},
            "cost": round(random.uniform(50, 600)),
            "group": "circuit" if index >= 80 else None,
        }
        for index in range(100)
    }
    return revise(load("aircon-opportunistic"), {"parts": parts})
