"""Plant whose jobs take time: against RePyability, and as it grows. Times are processor times."""

import math
import time
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

from wearplan.studies import Study, build
from wearplan.studies.core.metrics import Metric, block_edges
from wearplan.studies.kinds.components.renewal.method import Renewal

from .harness import Figure, best_seconds

# The scale and shape of a Weibull life, the mu and sigma of a lognormal repair time, and the cost.
_BRIDGE = {
    "a": (1000, 2.0, 3.5, 0.6, 500),
    "b": (1200, 1.5, 3.8, 0.6, 600),
    "c": (2000, 1.2, 3.0, 0.8, 200),
    "d": (900, 2.5, 3.6, 0.5, 700),
    "e": (1500, 3.0, 4.0, 0.7, 800),
}
_PAIR = {"unit": (500, 2.0, 4.5, 0.6, 500)}
_PATHS = ("ad", "be", "ace", "bcd")
_EDGES = [("in", "a"), ("in", "b"), ("a", "d"), ("b", "e"), ("d", "out"), ("e", "out")]
_EDGES += [("a", "c"), ("c", "e"), ("b", "c"), ("c", "d")]
_PLANNED_COST, _PLANNED_TIME, _DOWNTIME_COST = 150, (2.0, 0.3), 100
_seconds = partial(best_seconds, clock=time.process_time)


class Plant(NamedTuple):
    """A standby pair if it has `standby`, which holds its ageing and its switch; otherwise a bridge."""

    crews: int | None = None
    limits: dict[str, float] | None = None
    ages: tuple[float, ...] | None = None
    standby: tuple[float, float] | None = None
    horizon: float = 20_000


_PLANTS = {
    "bridge": Plant(),
    "bridge, one crew": Plant(crews=1),
    "bridge, age limits": Plant(limits={"a": 600, "d": 500, "e": 900}),
    "bridge in service": Plant(ages=(900, 1000, 0, 800, 1400), horizon=1000),
    "cold pair, one crew": Plant(crews=1, standby=(0, 1)),
    "warm pair": Plant(standby=(0.3, 0.95)),
}


def measure() -> Iterator[Figure]:
    for few, many in ((1, 10), (10, 100)):
        small, large = (_study(Plant(), copies) for copies in (few, many))
        label = f"{5 * many} parts against {5 * few}"
        histories = 20_000 // few
        growth = _speed(small, histories)[0] / _speed(large, histories)[0]
        yield Figure(f"{label}: simulation", growth, "times", "at most 15")
        yield Figure("  renewal", _computed(large)[0] / _computed(small)[0], "times", "at most 15")
    if find_spec("repyability") is None:
        print("  RePyability is not installed, so it is left out; install the `benchmark` extra")
        return
    for label, plant in _PLANTS.items():
        yield from _simulation_against_peer(label, plant)
        if not (plant.crews or plant.standby):
            yield from _renewal_against_peer(plant)


def _simulation_against_peer(label: str, plant: Plant) -> Iterator[Figure]:
    engine, histories, target = ("python", 3000, 50) if plant.ages else ("numba", 10_000, 5)
    ours, cost = _speed(_study(plant), 500_000 if plant.ages else 50_000)
    options = {"mc_samples": histories, "seed": 1, "control_variate": False, "conditional": False}
    simulate = partial(_peer(plant).cost, plant.horizon, engine=engine, state=_state(plant), **options)
    theirs, samples = histories / _seconds(simulate, 2), simulate().samples
    noise = math.hypot(cost.stderr or 0.0, samples.std() / math.sqrt(histories))
    yield Figure(label, ours, "histories/s")
    yield Figure(f"  RePyability's {engine} engine", theirs, "histories/s")
    yield Figure("  ratio", ours / theirs, "times", f"at least {target}")
    yield Figure("  gap in cost", abs(cost.mean - samples.mean()) / noise, "standard errors", "under 3")


