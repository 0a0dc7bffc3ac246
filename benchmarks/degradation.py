"""The `degradation` kind: one evaluation, the simulator, searches, advice on a fleet, and fits."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from wearplan.flows import advise_fleet, fit
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.fitting.models.degradation.readings import draw_increments
from wearplan.studies.kinds.degradation.kind import KIND
from wearplan.studies.kinds.degradation.quadrature import Quadrature
from wearplan.studies.spec.build import build
from wearplan.studies.spec.load import load

from .harness import Figure, best_seconds, timed_command

SEEDS = range(5)
HISTORIES = 200_000
EXTRA_WAITS = """
[system]
kind = "degradation"
failure_level = 12
nominal = { shape = 1, rate = 1 }
costs = { inspection = 25, preventive = 50, corrective = 100, downtime = 250 }
[policy]
interval = 1
threshold = { low = 1, high = 12 }
extra_interval = { low = 0, high = 12 }
extra_until = { low = 1, high = 12 }
"""
ONE_MODE = {"shape": 1.0, "rate": 2.0}
TWO_MODES = ONE_MODE | {
    "accelerated_shape": 2.0,
    "accelerated_rate": 1.0,
    "change_shape": 2.0,
    "change_scale": 12.0,
}
ERROR = {"measurement_error": 0.5}
FITS = 20


def measure() -> Iterator[Figure]:
    yield from _one_policy()
    yield from _searches()
    yield from _extra_waits()


def check() -> Iterator[Figure]:
    yield from _advice()
    yield from _coverage()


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


def _extra_waits() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "study.toml")
        file.write_text(EXTRA_WAITS)
        run = timed_command("run", file, "--out", Path(folder, "run"))
        cost = Quadrature().evaluate(load(file).case(run.result["policy"]), coarse=False).metrics["cost_rate"]
    yield Figure("search with extra_interval: cost rate", cost.mean, "", "at most 12.24")
    yield Figure("search with extra_interval: time", run.seconds, "s", "at most 30")


def _readings(process: dict[str, float], units: int, count: int, seed: int) -> pd.DataFrame:
    """Readings at irregular times, over about 20 units of time."""
    random = np.random.default_rng([seed, 1])
    gaps = random.uniform(0.5, 1.5, (units, count)) * 20 / count
    ages = gaps.cumsum(axis=1)
    wear = draw_increments(process, np.maximum(ages - gaps, 0), ages, seed).cumsum(axis=1)
    levels = random.normal(wear, process.get("measurement_error", 0.0))
    return pd.DataFrame(
        {"system": np.arange(units).repeat(count), "time": ages.ravel(), "level": levels.ravel()}
    )


def _advice() -> Iterator[Figure]:
    system = {"kind": "degradation", "failure_level": 60, "nominal": ONE_MODE}
    change = {
        "accelerated": {"shape": 2, "rate": 1},
        "change_time": {"law": "weibull", "shape": 2, "scale": 12},
    }
    for name, process, keys in (
        ("one mode", ONE_MODE, {}),
        ("one mode with error", ONE_MODE | ERROR, ERROR),
        ("two modes", TWO_MODES, change),
        ("two modes with error", TWO_MODES | ERROR, change | ERROR),
    ):
        study = build({"system": system | keys, "policy": {"interval": 1, "threshold": 50}})
        advise_fleet(study, readings=_readings(process, 2, 20, 0))
        with tempfile.TemporaryDirectory() as folder:
            _readings(process, 10_000, 20, 0).to_csv(file := Path(folder, "readings.csv"), index=False)
            start = time.process_time()
            advise_fleet(study, readings=file)
        seconds = time.process_time() - start
        yield Figure(f"advice on 10,000 units of 20 readings, {name}", seconds, "CPU s", "about 10")


def _coverage() -> Iterator[Figure]:
    for model, process in (
        ("gamma-process-error", ONE_MODE | ERROR),
        ("gamma-process-power", ONE_MODE | {"power": 1.3}),
        ("gamma-process-two-modes", TWO_MODES),
    ):
        fits = [fit(_readings(process, 45, 11, seed), model) for seed in range(FITS)]
        covered = [
            (low or np.inf) <= process[name] <= (high or 0)
            for one in fits
            for name, (low, high) in one.intervals.items()
        ]
        yield Figure(
            f"{model}: 95% intervals that cover, in {FITS} fits",
            100 * float(np.mean(covered)),
            "%",
            "about 95",
        )
