"""Fits: time against rows, the coverage of intervals, and the search of Bertholon's onset.

The data are simulated here with SciPy and Doyen and Gaudoin's formula, apart from the product's own code.
"""

import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Client
from scipy import optimize, stats

from wearplan.flows import Fit, fit
from wearplan.studies import TableOptions
from wearplan.studies.fitting.data.samples import read_samples
from wearplan.studies.fitting.models.candidates import likelihood_of
from wearplan.studies.fitting.request import Candidate, Request

from .harness import Figure

Columns = dict[str, Any]
Random = np.random.Generator


def lives(law: str, truth: Mapping[str, float], count: int, random: Random) -> Any:
    match law:
        case "exponential":
            return random.exponential(truth["mean"], count)
        case "gamma":
            return random.gamma(truth["shape"], truth["scale"], count)
        case "lognormal":
            return random.lognormal(truth["mu"], truth["sigma"], count)
    worn = truth.get("onset", 0) + truth["scale"] * random.weibull(truth["shape"], count)
    return np.minimum(worn, random.exponential(truth["random_mean"], count)) if law == "bertholon" else worn


def lifetimes(law: str, truth: Mapping[str, float], count: int, random: Random) -> Columns:
    """Half of the units enter late, and about a third are censored."""
    typical = np.median(lives(law, truth, 1001, np.random.default_rng(0)))
    life = lives(law, truth, 3 * count, random)
    entry = typical * np.maximum(random.uniform(-1, 1, len(life)), 0)
    life, entry = life[life > entry][:count], entry[life > entry][:count]
    end = entry + random.uniform(0, 3 * typical, count)
    return {"time": np.minimum(life, end), "event": (life <= end).astype(int), "entry": entry}


def histories(
    truth: Mapping[str, float],
    repair: str,
    adjustment: str,
    systems: int,
    random: Random,
    period: float = 2.0,
) -> Columns:
    """Systems seen for 20 to 30 units of time, with a visit every period."""
    rows = []
    for system in range(systems):
        horizon, now, visit = random.uniform(20, 30), 0.0, period
        gains: list[float] = []  # of wear, in each stretch between two actions that had an effect
        since = truth.get("onset", 0.0)
        while now < horizon:
            age = sum(gains) + max(now - since, 0)
            exposure = (age / truth["scale"]) ** truth["shape"] + random.exponential()
            worn = max(now, since) + truth["scale"] * exposure ** (1 / truth["shape"]) - age
            failure = min(worn, now + random.exponential(truth.get("random_mean", math.inf)))
            now, kind = min((failure, "CM"), (visit, "PM"), (horizon, "END"))
            rows.append((system, now, kind))
            action, effect = ("repair", repair) if kind == "CM" else ("adjustment", adjustment)
            visit += period * (kind == "PM")
            if effect == "perfect":
                gains, since = [], now + truth.get("onset", 0.0)
            elif effect != "minimal":
                gains, since = [*gains, max(now - since, 0)], max(now, since)
                memory = len(gains) if effect == "ara-inf" else int(effect[3:])
                gains[-memory:] = [gain * (1 - truth[f"{action}_efficiency"]) for gain in gains[-memory:]]
    return dict(zip(("system", "time", "type"), map(list, zip(*rows, strict=True)), strict=True))


def readings(truth: Mapping[str, float], units: int, random: Random) -> Columns:
    """Ten readings of each unit, at uneven times."""
    gaps = random.uniform(5, 40, (units, 10))
    increments = random.gamma(truth["shape"] * gaps, 1 / truth["rate"])
    time, level = (np.cumsum(np.pad(one, ((0, 0), (1, 0))), axis=1).ravel() for one in (gaps, increments))
    return {"unit": np.repeat(np.arange(units), 11), "time": time, "level": level}


@dataclass(frozen=True)
class Scenario:
    model: str
    truth: Mapping[str, float]
    size: int
    repair: str | None = None
    adjustment: str | None = None

    def __str__(self) -> str:
        return str(Candidate(self.model, self.repair, self.adjustment))

    def data(self, seed: int) -> Columns:
        random = np.random.default_rng(seed)
        if self.repair and self.adjustment:
            return histories(self.truth, self.repair, self.adjustment, self.size, random)
        if self.model == "gamma-process":
            return readings(self.truth, self.size, random)
        return lifetimes(self.model, self.truth, self.size, random)

    def fit(self, seed: int, /, **options: Any) -> Fit:
        return fit(self.data(seed), self.model, repair=self.repair, adjustment=self.adjustment, **options)

    def coverage(self, runs: int, **options: Any) -> dict[str, float]:
        """The share of intervals that hold each true value, whatever the status of the fit."""
        held = dict.fromkeys(self.truth, 0)
        for seed in range(runs):
            for name, (low, high) in self.fit(seed, **options).intervals.items():
                value = self.truth[name]
                held[name] += (low is None or low <= value) and (high is None or value <= high)
        return {name: count / runs for name, count in held.items()}