def _renewal_against_peer(plant: Plant) -> Iterator[Figure]:
    def availability() -> float:
        return float(_peer(plant).mission_availability(plant.horizon, state=_state(plant)))

    ours, down = _computed(_study(plant))
    theirs = _seconds(availability, 2) - _seconds(partial(_peer, plant), 2)  # a used diagram keeps its curves
    yield Figure("  renewal, with failures, costs and its error", 1e3 * ours, "ms")
    yield Figure("  RePyability's numerical availability", 1e3 * theirs, "ms")
    yield Figure("  ratio", theirs / ours, "times", "at least 5")
    yield Figure("  gap in unavailability", 100 * abs(down / (1 - availability()) - 1), "%", "under 0.3")


def _speed(study: Study, histories: int) -> tuple[float, Metric]:
    """Histories a second, with every metric and its standard error worked out; and the cost."""
    case, edges = study.case(), block_edges(histories, 256)

    def cost() -> Metric:
        return study.kind.simulate(case, 1, edges).metrics()["cost"]

    return histories / _seconds(cost, 2), cost()


def _computed(study: Study) -> tuple[float, float]:
    """The seconds that `renewal` takes, and its unavailability."""
    evaluate = partial(Renewal().evaluate, study.case(), coarse=False)
    return _seconds(evaluate, 3), evaluate().metrics["unavailability"].mean


def _lognormal(mu: float, sigma: float) -> dict[str, Any]:
    return {"law": "lognormal", "mu": mu, "sigma": sigma}


def _study(plant: Plant, copies: int = 1) -> Study:
    """Several bridges stand in series, each with lives a little longer than the last."""
    parts: dict[str, Any] = {}
    limits, costs = plant.limits or {}, {"downtime": _DOWNTIME_COST}
    for copy in range(copies):
        for place, (name, (scale, shape, mu, sigma, cost)) in enumerate(
            (_PAIR if plant.standby else _BRIDGE).items()
        ):
            life = {"law": "weibull", "scale": scale * (1 + copy / 1000), "shape": shape}
            part = {"life": life, "corrective_time": _lognormal(mu, sigma), "cost": cost}
            if name in limits:
                part |= {"cost": _PLANNED_COST, "failure_cost": cost - _PLANNED_COST}
                part["preventive_time"] = _lognormal(*_PLANNED_TIME)
            parts[f"{name}{copy}"] = part | {"age": plant.ages[place] if plant.ages else 0}
    system = {"kind": "components", "horizon": plant.horizon, "costs": costs, "parts": parts}
    system |= {"monitored": True, "ages_while_down": True}
    if plant.standby:
        parts["unit0"]["group"] = "pair"
        system["groups"] = {
            "pair": {"copies": 2, "standby": {"ageing": plant.standby[0], "switch": plant.standby[1]}}
        }
    else:
        bridges = ([{"all": [f"{name}{copy}" for name in path]} for path in _PATHS] for copy in range(copies))
        system["structure"] = {"all": [{"any": paths} for paths in bridges]}
    policy = {"crews": plant.crews, "age_limit": {f"{name}0": limit for name, limit in limits.items()}}
    return build({"system": system, "policy": policy})


def _peer(plant: Plant) -> Any:
    from repyability import RepairableRBD
    from surpyval import LogNormal, Weibull

    parts: dict[str, Any] = {}
    for name, (scale, shape, mu, sigma, cost) in (_PAIR if plant.standby else _BRIDGE).items():
        life, repair = Weibull.from_params([scale, shape]), LogNormal.from_params([mu, sigma])
        parts[name] = {"reliability": life, "repairability": repair, "repair_cost": cost}
    for name, limit in (plant.limits or {}).items():
        duration = LogNormal.from_params(list(_PLANNED_TIME))
        parts[name]["preventive"] = {"interval": limit, "cost": _PLANNED_COST, "duration": duration}
    if plant.standby:
        parts["unit"]["standby"] = {
            "dormancy_factor": plant.standby[0],
            "switching_probability": plant.standby[1],
        }
    edges = [("in", "unit"), ("unit", "out")] if plant.standby else _EDGES
    return RepairableRBD(edges, parts, downtime_cost_rate=_DOWNTIME_COST, repair_crews=plant.crews)


def _state(plant: Plant) -> Any:
    from repyability import NodeState

    return plant.ages and {name: NodeState(age=age) for name, age in zip(_BRIDGE, plant.ages, strict=True)}
