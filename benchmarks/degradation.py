"""The `degradation` kind: one evaluation, the simulator, and the search for the track's joint optimum."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.degradation.kind import KIND
from wearplan.studies.kinds.degradation.quadrature import Quadrature
from wearplan.studies.spec.load import load

from .harness import Figure, best_seconds, timed_command

SEEDS = range(5)
HISTORIES = 200_000


def measure() -> Iterator[Figure]:
    yield from _one_policy()
    yield from _searches()


def _one_policy() -> Iterator[Figure]:
    study, evaluate = load("track-published"), Quadrature().evaluate
    case = study.case()
    fine, coarse = (best_seconds(partial(evaluate, case, coarse=flag), 30) for flag in (False, True))
    yield Figure("quadrature at (150, 8.5), with its error estimate", 1e3 * fine, "ms", "about 10")
    yield Figure("quadrature at (150, 8.5), as a search's trial", 1e3 * coarse, "ms")
    often = study.case({"interval": 0.001, "threshold": 12.7})
    ratio = best_seconds(partial(evaluate, often, coarse=False)) / fine
    yield Figure("quadrature with 800,000 inspections a cycle, over that with 4", ratio, "×")

    simulate = partial(KIND.simulate, case, 0, block_edges(HISTORIES))
    yield Figure("simulation at (150, 8.5), one core", HISTORIES / best_seconds(simulate, 3), "cycles/s")
    metrics = simulate().metrics()
    failures = metrics["corrective_rate"]
    chance = failures.mean / (failures.mean + metrics["preventive_rate"].mean)
    saved = (1 - chance) / (chance * HISTORIES) / ((failures.stderr or 0.0) / failures.mean) ** 2
    yield Figure("plain cycles that one importance-sampled cycle is worth, for failures", saved, "×")


def _searches() -> Iterator[Figure]:
    """Each plan is evaluated by quadrature, so that the check's sampling error decides nothing."""
    study, costs, seconds = load("track"), [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in SEEDS:
            run = timed_command("run", "track", "--seed", seed, "--out", Path(folder, str(seed)))
            seconds.append(run.seconds)
            case = study.case(run.result["policy"])
            costs.append(Quadrature().evaluate(case, coarse=False).metrics["cost_rate"].mean)
    yield Figure("wearplan run track: worst cost rate of five seeds", max(costs), "", "at most 7.542")
    yield Figure("wearplan run track: seeds that reach it", sum(cost <= 7.542 for cost in costs), "", "5")
    yield Figure("wearplan run track: slowest seed", max(seconds), "s", "at most 30")
