"""Seeded random systems and policies, of every structure and law that the deterministic methods take."""

import math

import numpy as np

from wearplan.studies.core.kind import Case
from wearplan.studies.kinds.components.model.options import Options
from wearplan.studies.kinds.components.model.policy import Policy
from wearplan.studies.kinds.components.model.system import System

HORIZON = 30.0


def random_case(seed, lives=(0.3, 3.0), shapes=(0.7, 4.0)):
    """`lives` bounds each part's typical life, in horizons, and `shapes` its Weibull shape or the like."""
    rng = np.random.default_rng(seed)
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
    system = {
        "horizon": HORIZON,
        "discount_rate": float(rng.choice([0, 0.05])),
        "costs": {"failure": failure, "severe_failure": failure * rng.choice([1, 4]), "planned_visit": 200},
        "groups": groups,
        "parts": parts,
    }
    system = System.parse(system)
    return Case(system, Policy.parse(_policy(rng, system)), Options())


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
        medians = {name: float(part.life.age_at(math.log(2))) for name, part in system.parts.items()}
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
