"""Simulation of the `components` kind on one core: against RePyability, and as systems grow."""

import math
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from itertools import pairwise
from typing import Any

from wearplan.studies import Study, build, load
from wearplan.studies.core.metrics import Metric, block_edges

from .harness import Figure, best_seconds

_AIRCON = load("aircon-published-opportunistic")
_SYSTEM, _LIMITS = _AIRCON.tree["system"], _AIRCON.tree["policy"]["opportunistic_limit"]
_SERIES = {name: part for name, part in _SYSTEM["parts"].items() if "group" not in part}


def measure() -> Iterator[Figure]:
    for name in ("aircon-corrective", "aircon-published-overhaul", "aircon-published-opportunistic"):
        yield Figure(name, _speed(load(name), 500_000)[0], "histories/s", "at least 1,000,000")
    yield Figure(
        "pair-yearly (78 adjustments in a history)", _speed(load("pair-yearly"), 100_000)[0], "histories/s"
    )
    for label, limits in (("corrective", {}), ("opportunistic", _LIMITS)):
        per_part = {
            copies: _speed(series_study(limits, copies), 500_000 // copies)[0] * copies
            for copies in (1, 25, 150)
        }
        for copies in (25, 150):
            growth = per_part[1] / per_part[copies]
            yield Figure(
                f"{label}: time for each part, {copies * len(_SERIES)} parts against 7", growth, "times"
            )
    if find_spec("repyability") is None:
        print("  RePyability is not installed, so it is left out; install the `benchmark` extra")
        return
    yield from _against_peer("corrective", {}, "numba", 100_000, 25)
    yield from _against_peer("opportunistic", _LIMITS, "python", 4_000, 400)


def series_study(limits: dict[str, float], copies: int = 1) -> Study:
    """The air conditioning's seven series parts, repeated."""
    names = {f"{name}-{copy}": name for copy in range(copies) for name in _SERIES}
    system = _SYSTEM | {"groups": {}, "parts": {new: _SERIES[name] for new, name in names.items()}}
    chosen = {new: limits[name] for new, name in names.items() if name in limits}
    return build({"system": system, "policy": {"opportunistic_limit": chosen}})


def _speed(study: Study, histories: int) -> tuple[float, Metric]:
    """Histories a second, with every metric and its standard error worked out; and the cost."""
    case, edges = study.case(), block_edges(histories, 256)

    def cost() -> Metric:
        return study.kind.simulate(case, 1, edges).metrics()["cost"]

    return histories / best_seconds(cost, 3), cost()


def _against_peer(
    label: str, limits: dict[str, float], engine: str, histories: int, target: int
) -> Iterator[Figure]:
    ours, cost = _speed(series_study(limits), 1_000_000)
    simulate = _peer(limits, engine, histories)
    theirs, samples = histories / best_seconds(simulate, 3), simulate().samples
    noise = math.hypot(cost.stderr or 0.0, samples.std() / math.sqrt(histories))
    yield Figure(f"seven series parts, {label}", ours, "histories/s")
    yield Figure(f"  RePyability's {engine} engine", theirs, "histories/s")
    yield Figure("  ratio", ours / theirs, "times", f"at least {target}")
    yield Figure(
        "  gap between the two costs", abs(cost.mean - samples.mean()) / noise, "standard errors", "under 3"
    )


def peer_diagram(limits: dict[str, float]) -> Any:
    import surpyval
    from repyability import RepairableRBD

    failure, parts = _SYSTEM["costs"]["failure"], {}
    for name, part in _SERIES.items():
        life = surpyval.Weibull.from_params([part["life"]["scale"], part["life"]["shape"]])
        parts[name] = {"reliability": life, "repairability": "instant", "repair_cost": failure + part["cost"]}
        if limits:
            parts[name]["group"] = "all"
        if name in limits:
            never = 2 * _SYSTEM["horizon"]
            parts[name]["preventive"] = {"interval": never, "opportunity": limits[name], "cost": part["cost"]}
    return RepairableRBD(list(pairwise(["in", *parts, "out"])), parts)


def _peer(limits: dict[str, float], engine: str, histories: int) -> Callable[[], Any]:
    diagram = peer_diagram(limits)
    return lambda: diagram.cost(
        _SYSTEM["horizon"],
        mc_samples=histories,
        seed=1,
        engine=engine,
        control_variate=False,
        conditional=False,
    )
