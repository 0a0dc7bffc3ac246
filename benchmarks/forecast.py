"""`wearplan forecast` on large fleets: time, memory and accuracy, beside ReLife, and as the fleet grows."""

import os
import tempfile
import time
import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from wearplan.flows import evaluate
from wearplan.kernels.common.arrays import Floats
from wearplan.studies import Study, build, load, revise
from wearplan.studies.core.metrics import Z95

from .harness import Figure, timed_command

YEARS, AGE_LIMIT, PLANNED, ON_FAILURE, DISCOUNT = 30, 59.5, 3, 11, 0.04
SHAPE, SCALE = 3.46597, 81.4432
ASSETS, AIRCON_UNITS = 100_000, 2_000
NAMES = ("cost", "failures", "replacements.core")


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _assets(Path(folder))
        yield from _air_conditioning(Path(folder))


class _Measured(NamedTuple):
    result: dict[str, Any]
    seconds: float
    gigabytes: float
    cpu_seconds: float
    """Of the driver and its workers together. Other work on the machine changes it little."""


def _children_seconds() -> float:
    return os.times().children_user + os.times().children_system


def _forecast(folder: Path, study: Study, fleet: dict[str, Floats], *options: object) -> _Measured:
    place = Path(tempfile.mkdtemp(dir=folder))
    (place / "study.toml").write_text(study.to_toml())
    pd.DataFrame(fleet).to_csv(place / "fleet.csv", index=False)
    flags = ("--fleet", place / "fleet.csv", "--out", place / "out", "--workers", 2, *options)
    before = _children_seconds()
    timed = timed_command("forecast", place / "study.toml", *flags)
    return _Measured(timed.result, timed.seconds, timed.gigabytes, _children_seconds() - before)


def _resources(name: str, timed: _Measured) -> Iterator[Figure]:
    yield Figure(
        f"{name}, over {YEARS} years, under the plan and the baseline", timed.seconds, "s", "at most 30"
    )
    yield Figure("  processor time", timed.cpu_seconds, "s")
    yield Figure("  memory", timed.gigabytes, "GB", "at most 2")


def _assets(folder: Path) -> Iterator[Figure]:
    parts = {"core": {"life": {"law": "weibull", "shape": SHAPE, "scale": SCALE}, "cost": PLANNED}}
    system = {"kind": "components", "horizon": YEARS, "time_unit": "year", "discount_rate": DISCOUNT}
    system |= {"costs": {"failure": ON_FAILURE - PLANNED}, "parts": parts}
    study = build({"system": system, "policy": {"age_limit": AGE_LIMIT}})
    ages = np.random.default_rng(0).uniform(0, AGE_LIMIT, 2 * ASSETS)
    for _ in range(2):  # the first compiles
        idle = _forecast(folder, study, {"age": ages[:10]}, "--histories", 200)
    timed, exact = _forecast(folder, study, {"age": ages[:ASSETS]}), _exact_totals(study, ages[:ASSETS])
    yield from _resources(f"{ASSETS:,} one-part assets", timed)
    yield Figure(
        "  processor time beyond starting Python and Dask", timed.cpu_seconds - idle.cpu_seconds, "s"
    )
    errors = [abs(timed.result["total"][name]["mean"] / exact[name] - 1) for name in NAMES]
    yield Figure(
        "  worst error of cost, failures and spares, against renewal", 100 * max(errors), "%", "under 0.5"
    )
    double = _forecast(folder, study, {"age": ages})
    yield Figure(
        "  processor time for twice the fleet", double.cpu_seconds / timed.cpu_seconds, "times", "at most 2"
    )
    if find_spec("relife") is None:
        print("  ReLife is not installed, so it is left out; install the `benchmark` extra")
    else:
        yield from _relife(ages[:ASSETS], exact)


def _exact_totals(study: Study, ages: Floats) -> dict[str, float]:
    """Sum the units' evaluations. They are smooth in the age, except where the limit meets the horizon."""
    totals, jump = dict.fromkeys(NAMES, 0.0), AGE_LIMIT - YEARS
    for low, high in ((0, jump), (jump, AGE_LIMIT)):
        nodes = np.linspace(low + 0.01, high - 0.01, 12)
        units = [evaluate(revise(study, {"parts.core.age": age}), method="renewal").metrics for age in nodes]
        for name in NAMES:
            curve = CubicSpline(nodes, [unit[name].mean for unit in units])
            totals[name] += float(curve(ages[(low <= ages) & (ages < high)]).sum())
    return totals


def _relife(ages: Floats, exact: dict[str, float]) -> Iterator[Figure]:
    """ReLife gives the plan's yearly means only. It is run in pieces, so that its arrays fit in memory."""
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    policy, totals = AgeReplacementPolicy(Weibull(SHAPE, 1 / SCALE)), np.zeros(len(NAMES))
    costs = {"cf": ON_FAILURE, "cp": PLANNED, "discounting_rate": DISCOUNT}
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        for piece in np.array_split(ages, len(ages) // 5000):
            totals += (
                policy.expected_net_present_value(YEARS, YEARS + 1, ar=AGE_LIMIT, a0=piece, **costs)[1][
                    -1
                ].sum(),
                policy.annual_number_of_failures(YEARS, ar=AGE_LIMIT, a0=piece)[1].sum(),
                policy.annual_number_of_replacements(YEARS, ar=AGE_LIMIT, a0=piece)[1].sum(),
            )
    yield Figure(
        "  ReLife: the plan's means alone, once imported, processor time", time.process_time() - start, "s"
    )
    for name, total in zip(NAMES, totals, strict=True):
        yield Figure(f"    its error in {name}", 100 * (total / exact[name] - 1), "%")


def _air_conditioning(folder: Path) -> Iterator[Figure]:
    """The fleet repeats a few sets of ages, so that each set can be evaluated closely."""
    study, sets = load("aircon-published-opportunistic"), 8
    parts = list(study.tree["system"]["parts"])
    ages = np.random.default_rng(0).uniform(0, 15, (len(parts), sets))
    timed, double = (
        _forecast(
            folder,
            study,
            {f"age_{part}": np.resize(row, units) for part, row in zip(parts, ages, strict=True)},
        )
        for units in (AIRCON_UNITS, 2 * AIRCON_UNITS)
    )
    yield from _resources(f"{AIRCON_UNITS:,} air-conditioning units", timed)
    units = [
        evaluate(
            revise(study, dict(zip((f"parts.{part}.age" for part in parts), one, strict=True))),
            method="monte-carlo",
            histories=250_000,
        ).metrics
        for one in ages.T
    ]
    for name in ("cost", "failures"):
        exact, found = (
            AIRCON_UNITS / sets * sum(unit[name].mean for unit in units),
            timed.result["total"][name]["mean"],
        )
        yield Figure(
            f"  error in {name}, against the units' evaluations",
            100 * abs(found / exact - 1),
            "%",
            "under 0.5",
        )
    noise = Z95 * timed.result["total_stderr"]["cost"] / timed.result["total"]["cost"]["mean"]
    yield Figure("  half-width of the cost's 95% interval", 100 * noise, "%")
    yield Figure(
        "  processor time for twice the fleet", double.cpu_seconds / timed.cpu_seconds, "times", "at most 2"
    )
