"""The multistate `decomposition` solver: whole runs with many parts, and its cost against a lattice.

A true cost is that of the stored policy on histories that the solver has not seen.
"""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wearplan.storage import open_run
from wearplan.studies import Study, build
from wearplan.studies.core.kind import Answer, Item
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.multistate.solvers.decomposition.method import Decomposition
from wearplan.studies.kinds.multistate.solvers.lattice.method import Lattice
from wearplan.studies.kinds.multistate.solvers.state_space import clocked_laws

from .harness import Figure, timed_command

_TWELVE_PARTS = (  # cost, shape and scale
    *((580, 3, 9.3), (460, 3.9, 13.9), (370, 2.3, 9), (240, 3.9, 10.5), (180, 2.6, 7.3), (580, 2.8, 10)),
    *((360, 3.7, 8), (160, 2.8, 8.6), (410, 3.1, 13.5), (490, 2.1, 8.8), (410, 3.5, 10.9), (560, 3.1, 15.8)),
)
_SYSTEMS, _HISTORIES, _FRESH_SEED = 12, 40_000, 2024
_LATTICE_STEPS = (200, 200, 100, 50, 30)  # by the number of clocks


def measure() -> Iterator[Figure]:
    twelve = [{"cost": cost, "life": _weibull(shape, scale)} for cost, shape, scale in _TWELVE_PARTS]
    five = [{"cost": 8000, "repair_cost": 150, "life": _weibull(3, scale)} for scale in range(6, 11)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        list(_whole_run("compiling", folder, _study(five[:1], 300, when_stable=True), 100, {}))
        targets = {"cost": "40,450", "time": "30"}
        yield from _whole_run("12 parts", folder, _study(twelve, 1500), 200_000, targets)
        targets = {"cost": "25,935", "time": "30"}
        yield from _whole_run("5 parts", folder, _study(five, 300, when_stable=True), 200_000, targets)
        yield from _whole_run("200 parts", folder, _two_hundred_parts(), 500, {"time": "120", "memory": "2"})


def check() -> Iterator[Figure]:
    """The policies of both solvers are simulated on the same random numbers."""
    losses, changes = [], []
    for seed in range(_SYSTEMS):
        case = mixed_system(seed, {}).case()
        gridded = mixed_system(seed, {"steps": _LATTICE_STEPS[len(clocked_laws(case))]}).case()
        solutions = Decomposition().solve(case, seed, _Serial()), Lattice().solve(gridded, seed, _Serial())
        own, best = (
            one.simulate(_FRESH_SEED, block_edges(_HISTORIES)).metrics()["cost"] for one in solutions
        )
        *_, coarse, fine = solutions[1].data["convergence"].values
        losses.append(100 * (own.mean / best.mean - 1))
        changes.append(100 * abs(coarse / fine - 1))
    name = f"{_SYSTEMS} systems of up to four parts"
    yield Figure(f"{name}: worst cost above the lattice's", max(losses), "%", "2")
    yield Figure(f"{name}: mean cost above the lattice's", float(np.mean(losses)), "%")
    yield Figure(f"{name}: most that half the steps move the lattice", max(changes), "%")


class _Serial:
    """A workspace with no workers and no checkpoints."""

    def map(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        return map(function, items)

    def progress(self, stage: str, done: int, total: int) -> None:
        pass

    def restore(self) -> None:
        pass

    def checkpoint(self, state: object) -> None:
        pass


def _whole_run(
    name: str, folder: Path, study: Study, histories: int, targets: dict[str, str]
) -> Iterator[Figure]:
    (folder / "study.toml").write_text(study.to_toml(), encoding="utf-8")
    timed = timed_command("run", folder / "study.toml", "--out", folder / name)
    data = open_run(folder / name).dataset
    cost = study.kind.simulate_solved(study.case(), data, _FRESH_SEED, block_edges(histories)).metrics()[
        "cost"
    ]
    yield Figure(f"{name}: true cost, ± {cost.stderr:.0f}", cost.mean, "", targets.get("cost", ""))
    yield Figure(f"{name}: reported value over true cost", timed.result["value"] / cost.mean)
    yield Figure(f"{name}: time", timed.seconds, "s", targets.get("time", ""))
    yield Figure(f"{name}: processor time", timed.cpu_seconds, "s")
    yield Figure(f"{name}: memory", timed.gigabytes, "GB", targets.get("memory", ""))


def _weibull(shape: float, scale: float) -> dict[str, Any]:
    return {"law": "weibull", "shape": shape, "scale": scale}


def _study(parts: list[dict[str, Any]], visit: float, *, when_stable: bool = False, **more: object) -> Study:
    system = {
        "kind": "multistate",
        "horizon": 30,
        "costs": {"downtime": 1e6, "workshop_visit": visit},
        "parts": {f"p{number}": part for number, part in enumerate(parts)},
    }
    policy = {"kind": "optimal", "when_stable": when_stable}
    return build({"system": system | more, "policy": policy, "method": {"name": "decomposition"}})


def _two_hundred_parts() -> Study:
    """A third of the parts degrade before they fail, and a quarter can be repaired."""
    random, parts = np.random.default_rng(1), []
    for number in range(200):
        cost, life = random.uniform(150, 600), _weibull(random.uniform(2, 4), random.uniform(7, 30))
        parts.append(
            {"cost": cost, "life": life, "failure_cost": 1000}
            | ({} if number % 3 else {"degraded_life": _weibull(2, 1)})
            | ({} if number % 4 else {"repair_cost": cost / 2})
        )
    linked = [["p0", "p1"], ["p100", "p150"]]
    return _study(parts, 5000, when_stable=True, discount_rate=0.03, replaced_together=linked)


def mixed_system(seed: int, method: dict[str, Any]) -> Study:
    """One to four parts that mix every key, with at most four clocks, so that a lattice converges."""
    random = np.random.default_rng(seed)
    count, clocks, parts = int(random.choice([1, 2, 2, 3, 3, 3, 4, 4, 4, 4])), 0, {}

    def law(mean: float, wears: bool) -> dict[str, Any]:
        nonlocal clocks
        if not wears or clocks == 3 + (seed % 4 == 0):
            return {"law": "exponential", "mean": mean}
        clocks += 1
        laws: list[dict[str, Any]] = [
            *[{"law": "weibull", "shape": random.uniform(1.5, 4), "scale": mean}] * 3,
            {"law": "gamma", "shape": 3, "scale": mean / 3},
            {"law": "lognormal", "mu": math.log(mean), "sigma": 0.5},
            {"law": "uniform", "low": mean / 3, "high": 5 * mean / 3},
        ]
        return laws[random.integers(len(laws))]

    def sometimes(chance: float, low: float, high: float) -> float:
        return float(random.uniform(low, high) * (random.random() < chance))

    for number in range(count):
        cost = random.uniform(5, 50)
        part = {"life": law(random.uniform(25, 80), random.random() < 0.85), "cost": cost}
        if random.random() < 0.5:
            part["degraded_life"] = law(random.uniform(6, 25), random.random() < 0.35)
        if random.random() < 0.5:
            part["repair_cost"] = cost * random.uniform(0.1, 0.7)
        parts[f"p{number}"] = part | {"failure_cost": sometimes(0.3, 10, 150), "age": sometimes(0.25, 3, 15)}
    stay = sometimes(0.5, 0.5, 4)
    system = {
        "kind": "multistate",
        "horizon": 100,
        "discount_rate": sometimes(0.5, 0.003, 0.03),
        "workshop_time": stay,
        "replaced_together": [["p0", "p1"]] * (count > 1 and random.random() < 0.4),
        "costs": {
            "workshop_visit": random.uniform(5, 60),
            "downtime": math.exp(random.uniform(math.log(3), math.log(100))),
            "failure": sometimes(0.6, 10, 150),
            "workshop_downtime": sometimes(0.8 * (stay > 0), 2, 15),
        },
        "parts": parts,
    }
    policy = {"kind": "optimal", "when_stable": bool(random.random() < 0.6)}
    return build({"system": system, "policy": policy, "method": method})
