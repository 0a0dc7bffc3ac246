"""Rare failures: the precision of a default check, the coverage of its intervals, and searches."""

import tempfile
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np

from tests.clients import threaded_client
from tests.studies.kinds.components.rare_cases import (
    STRUCTURES,
    copies_in_step,
    dear_severe_failure,
    k_out_of_n,
    tight_safety_bound,
)
from wearplan.flows import evaluate, run
from wearplan.studies import Study, load, revise
from wearplan.studies.core.metrics import Z95, block_edges
from wearplan.studies.kinds.components.simulation.histories import count_events

from .harness import Figure, best_seconds

_SEEDS, _COVERAGE_SEEDS, _COVERAGE_HISTORIES = 10, 500, 1000


def check() -> Iterator[Figure]:
    yield from _closed_forms()
    yield from _copies_in_step()
    yield _overhead()
    yield from _searches()


def _closed_forms() -> Iterator[Figure]:
    seeds = count()
    for severe, target in ((1e-5, "5"), (1e-8, "20")):
        covered = []
        for needed, copies in STRUCTURES:
            study, start = k_out_of_n(needed, copies, severe), time.process_time()
            metric = evaluate(study, method="monte-carlo").metrics["severe_failures"]
            half_width = 100 * Z95 * (metric.stderr or 0.0) / severe
            yield Figure(
                f"{needed}-of-{copies} at {severe:g}: half-width of the interval", half_width, "%", target
            )
            yield Figure("  error against the Markov chain", 100 * (metric.mean / severe - 1), "%")
            yield Figure("  processor time", time.process_time() - start, "s")
            covered += [_covers(study, next(seeds), severe) for _ in range(_COVERAGE_SEEDS)]
        yield Figure(
            f"Intervals that hold {severe:g}, of {len(covered)}", 100 * sum(covered) / len(covered), "%", "95"
        )


def _covers(study: Study, seed: int, truth: float) -> bool:
    tally = study.kind.simulate(study.case(), seed, block_edges(_COVERAGE_HISTORIES))
    metric = tally.metrics()["severe_failures"]
    return abs(metric.mean - truth) <= Z95 * (metric.stderr or 0.0)


def _copies_in_step() -> Iterator[Figure]:
    """A hard case: most severe failures follow a run of years in which no other part failed."""
    for scale in (10, 25):
        metric = evaluate(copies_in_step(scale), method="monte-carlo").metrics["severe_failures"]
        yield Figure(f"Four wearing copies in step, scale {scale}: severe failures", metric.mean)
        yield Figure("  half-width of the interval", 100 * Z95 * (metric.stderr or 0.0) / metric.mean, "%")


def _overhead() -> Figure:
    """A study with no rare event pays for the pilot run alone."""
    study = load("aircon-published-opportunistic")
    case, edges = study.case(), block_edges(250_000, 256)
    ends = np.array([case.system.horizon])
    plain = best_seconds(lambda: list(count_events(case, 1, edges, ends)), clock=time.process_time)
    piloted = best_seconds(lambda: study.kind.simulate(case, 1, edges), clock=time.process_time)
    return Figure(
        "Air conditioning: time of a simulation, over that of counting alone", piloted / plain, "", "1"
    )


def _searches() -> Iterator[Figure]:
    searches = {
        "A dear severe failure": (dear_severe_failure(), 5240),
        "A safety bound": (tight_safety_bound(), 2754),
        "A safety bound, by simulation": (revise(tight_safety_bound(), {"method.name": "monte-carlo"}), 2754),
    }
    with (
        threaded_client() as client,
        tempfile.TemporaryDirectory() as folder,
    ):
        for name, (study, best) in searches.items():
            runs = (
                run(study, seed=seed, out=Path(folder) / f"{name} {seed}", client=client)
                for seed in range(_SEEDS)
            )
            good = sum(one.feasible and abs(one.metrics["cost"].mean / best - 1) < 0.01 for one in runs)
            yield Figure(f"{name}: seeds that end within 1% of the best", good, f"of {_SEEDS}", str(_SEEDS))
