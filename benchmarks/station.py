"""The joint search of period, limits, crews and stock: its time, and its plan against brute force."""

import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from wearplan.storage import open_run
from wearplan.studies import Study, build, load
from wearplan.studies.core.metrics import Z95, Tally, block_edges

from .harness import Figure, timed_command

PERIODS, CREWS = (0.75, 1.0, 1.25, 1.5, 1.75), (1, 2)
SEAL_STOCKS, IMPELLER_STOCKS = (1, 2, 3), (0, 1, 2)
SEAL_LIMITS, IMPELLER_LIMITS = (0.5, 1.3), (2.1, 2.9, 3.6, 4.4)
ROUNDS = ((1_000, 40), (10_000, 4), (100_000, 1))
"""The histories of each round of the brute force, and the number of plans that it keeps."""
HISTORIES = 200_000


def measure() -> Iterator[Figure]:
    yield from whole_station()
    yield from against_brute_force()


def whole_station() -> Iterator[Figure]:
    study = load("pumping-station")
    simulated(study, study.baseline, histories=2, seed=1)  # this compiles, and fills the cache
    with tempfile.TemporaryDirectory() as folder:
        run = timed_command("run", "pumping-station", "--out", Path(folder) / "run")
    yield Figure("pumping-station: time", run.seconds, "s", "60 on two cores")
    yield Figure("pumping-station: CPU time of all processes", run.cpu_seconds, "s", "110")


def against_brute_force() -> Iterator[Figure]:
    study = small_station()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "small.toml").write_text(study.to_toml(), encoding="utf-8")
        timed_command("run", folder / "small.toml", "--out", folder / "run")
        found = open_run(folder / "run").policy
    plans = grid()
    yield Figure("small station: plans tried by brute force", len(plans))
    for seed, (histories, kept) in enumerate(ROUNDS, start=1):
        costs = [simulated(study, plan, histories, seed).metrics()["cost"].mean for plan in plans]
        plans = [plans[index] for index in sorted(range(len(plans)), key=costs.__getitem__)[:kept]]
    searched, best = (simulated(study, plan, HISTORIES, seed=1000) for plan in (found, *plans))
    cost, excess = best.metrics()["cost"].mean, searched.minus(best, "cost")
    yield Figure("small station: cost of the best plan by brute force", cost, "EUR")
    yield Figure("small station: the searched plan costs more by", 100 * excess.mean / cost, "%", "0.5")
    yield Figure("small station: 95% interval of that, ±", 100 * Z95 * (excess.stderr or 0.0) / cost, "%")


def small_station() -> Study:
    """The example with seals and impellers alone. Its ranges are the example's, and wider than the grid."""
    tree = load("pumping-station").tree
    kept = ("seal", "impeller")
    system = tree["system"] | {"parts": {name: tree["system"]["parts"][name] for name in kept}}
    by_part = {key: {name: tree["policy"][key][name] for name in kept} for key in ("planned_limit", "stock")}
    baseline = {"crews": 1, "stock": dict.fromkeys(kept, 1)}
    return build(tree | {"system": system, "policy": tree["policy"] | by_part, "baseline": baseline})


def grid() -> list[dict[str, Any]]:
    return [
        {
            "period": period,
            "crews": crews,
            "planned_limit": {"seal": seal, "impeller": impeller},
            "stock": {"seal": seals, "impeller": impellers},
        }
        for period, crews, seal, impeller, seals, impellers in product(
            PERIODS, CREWS, SEAL_LIMITS, IMPELLER_LIMITS, SEAL_STOCKS, IMPELLER_STOCKS
        )
    ]


def simulated(study: Study, plan: Any, histories: int, seed: int) -> Tally:
    """Plans that get the same seed share their random numbers."""
    return study.kind.simulate(study.case(plan), seed, block_edges(histories, 256))
