"""Fits of field logs: the bias and coverage on simulated fleets, the test of fit, and a million work orders.

The fleets are simulated here with NumPy, apart from the product's own code.
"""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from wearplan.flows import Fit, fit, fit_by

from .harness import Figure, timed_command

Random = np.random.Generator

SHAPE, SCALE = 2.5, 6.0
TRUTH = {"shape": SHAPE, "scale": SCALE, "mean_life": 5.323583, "b10": 2.439060, "median": 5.181810}
UNTIL, SINCE = "2025-12-31", "2012-01-01"
_YEAR = 365.25


def work_orders(assets: int, scales: dict[str, float], random: Random) -> pd.DataFrame:
    """Assets commissioned from 1996 to 2005. A part is replaced when it fails, or as planned at 9 years."""
    commissioned = np.datetime64("1996-01-01") + random.integers(0, 3650, assets)
    blocks = []
    for component, scale in scales.items():
        lives = scale * random.weibull(SHAPE, (assets, int(60 / min(scale, 9)) + 5))
        dates = commissioned[:, None] + np.round(np.minimum(lives, 9).cumsum(axis=1) * _YEAR).astype(int)
        asset, order = np.nonzero(dates <= np.datetime64(UNTIL))
        columns = {"Asset": asset, "Component": component, "Commissioned": commissioned[asset].astype(str)}
        columns["Date"] = dates[asset, order].astype(str)
        columns["Type"] = np.where(lives[asset, order] < 9, "Breakdown", "Planned replacement")
        columns["Downtime (h)"] = random.lognormal(2, 0.6, len(asset)).round(1)
        blocks.append(pd.DataFrame(columns | {"Cost": random.integers(500, 4000, len(asset))}))
    orders = pd.concat(blocks).sort_values("Date", kind="stable", ignore_index=True)
    return orders.assign(**{"Work order": [f"WO{number}" for number in orders.index]})


def late_log(random: Random) -> Fit:
    orders = work_orders(40, {"seal": SCALE}, random).drop(columns=["Downtime (h)", "Cost"])
    return fit(orders[orders.Date >= SINCE], "weibull", since=SINCE, until=UNTIL, time_unit="year")


def late_minimal_repair(random: Random) -> Fit:
    """Each system is watched for 5 units of time, from an age of up to 15."""
    rows = []
    for system, start in enumerate(random.uniform(0, 15, 20)):
        times = SCALE * random.exponential(size=100).cumsum() ** (1 / SHAPE)
        rows += [(system, time, "CM") for time in times[(times > start) & (times < start + 5)]]
        rows += [(system, start, "entry"), (system, start + 5, "END")]
    return fit(pd.DataFrame(rows, columns=["system", "time", "event"]), "weibull", repair="minimal")


def _inspected(lives: np.ndarray, period: np.ndarray | float) -> dict[str, np.ndarray]:
    lower = np.floor(np.minimum(lives, 8) / period) * period
    seen = lower + period <= 8
    return {"lower": lower, "upper": np.where(seen, lower + period, np.nan)}


def inspections(random: Random) -> Fit:
    return fit(_inspected(SCALE * random.weibull(SHAPE, 120), random.uniform(1, 3, 120)), "weibull")


def competing_modes(random: Random) -> Fit:
    ends = np.stack([SCALE * random.weibull(SHAPE, 150), 9 * random.weibull(1.2, 150), np.full(150, 8.0)])
    modes = np.array(["wear", "leak", "suspended"])[ends.argmin(axis=0)]
    return fit_by({"time": ends.min(axis=0), "failure mode": modes}, "failure mode", "weibull")["wear"]


def inspected_modes(random: Random) -> Fit:
    ends = np.stack([SCALE * random.weibull(SHAPE, 150), 9 * random.weibull(1.2, 150)])
    bounds = _inspected(ends.min(axis=0), 1.0)
    modes = np.where(np.isnan(bounds["upper"]), "", np.array(["wear", "leak"])[ends.argmin(axis=0)])
    return fit_by(bounds | {"failure mode": modes}, "failure mode", "weibull")["wear"]


