"""Studies of equipment that is already in service."""

import numpy as np

from tests.studies.kinds.components.simulation_cases import make, random_tables, weibull

# Age: replacements, failures and cost, from a program written apart from this one.
TRANSFORMER = {
    0: (1.1795, 0.405, 0.8221),
    40: (2.045, 0.543, 3.0933),
    55: (2.132, 0.454, 3.7739),
    70: (2.180, 0.405, 3.8221),
}


def transformer(age, **system):
    parts = {"core": {"life": weibull(3.46597, 81.4432), "cost": 3, "age": age}}
    system = {"horizon": 100, "discount_rate": 0.04, "costs": {"failure": 8}} | system
    return make(parts, {"age_limit": 59.5}, **system)


def random_in_service(seed):
    """The tables of `random_tables`, with ages, quantities, failure costs and a first visit."""
    parts, policy, system = random_tables(seed)
    rng = np.random.default_rng([seed, 1])
    for part in parts.values():
        part |= {"quantity": int(rng.choice([1, 1, 2])), "failure_cost": float(rng.choice([0, 5]))}
        copies = system["groups"].get(part.get("group"), {}).get("copies", 1) * part["quantity"]
        part["age"] = rng.choice([0, 1.3, 4.1, 7.7], copies).tolist() if rng.random() < 0.5 else 2.9
    if rng.random() < 0.7:
        policy["first_visit"] = float(rng.choice([0, 0.4, 6.1]))
    return parts, policy, system
