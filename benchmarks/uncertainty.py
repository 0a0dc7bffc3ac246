"""Uncertain inputs: whether the stated range holds the true cost, and what it adds to a run's time."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import special

from wearplan.flows import evaluate, fit
from wearplan.studies import build, load, revise
from wearplan.studies.core.laws import Law

from .harness import Figure, timed_command

SHAPE, SCALE = 2.5, 1000.0
LOGS = 200
FLEETS = [(24, 1000.0, "weibull"), (24, 1000.0, None), (40, 740.0, "weibull"), (150, 410.0, "weibull")]
"""The units, how long they are watched, and the model that is asked for. About 15 units fail in each."""
PLANNED, FAILED = 1.0, 5.0

TRACK = {"interval": 55, "threshold": 10.9}
TIMED_RUNS = {
    "age-replacement": ({}, "parts.bearing.life.scale", 1000),
    "aircon-published-opportunistic": ({}, "parts.S2.life.scale", 20),
    "proof-test": ({"test_period": 12}, "parts.valve.life.mean", 480),
    "track": ({"policy": TRACK, "baseline": TRACK | {"interval": 100}}, "nominal.shape", 0.288),
    "equipment-preventive": ({}, "parts.C4.life.scale", 4000),
}
"""Examples, each with its settings, an uncertain key and its median. A fixed policy is the hardest case."""


def _true_cost_rate(age: float) -> float:
    """The long-run cost rate of replacing the true Weibull part at this age, in closed form."""
    hazard = (age / SCALE) ** SHAPE
    life = SCALE * special.gamma(1 + 1 / SHAPE) * special.gammainc(1 / SHAPE, hazard)
    return float((FAILED - (FAILED - PLANNED) * np.exp(-hazard)) / life)


def check() -> Iterator[Figure]:
    for units, watched, model in FLEETS:
        generator = np.random.default_rng(0)
        with tempfile.TemporaryDirectory() as folder:
            logs = [SCALE * generator.weibull(SHAPE, units) for _ in range(LOGS)]
            sides = np.array([_side_of_range(lives, watched, model, Path(folder)) for lives in logs])
        failures = np.sum(np.array(logs) < watched) / LOGS
        name = f"{units} units, {failures:.0f} failures, {model or 'AIC'}: 90% ranges that hold the true cost"
        yield Figure(name, 100 * np.mean(sides == 0), "%", "85 to 95")
        yield Figure("  true costs above the range", 100 * np.mean(sides > 0), "%")


def _side_of_range(lives: np.ndarray, watched: float, model: str | None, folder: Path) -> int:
    """Fit a log and take the best age for the fit. Is its true cost below (-1), in or above (1) its range?"""
    log = {"time": np.minimum(lives, watched), "event": (lives < watched).astype(int)}
    saved = fit(log, model, time_unit="hour").save(folder / "fit.toml", "bearing")
    system = {"kind": "components", "horizon": "long-run", "time_unit": "hour", "fits": saved}
    system |= {"costs": {"failure": FAILED - PLANNED}, "parts": {"bearing": {"cost": PLANNED}}}
    study = build({"system": system})
    plan = {"age_limit": _best_age(study.system.parts["bearing"].life)}
    found = evaluate(revise(study, {"policy": plan, "baseline": plan})).uncertainty
    assert found is not None
    stated, truth = found.metrics["cost_rate"], _true_cost_rate(plan["age_limit"])
    return int(truth > stated.high) - int(truth < stated.low)


def _best_age(life: Law) -> float:
    ages = np.arange(0.5, 3000)
    survival = life.survival(ages)
    rates = (FAILED - (FAILED - PLANNED) * survival) / (np.cumsum(survival) - survival / 2)
    return float(ages[rates.argmin()])


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for example, (settings, key, median) in TIMED_RUNS.items():
            certain, times = revise(load(example), settings), []
            law = {"law": "lognormal", "median": median, "sigma": 0.25}
            if not certain.parameters:  # compiles what the runs need
                evaluate(certain, method="monte-carlo", histories=100)
            for index, study in enumerate((certain, revise(certain, {"uncertainty": {key: law}}))):
                path = Path(folder, f"{example}-{index}.toml")
                path.write_text(study.to_toml(), encoding="utf-8")
                times.append(timed_command("run", path, "--out", path.with_suffix("")))
            assert times[1].result["uncertainty"]["draws"] == 256
            name = f"{example}: run time, uncertain over certain"
            yield Figure(name, times[1].seconds / times[0].seconds, "times", "at most 2")
            yield Figure("  in processor time", times[1].cpu_seconds / times[0].cpu_seconds, "times")