def modes_inspected_once(random: Random) -> Fit:
    ends = np.stack([SCALE * random.weibull(SHAPE, 300), 9 * random.weibull(1.2, 300)])
    age = random.choice([2.0, 4.0, 6.0, 8.0], 300)
    failed = ends.min(axis=0) < age
    bounds = {"lower": np.where(failed, 0.0, age), "upper": np.where(failed, age, np.nan)}
    modes = np.where(failed, np.array(["wear", "leak"])[ends.argmin(axis=0)], "")
    return fit_by(bounds | {"failure mode": modes}, "failure mode", "weibull")["wear"]


def silent_failures(random: Random) -> Fit:
    """Half of the failures stay hidden until the next visit. One comes every 2 units of time, up to 10."""
    lives, silent = SCALE * random.weibull(SHAPE, 120), random.random(120) < 0.5
    times = np.minimum(np.where(silent, np.ceil(lives / 2) * 2, lives), 10)
    data = {"time": times, "event": lives < 10, "mode": np.where(silent, "silent", "evident")}
    return fit(data, "weibull", period=2, adjustment="minimal")


FLEETS: tuple[Callable[[Random], Fit], ...] = (
    late_log,
    late_minimal_repair,
    inspections,
    competing_modes,
    inspected_modes,
    modes_inspected_once,
    silent_failures,
)


def calibration(fleet: Callable[[Random], Fit], runs: int) -> tuple[pd.Series, pd.Series, float]:
    """The relative bias and the coverage of each quantity, and the share of fits that the test rejects."""
    errors, covered, alarms = [], [], 0
    for seed in range(runs):
        result = fleet(np.random.default_rng(seed))
        found = {name: (result.parameters[name], *result.intervals[name]) for name in ("shape", "scale")}
        found |= {name: tuple(figure.values()) for name, figure in result.figures.items()}
        errors.append({name: value / TRUTH[name] - 1 for name, (value, _, _) in found.items()})
        covered.append({name: low <= TRUTH[name] <= high for name, (_, low, high) in found.items()})
        alarms += bool(result.test_of_fit and result.test_of_fit["rejected"])
    return pd.DataFrame(errors).mean(), pd.DataFrame(covered).mean(), alarms / runs


def check() -> Iterator[Figure]:
    for fleet in FLEETS:
        name, (bias, coverage, alarms) = fleet.__name__.replace("_", " "), calibration(fleet, 200)
        yield Figure(f"{name}: largest bias", 100 * bias[bias.abs().idxmax()], "%", "about 0")
        yield Figure(f"{name}: lowest coverage", 100 * coverage.min(), "%", "about 95")
        yield Figure(f"{name}: highest coverage", 100 * coverage.max(), "%", "about 95")
        yield Figure(f"{name}: false alarms of the test of fit", 100 * alarms, "%", "at most about 5")


def measure() -> Iterator[Figure]:
    scales, seconds = {f"part {number}": 2 + 0.4 * number for number in range(20)}, []
    with tempfile.TemporaryDirectory() as folder:
        for assets in (2150, 8600):
            orders, file = work_orders(assets, scales, np.random.default_rng(0)), Path(folder, "orders.csv")
            orders.to_csv(file, index=False)
            timed = timed_command("fit", file, "--by", "Component", "--until", UNTIL)
            seconds.append(timed.seconds)
            yield Figure(
                f"{len(orders):,} work orders, 20 components", timed.seconds, "s", "30 for a million"
            )
            yield Figure(f"{len(orders):,} work orders, memory", timed.gigabytes, "GB", "2 for a million")
    yield Figure("time for four times the work orders", seconds[1] / seconds[0], "×", "at most about 4")
