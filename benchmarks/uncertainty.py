"""Uncertain inputs: whether the stated range holds the true cost, and what it adds to a run's time."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import optimize, special

from wearplan.flows import evaluate, fit
from wearplan.studies import build, load, revise

from .harness import Figure, timed_command

SHAPE, SCALE = 2.5, 1000.0
LOGS, UNITS, WATCHED = 200, 24, 1000.0  # about 15 of the units fail while they are watched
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


def cost_rate(age: float, shape: float, scale: float) -> float:
    """The long-run cost rate of replacing a Weibull part at this age, in closed form."""
    hazard = (age / scale) ** shape
    life = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
    return float((FAILED - (FAILED - PLANNED) * np.exp(-hazard)) / life)


def check(logs: int = LOGS) -> Iterator[Figure]:
    """Fit each log, take the age that is best for the fit, and ask for the range of its cost."""
    generator, held, failures = np.random.default_rng(0), [], []
    with tempfile.TemporaryDirectory() as folder:
        for number in range(logs):
            lives = SCALE * generator.weibull(SHAPE, UNITS)
            log = {"time": np.minimum(lives, WATCHED), "event": (lives < WATCHED).astype(int)}
            saved = fit(log, "weibull", time_unit="hour").save(Path(folder, f"{number}.toml"), "bearing")
            system = {"kind": "components", "horizon": "long-run", "time_unit": "hour", "fits": saved}
            system |= {"costs": {"failure": FAILED - PLANNED}, "parts": {"bearing": {"cost": PLANNED}}}
            study = build({"system": system})
            life = study.tree["system"]["parts"]["bearing"]["life"]
            best = optimize.minimize_scalar(cost_rate, bounds=(10, 3000), args=(life["shape"], life["scale"]))
            plan = {"age_limit": best.x}
            found = evaluate(revise(study, {"policy": plan, "baseline": plan})).uncertainty
            assert found is not None
            stated = found.metrics["cost_rate"]
            held.append(stated.low <= cost_rate(best.x, SHAPE, SCALE) <= stated.high)
            failures.append(np.sum(lives < WATCHED))
    name = f"90% ranges that hold the true cost, over {logs} logs of about {np.mean(failures):.0f} failures"
    yield Figure(name, 100 * float(np.mean(held)), "%", "85 to 95")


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
