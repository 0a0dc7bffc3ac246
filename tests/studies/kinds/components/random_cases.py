"""Seeded random systems and policies, of every structure and law."""

import math

import numpy as np

from wearplan.studies import build
from wearplan.studies.core.kind import Case
from wearplan.studies.kinds.components.model.options import Options
from wearplan.studies.kinds.components.model.parts import Part
from wearplan.studies.kinds.components.model.policy import Policy
from wearplan.studies.kinds.components.model.system import System

HORIZON = 30.0


def random_case(seed, lives=(0.3, 3.0), shapes=(0.7, 4.0)):
    """A case that the deterministic methods take.

    `lives` bounds each part's typical life, in horizons, and `shapes` its Weibull shape or the like.
    """
    rng = np.random.default_rng(seed)
    system = System.parse(_system(rng, lives, shapes))
    return Case(system, Policy.parse(_policy(rng, system)), Options())


def random_study(seed, *, long_run=False):
    """A study that may use any key, with shapes up to 10, up to six copies, and rare, dear failures."""
    rng = np.random.default_rng([seed, long_run])
    lives = [(0.1, 1.0), (0.3, 3.0), (1.0, 30.0)][rng.integers(2 if long_run else 3)]
    system = _system(rng, lives, (0.7, 10.0))
    # Each key is in use in only some of the studies, or else `auto` would simulate them all.
    shares = dict.fromkeys(["age", "quantity", "failure_cost", "location", "defective", "first_visit"], 0.3)
    shares |= {"copies": 0.4, "dear": 0.25, "repair": 0.12, "age_limit": 0.6 if long_run else 0.15}
    keys = {key for key, share in shares.items() if rng.random() < share}
    if long_run:
        keys.discard("defective")
    if rng.random() < 0.25 and (series := {n: p for n, p in system["parts"].items() if "group" not in p}):
        system |= {"parts": series, "groups": {}}
    for group in system["groups"].values():
        if "copies" in keys and "copies" in group:
            group["copies"] = int(rng.integers(4, 7))
    if "dear" in keys:
        system["costs"]["severe_failure"] *= _between(rng, 10, 1e5)
    for part in system["parts"].values():
        copies = system["groups"].get(part.get("group"), {}).get("copies", 1)
        _add_part_keys(rng, part, copies, {key for key in sorted(keys) if rng.random() < 0.6})
    parsed = System.parse(system)
    policy = _policy(rng, parsed)
    if "first_visit" in keys:
        policy["first_visit"] = float(rng.choice([0, 0.4, 6.1]))
    policy["age_limit"] = {
        name: _typical_life(part) * rng.uniform(0.5, 1.2)
        for name, part in parsed.parts.items()
        if part.repair or ("age_limit" in keys and rng.random() < 0.7)
    }
    if long_run:
        system |= {"horizon": "long-run", "discount_rate": 0}
        policy.pop("overhauls", None)
    return build({"system": system | {"kind": "components"}, "policy": policy})


def _add_part_keys(rng, part, copies, keys):
    life = part["life"] = dict(part["life"])
    typical = _typical_life(Part.parse(part))
    if "quantity" in keys:
        part["quantity"] = int(rng.integers(2, 4))
    if "age" in keys:
        ages = typical * rng.uniform(0, 1.1, copies * part.get("quantity", 1))
        part["age"] = ages.tolist() if rng.random() < 0.5 else float(ages[0])
    if "failure_cost" in keys:
        part["failure_cost"] = _between(rng, 100, 1e5)
    if "repair" in keys:
        repair = {"model": str(rng.choice(["ara1", "ara-inf"])), "efficiency": float(rng.choice([0, 0.5]))}
        part |= {"repair": repair, "repair_cost": part["cost"] / 4}
    if "location" in keys and life["law"] == "weibull":
        life["location"] = typical * rng.uniform(0, 0.7)
    if "defective" in keys and life["law"] == "weibull":
        life["defective"] = _between(rng, 0.02, 0.95)


def _typical_life(part):
    return float(part.life.of_failing_units.age_at(math.log(2)))


def _system(rng, lives, shapes):
    parts, groups = {}, {}

    def add(count, **keys):
        for _ in range(count):
            life = _law(rng, HORIZON * _between(rng, *lives), _between(rng, *shapes))
            part = {"life": life, "cost": _between(rng, 50, 1500), **keys}
            if "group" in keys and rng.random() < 0.3:
                part["silent"] = rng.uniform(0.2, 1)
            if adjusted and (count == 1 or not keys):
                model = str(rng.choice(["ara1", "ara-inf"]))
                part["adjustment"] = {"model": model, "efficiency": rng.uniform(0, 0.9)}
            parts[f"P{len(parts)}"] = part

    adjusted = rng.random() < 0.25
    for group in "GH"[: rng.integers(3)]:
        branches = int(rng.integers(2, 5))
        groups[group] = {"needed": int(rng.integers(1, branches))}
        if rng.random() < 0.6:
            groups[group]["copies"] = branches
            add(rng.integers(1, 5), group=group)
        else:
            for branch in range(branches):
                add(rng.integers(1, 3), group=group, branch=str(branch))
    add(rng.integers(0 if groups else 1, 7))
    failure = _between(rng, 300, 8000)
    return {
        "horizon": HORIZON,
        "discount_rate": float(rng.choice([0, 0.05])),
        "costs": {"failure": failure, "severe_failure": failure * rng.choice([1, 4]), "planned_visit": 200},
        "groups": groups,
        "parts": parts,
    }


def _between(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _law(rng, life, shape):
    weibull = {"law": "weibull", "shape": shape, "scale": life}
    laws = [
        *[weibull] * 5,
        {"law": "exponential", "mean": life},
        {"law": "gamma", "shape": shape**2, "scale": life / shape**2},
        {"law": "lognormal", "mu": math.log(life), "sigma": 1 / shape},
        {"law": "uniform", "low": life * max(1 - 1.7 / shape, 0), "high": life * (1 + 1.7 / shape)},
        weibull | {"law": "bertholon", "random_mean": 3 * life, "onset": life / 3},
    ]
    return laws[rng.integers(len(laws))]


def _policy(rng, system):
    def limits():
        medians = {name: _typical_life(part) for name, part in system.parts.items()}
        return {
            name: median * rng.uniform(0.1, 1.1) for name, median in medians.items() if rng.random() < 0.7
        }

    policy = {}
    if rng.random() < 0.35:
        policy["overhauls"] = rng.uniform(0, HORIZON, rng.integers(1, 4)).tolist()
    if rng.random() < 0.3:
        policy["period"] = float(rng.choice([1, 2, 2.5, 4, 7]))
    if policy:
        policy["planned_limit"] = limits()
    if rng.random() < 0.65:
        policy["opportunistic_limit"] = limits()
        if rng.random() < 0.3:
            policy["opportunistic_cutoff"] = {name: rng.uniform(0, 12) for name in system.parts}
    return policy