WEIBULL = {"shape": 2.5, "scale": 6.0}
BERTHOLON = {"random_mean": 20.0, "onset": 4.0, "shape": 3.0, "scale": 6.0}
BOTH = {"shape": 2.5, "scale": 3.0, "repair_efficiency": 0.6, "adjustment_efficiency": 0.8}
REGULAR = (
    Scenario("exponential", {"mean": 40.0}, 80),
    Scenario("weibull", WEIBULL, 80),
    Scenario("gamma", {"shape": 3.0, "scale": 8.0}, 80),
    Scenario("lognormal", {"mu": 3.0, "sigma": 0.7}, 80),
    Scenario("gamma-process", {"shape": 0.288, "rate": 31.76}, 8),
    Scenario("weibull", WEIBULL, 10, "minimal", "minimal"),
    Scenario("weibull", WEIBULL | {"adjustment_efficiency": 0.4}, 60, "perfect", "ara1"),
    Scenario("weibull", BOTH, 20, "ara1", "ara1"),
    Scenario("weibull", BOTH, 40, "ara2", "ara2"),
    Scenario("weibull", BOTH, 40, "ara-inf", "ara-inf"),
)
WITH_ONSET = (
    Scenario("bertholon", BERTHOLON, 600),
    Scenario("bertholon", BERTHOLON | {"adjustment_efficiency": 0.35}, 100, "perfect", "ara1"),
)


def shortfall(scenario: Scenario, seed: int) -> float:
    """How far differential evolution gets above the fit, on the same likelihood and in the same limits."""
    candidate = Candidate(scenario.model, scenario.repair, scenario.adjustment)
    samples, _ = read_samples(scenario.data(seed), Request(), TableOptions())
    likelihood = likelihood_of(samples[""].data, candidate)
    bounds = [(max(axis.low, -8), min(axis.high, 5)) for axis in likelihood.axes]
    rival = optimize.differential_evolution(
        lambda point: -likelihood.with_gradient(point)[0], bounds, seed=seed, tol=1e-7, polish=False
    )
    return float(-rival.fun - scenario.fit(seed).loglik)


def open_client() -> Client:
    """One worker in this process, listening on loopback only."""
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    return Client(processes=False, n_workers=1, threads_per_worker=1, **loopback)


def _command_seconds(rows: int, folder: Path) -> float:
    columns = lifetimes("weibull", WEIBULL, rows, np.random.default_rng(0))
    file = folder / "lives.csv"
    table = np.column_stack(list(columns.values()))
    np.savetxt(file, table, "%.8g", ",", header=",".join(columns), comments="")
    command = [sys.executable, "-m", "wearplan.flows", "fit", str(file), "--model", "weibull", "--json"]
    return min(_seconds(lambda: subprocess.run(command, check=True, capture_output=True)) for _ in range(2))


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _coverage_figures(scenario: Scenario, runs: int, **options: Any) -> Iterator[Figure]:
    error = 100 * stats.binom.std(runs, 0.95) / runs
    for name, share in scenario.coverage(runs, **options).items():
        label = f"{options.get('intervals', 'profile')} coverage, {scenario}: {name}"
        yield Figure(label, 100 * share, "%", f"about 95 (sampling error {error:.1f})")


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        seconds = {rows: _command_seconds(rows, Path(folder)) for rows in (100, 250_000, 1_000_000)}
    yield Figure("wearplan fit, Weibull, 100 rows", seconds[100], "s")
    yield Figure("wearplan fit, Weibull, a million rows", seconds[1_000_000], "s", "about 5")
    growth = (seconds[1_000_000] - seconds[100]) / (seconds[250_000] - seconds[100])
    yield Figure("time beyond start-up, for four times the rows", growth, "×", "about 4")


def check() -> Iterator[Figure]:
    for scenario in REGULAR:
        yield from _coverage_figures(scenario, 200 if scenario.repair else 400)
    for scenario in WITH_ONSET:
        yield from _coverage_figures(scenario, 100)
        worst = max(shortfall(scenario, seed) for seed in range(5))
        yield Figure(
            f"log-likelihood short of differential evolution, {scenario}", worst, "", "at most 0.001"
        )
    with open_client() as client:
        yield from _coverage_figures(REGULAR[1], 200, intervals="bootstrap", replicates=200, client=client)
