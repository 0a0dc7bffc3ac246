"""`renewal` and `finite-volume` on one core: against RePyability, and as parts and steps grow."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec

from wearplan.studies import Study, build, load
from wearplan.studies.kinds.components.finite_volume.method import FiniteVolume
from wearplan.studies.kinds.components.model.options import Case, Options
from wearplan.studies.kinds.components.renewal.horizon.method import HorizonRenewal

from .harness import Figure, best_seconds
from .simulation import peer_diagram, series_study

RENEWAL, FINITE_VOLUME = HorizonRenewal(), FiniteVolume()
AIRCON = ("aircon-corrective", "aircon-published-overhaul", "aircon-published-opportunistic")


def measure() -> Iterator[Figure]:
    for name in AIRCON:
        case = load(name).case()
        yield Figure(f"{name}: renewal", _milliseconds(case), "ms", "about 3")
        yield Figure("  coarse", _milliseconds(case, coarse=True), "ms", "under 1")
        yield Figure("  finite-volume", _milliseconds(case, FINITE_VOLUME), "ms")
    yield Figure("pair-yearly: renewal", _milliseconds(load("pair-yearly").case()), "ms")
    for name in AIRCON[::2]:
        yield from _ten_times_the_parts(name)
    yield from _twice_the_steps(load(AIRCON[-1]).case())
    if find_spec("repyability") is None:
        print("  RePyability is not installed, so it is left out; install the `benchmark` extra")
    else:
        yield from _against_peer()


def _milliseconds(case: Case, method: HorizonRenewal | FiniteVolume = RENEWAL, coarse: bool = False) -> float:
    repeats = 30 if method is RENEWAL else 3
    return 1e3 * best_seconds(lambda: method.evaluate(case, coarse=coarse), repeats)


def _cost(case: Case) -> float:
    return RENEWAL.evaluate(case, coarse=False).metrics["cost"].mean


def _peak_bytes(case: Case) -> int:
    """The kernel allocates nothing, so Python sees all the memory."""
    tracemalloc.start()
    _cost(case)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def _ten_times_the_parts(name: str) -> Iterator[Figure]:
    small, large = load(name).case(), _in_series(load(name), 10).case()
    yield Figure(
        f"{name}, 170 parts: time", _milliseconds(large) / _milliseconds(small), "times", "at most 12"
    )
    yield Figure("  memory", _peak_bytes(large) / _peak_bytes(small), "times", "at most 12")
    converged = _cost(replace(large, options=Options(steps=112)))
    yield Figure("  error of the time step", 100 * abs(_cost(large) / converged - 1), "%")


def _in_series(study: Study, count: int) -> Study:
    """Several of the system, one after another, each with lives a little longer than the last."""
    system, limits = study.tree["system"], study.tree.get("policy", {}).get("opportunistic_limit", {})
    parts = {}
    for copy in range(count):
        for name, part in system["parts"].items():
            life = part["life"] | {"scale": part["life"]["scale"] * (1 + copy / 100)}
            group = {"group": f"{part['group']}-{copy}"} if "group" in part else {}
            parts[f"{name}-{copy}"] = part | {"life": life} | group
    groups = {f"{name}-{copy}": group for copy in range(count) for name, group in system["groups"].items()}
    limits = {f"{name}-{copy}": limit for copy in range(count) for name, limit in limits.items()}
    return build(
        {"system": system | {"parts": parts, "groups": groups}, "policy": {"opportunistic_limit": limits}}
    )


def _twice_the_steps(case: Case) -> Iterator[Figure]:
    for method in (RENEWAL, FINITE_VOLUME):
        few, many = (
            _milliseconds(
                replace(case, options=Options(steps=steps, mesh=case.system.horizon / steps)), method
            )
            for steps in (80, 160)
        )
        yield Figure(f"{method.name}: time for 160 steps against 80", many / few, "times")


def _against_peer() -> Iterator[Figure]:
    case, diagram = series_study({}).case(), peer_diagram({})
    theirs = 1e3 * best_seconds(lambda: diagram.expected_cost(case.system.horizon), 10)
    ours, exact = _milliseconds(case), diagram.expected_cost(case.system.horizon).mean
    yield Figure("seven series parts: renewal", ours, "ms")
    yield Figure("  RePyability's exact expected cost", theirs, "ms")
    yield Figure("  ratio", theirs / ours, "times", "at least 10")
    yield Figure("  gap between the two costs", 100 * abs(_cost(case) / exact - 1), "%", "under 0.2")
