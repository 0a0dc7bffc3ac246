"""What the optronic example loses when the cooler's state comes from its readings, and is not known.

The same simulated units are recalled by the solved policy twice: knowing the state at all times, and from the
filter at each reading, as `advise` applies it.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearplan.kernels.common.arrays import Flags, Floats
from wearplan.kernels.multistate.policy import Units
from wearplan.storage import open_run
from wearplan.studies import load, revise
from wearplan.studies.core.metrics import Z95
from wearplan.studies.kinds.multistate.indicator import LIKELIER, filter_readings
from wearplan.studies.kinds.multistate.solvers.solution import SolvedPolicy

from .harness import COMMAND, Figure

_UNITS, _INTERVALS = 10_000, (25, 100)
_COOLER = 2


def check() -> Iterator[Figure]:
    study, random = revise(load("optronic"), {"method.histories": 1000}), np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder) / "study.toml", Path(folder) / "run"
        file.write_text(study.to_toml())
        subprocess.run(
            [*COMMAND, "run", file, "--out", out, "--workers", "1"], check=True, capture_output=True
        )
        policy = SolvedPolicy.from_dataset(study.case(), open_run(out).dataset)
    parts = list(study.system.parts.values())
    *others, change = (part.life.age_at(random.exponential(size=_UNITS)) for part in parts)
    failure = np.min(
        [*others, change + parts[_COOLER].degraded_life.age_at(random.exponential(size=_UNITS))], 0
    )

    blind = _dates(policy, np.zeros(_UNITS), np.zeros(_UNITS, dtype=bool))
    informed = np.where(change < blind, _dates(policy, np.minimum(change, blind), change < blind), blind)
    best = informed * (informed < failure)
    yield Figure("reward, knowing the state", best.mean(), "hours", "")
    recalls = {
        f"a reading every {one} h": _recalls(policy, change, failure, one, random) for one in _INTERVALS
    }
    for name, dates in (recalls | {"no readings": blind}).items():
        loss = 100 * (best - dates * (dates < failure)) / best.mean()
        yield Figure(f"{name}: loss", loss.mean(), "%", "")
        yield Figure(f"{name}: half-width of its 95% interval", Z95 * loss.std() / _UNITS**0.5, "%", "")


def _dates(policy: SolvedPolicy, times: Floats, degraded: Flags) -> Floats:
    """The recall dates. No clock matters: every age is the time, and the degraded life is exponential."""
    stage = np.zeros((len(times), _COOLER + 1), dtype=np.int64)
    stage[:, _COOLER] = degraded
    return policy.plans(Units(times, stage, np.zeros(stage.shape))).date


def _recalls(
    policy: SolvedPolicy, change: Floats, failure: Floats, interval: float, random: np.random.Generator
) -> Floats:
    cooler = policy.case.system.parts["cooler"]
    assert cooler.indicator
    stable, degraded = cooler.indicator.stable, cooler.indicator.degraded
    ages = np.arange(0.0, policy.case.system.horizon, interval)
    noise = random.standard_normal((len(change), len(ages)))
    levels = np.where(
        ages > change[:, None], degraded.mean + degraded.sd * noise, stable.mean + stable.sd * noise
    )
    dates = np.full(len(change), np.inf)
    for count, age in enumerate(ages, 1):
        running = np.flatnonzero((dates > age) & (failure > age))
        if not len(running):
            break
        chance = filter_readings(cooler, ages[:count], levels[running, :count], age).chance
        dates[running] = _dates(policy, np.full(len(running), age), chance >= LIKELIER)
    return np.minimum(dates, policy.case.system.horizon)
