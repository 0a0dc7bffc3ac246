"""Whole searches as a user runs them: the plan's true cost, the time and the memory."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearplan.flows import evaluate
from wearplan.storage import open_run
from wearplan.studies import Study, load, revise

from .harness import COMMAND, Figure, best_seconds, timed_command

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
        cache = str(folder / "cache")
        for state, target in (("first run", "60"), ("compiled", "20")):
            run = timed_command("run", "aircon-opportunistic", "--out", folder / state, NUMBA_CACHE_DIR=cache)
            yield Figure(f"aircon-opportunistic, {state}", run.seconds, "s", target)
            yield Figure(f"aircon-opportunistic, {state}: memory of all processes", run.gigabytes, "GB", "1")
        for example, sampler, target in TARGETS:
            yield from five_seeds(example, sampler, target, folder)
        (folder / "large.toml").write_text(hundred_parts().to_toml(), encoding="utf-8")
        seconds = timed_command("run", folder / "large.toml", "--out", folder / "large").seconds
        large = open_run(folder / "large")
        yield Figure(f"100 parts, 100 limits ({large.method})", seconds, "s", "300")
        yield Figure("100 parts: saving", 100 * large.saving.mean / large.baseline["cost"].mean, "%")


def five_seeds(example: str, sampler: str, target: float, folder: Path) -> Iterator[Figure]:
    costs, timings = [], []
    for seed in SEEDS:
        out = folder / f"{example}-{sampler}-{seed}"
        timings.append(
            timed_command("run", example, "--sampler", sampler, "--seed", seed, "--out", out).seconds
        )
        truth = evaluate(out / "best.toml", method="monte-carlo", histories=HISTORIES, seed=1000)
        costs.append(truth.metrics["cost"].mean)
    yield Figure(f"{example}, {sampler}: true cost, best of five seeds", min(costs))
    yield Figure(f"{example}, {sampler}: true cost, worst of five seeds", max(costs), target=f"{target:,}")
    yield Figure(f"{example}, {sampler}: slowest run", max(timings), "s")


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
