"""Plants for the event simulator's tests: those with known figures, and seeded random ones."""

from unittest import mock

import numpy as np

from tests.studies.kinds.components.simulation_cases import random_tables, weibull
from wearplan.studies import build
from wearplan.studies.kinds.components.simulation import histories as simulator


def lognormal(mu, sigma):
    return {"law": "lognormal", "mu": mu, "sigma": sigma}


def exponential(mean):
    return {"law": "exponential", "mean": mean}


FIVE_PARTS = {
    "a": {"life": weibull(2.0, 1000), "corrective_time": lognormal(3.5, 0.6), "cost": 500},
    "b": {"life": weibull(1.5, 1200), "corrective_time": lognormal(3.8, 0.6), "cost": 600},
    "c": {"life": weibull(1.2, 2000), "corrective_time": lognormal(3.0, 0.8), "cost": 200},
    "d": {"life": weibull(2.5, 900), "corrective_time": lognormal(3.6, 0.5), "cost": 700},
    "e": {"life": weibull(3.0, 1500), "corrective_time": lognormal(4.0, 0.7), "cost": 800},
}
BRIDGE = {"any": [{"all": list(path)} for path in ("ad", "be", "ace", "bcd")]}


def tables(parts, policy=None, horizon="long-run", **system):
    """Unless told otherwise, every part is monitored and ages while the system is down."""
    usual = {"kind": "components", "horizon": horizon, "monitored": True, "ages_while_down": True}
    return {"system": usual | system | {"parts": parts}, "policy": policy or {}}


def plant(*arguments, **system):
    return build(tables(*arguments, **system))


def bridge(policy=None, parts=FIVE_PARTS, horizon=20_000, **system):
    return plant(parts, policy, horizon, structure=BRIDGE, costs={"downtime": 100}, **system)


def copies(part, count, needed=1, policy=None, standby=None, **system):
    group = {"copies": count, "needed": needed, "standby": standby}
    return plant({"unit": part | {"group": "units"}}, policy, groups={"units": group}, **system)


def protective(count, needed=1, policy=None, **keys):
    part = {"life": exponential(1 / 5e-6), "corrective_time": exponential(8), "monitored": 0} | keys
    return copies(part, count, needed, {"test_period": 8760} | (policy or {}), on_demand=True)


def counted(study, edges, seed=1):
    """A tally with even the rarest outages counted rather than estimated."""
    with mock.patch.object(simulator, "plan_trials"):
        return study.kind.simulate(study.case(), seed, np.asarray(edges))


def random_plant(seed):
    """A plant that mixes the keys of the event simulator with those of the fast one."""
    parts, policy, system = random_tables(seed)
    rng = np.random.default_rng([seed, 1])

    def pick(*options):
        return options[rng.integers(len(options))]

    def time(scale):
        return pick(0, scale * rng.uniform(0.2, 1), exponential(scale), lognormal(np.log(scale), 0.7))

    groups = system["groups"]
    parts |= {f"n{index}": dict(parts["s0"], silent=pick(1, 1, 0.7)) for index in range(pick(0, 2, 4))}
    if drawn := [name for name in parts if name.startswith("n")]:
        names = drawn + [name for name in groups if pick(True, False)]

        def structure(depth):
            members = [
                pick(*names) if depth == 0 or pick(True, False) else structure(depth - 1) for _ in "abc"
            ]
            return pick({"all": members[:2]}, {"any": members[:2]}, {"at_least": 2, "of": members})

        system["structure"] = {"all": [structure(2), pick({"any": names}, {"at_least": 2, "of": names})]}
    for group in groups.values():
        group["standby"] = pick(None, {"ageing": pick(0, 0.4, 1), "switch": pick(1, 0.7)})
    policy |= {"crews": pick(None, 1, 2), "stock": {}, "test_period": {}, "staggered": pick(True, False)}
    for name, part in parts.items():
        part |= {"corrective_time": time(0.6), "preventive_time": time(0.2), "priority": pick(0, 0, 1, -2)}
        part |= {"monitored": pick(None, 0, 0.5, True), "failure_cost": pick(0, 0.3), "test_cost": 0.05}
        part |= {"quantity": pick(1, 1, 1, 2), "age": pick(0, 0, 1.3, 4.4)}
        if part["life"]["law"] == "uniform":  # a repaired part must not outlive its law
            part["age"] = min(part["age"], 1.3)
        if (part["quantity"] > 1 or part.get("group") == "alike") and pick(True, False, False):
            part |= {"life": exponential(9), "common_cause": pick(0.3, 1)}
        if pick(True, False, False):
            part |= {"lead_time": time(1.5) or 0.77, "holding_cost": 0.02}
            policy["stock"][name] = pick(0, 1, 2)
        if pick(True, False):
            policy["test_period"][name] = pick(1, 2, 2.9)
    system |= {"monitored": pick(0, 0.3), "visit_time": pick(0, 0, 0.13, 0.83)}
    system |= {"ages_while_down": pick(True, False), "on_demand": pick(True, False, False)}
    system |= {"costs": system["costs"] | {"downtime": 7, "crew": 0.4}, "time_unit": "month"}
    return plant(parts, policy, 20, **system)
