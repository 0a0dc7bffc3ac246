"""Small studies for the simulator's tests."""

from unittest import mock

import numpy as np
import pytest

from wearplan.studies import build
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.components.simulation import histories as simulator

MINIMAL = {"model": "ara1", "efficiency": 0}
LAWS = {
    "weibull": {"law": "weibull", "shape": 2.5, "scale": 8},
    "infant": {"law": "weibull", "shape": 0.6, "scale": 9},
    "exponential": {"law": "exponential", "mean": 12},
    "gamma": {"law": "gamma", "shape": 3, "scale": 2.5},
    "lognormal": {"law": "lognormal", "mu": 2, "sigma": 0.6},
    "uniform": {"law": "uniform", "low": 2, "high": 22},
    "bertholon": {"law": "bertholon", "random_mean": 25, "onset": 3, "shape": 2.5, "scale": 6},
}


def weibull(shape, scale):
    return {"law": "weibull", "shape": shape, "scale": scale}


def make(parts, policy=None, horizon=20, **system):
    system = {
        "kind": "components",
        "horizon": horizon,
        "costs": {"failure": 4, "planned_visit": 0.5},
    } | system
    return build({"system": system | {"parts": parts}, "policy": policy or {}})


def simulated(study, histories=100_000):
    return study.kind.simulate(study.case(), 1, block_edges(histories)).metrics()


def each_history(study, histories=300):
    """What happens in each history, with even the rarest failures counted rather than estimated."""
    with mock.patch.object(simulator, "plan_estimates", return_value=(None, None)):
        tally = study.kind.simulate(study.case(), 1, np.arange(histories + 1))
    return dict(tally.totals)


def near(metric, slack=0.0):
    """Equal to whatever lies within four standard errors of a simulated figure."""
    return pytest.approx(metric.mean, abs=4 * metric.stderr + slack + 1e-8 * abs(metric.mean))


def random_tables(seed):
    """Parts, a policy and the rest of a system, which between them use every rule."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def reduction():
        return {"model": pick("ara1", "ara-inf"), "efficiency": pick(0, 0.3, 0.8, 1)}

    def part(**keys):
        keys |= {"life": pick(*LAWS.values()), "cost": pick(1, 2, 3), "adjustment": pick(None, reduction())}
        if "group" in keys:
            keys["silent"] = pick(0, 0.5, 1, 1)
        return keys | pick({}, {}, {"repair": reduction(), "repair_cost": 0.7})

    parts, groups = {f"s{index}": part() for index in range(pick(1, 2, 3))}, {}
    if pick(True, True, False):
        groups["alike"] = {"copies": pick(2, 3, 4), "needed": pick(1, 2)}
        parts |= {f"a{index}": part(group="alike") for index in range(pick(1, 2))}
    if pick(True, False):
        groups["unlike"] = {"needed": pick(1, 2)}
        parts |= {f"u{index}": part(group="unlike", branch=branch) for index, branch in enumerate("xyzx")}

    def limits(share, *values):
        return {name: pick(*values) for name in parts if rng.random() < share}

    policy = {
        "period": pick("never", 0.7, 2, 5),
        "overhauls": pick([], [], [0, 4], [11.3, 10, 30]),
        "planned_limit": limits(pick(0, 0.6), 0, 2.1, 4, 6),
        "opportunistic_limit": limits(pick(0, 0.6), 0, 3, 5),
        "opportunistic_cutoff": limits(0.3, 2, 9),
        "age_limit": limits(pick(0, 0.4), 2, 3.5, 6),
    }
    costs = {"failure": 4, "severe_failure": 30, "planned_visit": 0.5}
    return parts, policy, {"groups": groups, "discount_rate": pick(0, 0.05), "costs": costs}
