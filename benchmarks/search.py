"""Whole searches as a user runs them: the time and memory against the last release, and the true cost."""

import json
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from wearplan.flows import evaluate, run
from wearplan.studies import build, load

from .harness import COMMAND, RELEASE, Figure, Timed, best_seconds, release, timed_command

EXAMPLE = "aircon-opportunistic"
SEEDS = range(1, 6)
TARGETS = [
    ("aircon-overhaul", "annealing", SEEDS, 15_965),
    ("aircon-horizon-aware", "annealing", SEEDS, 15_490),
    ("pair-safe", "annealing", SEEDS[:1], 13_285),
    ("pair-safe", "tpe", SEEDS[:1], 13_285),
]
HISTORIES = 10_000_000


def measure() -> Iterator[Figure]:
    """The two versions take turns. Each starts with an empty cache, and then runs once for each seed."""
    helping = best_seconds(lambda: subprocess.run([*COMMAND, "--help"], capture_output=True, check=True))
    yield Figure("--help", helping, "s", "0.5")
    with tempfile.TemporaryDirectory() as name, release() as released:
        folder = Path(name)

        def timed(version: str, label: object, seed: int) -> Timed:
            variables = (released if version == RELEASE else {}) | {"NUMBA_CACHE_DIR": str(folder / version)}
            out = folder / f"{version}-{label}"
            return timed_command("run", EXAMPLE, "--seed", seed, "--out", out, **variables)

        yield from _compared("first run", [(timed("now", "first", 1), timed(RELEASE, "first", 1))])
        yield from _compared(
            "compiled", [(timed("now", seed, seed), timed(RELEASE, seed, seed)) for seed in SEEDS]
        )
        now, then = (
            [_true_cost(folder / f"{version}-{seed}") for seed in SEEDS] for version in ("now", RELEASE)
        )
        yield Figure(f"{EXAMPLE}: true cost, worst of five seeds", max(now), target="15,745")
        yield Figure(f"  release {RELEASE}", max(then))
        worst = max(ours - theirs for ours, theirs in zip(now, then, strict=True))
        yield Figure("  the most by which a seed's plan costs more than the release's", worst, target="0")


def check() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        for example, sampler, seeds, target in TARGETS:
            costs = []
            for seed in seeds:
                out = Path(name, f"{example}-{sampler}-{seed}")
                run(example, sampler=sampler, seed=seed, out=out)
                costs.append(_true_cost(out))
            label = f"{example}, {sampler}: true cost, worst of {len(seeds)}"
            yield Figure(label, max(costs), target=f"{target:,}")


def _compared(state: str, pairs: list[tuple[Timed, Timed]]) -> Iterator[Figure]:
    """Each pair holds a run of this version and one of the release. Times are medians."""
    yield Figure(f"{EXAMPLE}, {state}", statistics.median(now.seconds for now, _ in pairs), "s")
    yield Figure(f"  release {RELEASE}", statistics.median(then.seconds for _, then in pairs), "s")
    ratio = statistics.median(then.seconds / now.seconds for now, then in pairs)
    yield Figure("  ratio", ratio, "times", "at least 1.6")
    ratio = statistics.median(then.cpu_seconds / now.cpu_seconds for now, then in pairs)
    yield Figure("  ratio of processor times", ratio, "times")
    yield Figure("  memory of all processes", max(now.gigabytes for now, _ in pairs), "GB", "under 1")


def _true_cost(run_directory: Path) -> float:
    tree = load(run_directory / "best.toml").tree
    return _cost_of(json.dumps({table: tree[table] for table in ("system", "policy")}))


@cache
def _cost_of(study: str) -> float:
    """Several seeds often find the same plan, which is then simulated once."""
    plan = build(json.loads(study))
    return evaluate(plan, method="monte-carlo", histories=HISTORIES, seed=1000).metrics["cost"].mean
