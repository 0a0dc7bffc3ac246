"""Systems with rare failures whose expected numbers are known without simulation."""

import math

import numpy as np
from scipy import linalg, optimize

from tests.studies.kinds.components.simulation_cases import MINIMAL, make, weibull
from wearplan.studies import revise

STRUCTURES = ((1, 2), (1, 3), (1, 4), (2, 3))
"""The branches needed, and the copies."""
HORIZON, PERIOD = 20, 2


def severe_per_period(needed, copies, rate, period=PERIOD):
    """The expected severe failures of exponential copies in one period, from their Markov chain.

    A state is the number of copies down. A severe failure mends them all, and adds to the last state.
    """
    states = copies - needed + 1
    generator = np.zeros((states + 1, states + 1))
    for down in range(states):
        generator[down, down] -= (copies - down) * rate
        generator[down, (down + 1) % states] += (copies - down) * rate
    generator[states - 1, states] = needed * rate
    return linalg.expm(generator * period)[0, states]


def k_out_of_n(needed, copies, severe, **system):
    """A periodically visited group whose life is chosen to give `severe` severe failures over HORIZON."""

    def miss(log_rate):
        return math.log(HORIZON / PERIOD * severe_per_period(needed, copies, math.exp(log_rate)) / severe)

    life = {"law": "exponential", "mean": math.exp(-optimize.brentq(miss, -13, 0))}
    system = {"horizon": HORIZON, "groups": {"g": {"copies": copies, "needed": needed}}} | system
    return make({"valve": {"life": life, "cost": 1, "group": "g"}}, {"period": PERIOD}, **system)


def dear_severe_failure():
    """The period 2 is best, at 5,240. The repaired part rules out the deterministic methods."""
    parts = {
        "valve": {"cost": 200, "group": "g", "life": weibull(1.5, 150)},
        "ctrl": {
            "cost": 100,
            "repair_cost": 100,
            "life": {"law": "exponential", "mean": 20},
            "repair": MINIMAL,
        },
    }
    costs = {"failure": 1000, "planned_visit": 300, "severe_failure": 1e9}
    return make(
        parts, {"period": {"low": 0.5, "high": 10, "step": 0.5}}, costs=costs, groups={"g": {"copies": 3}}
    )


def tight_safety_bound():
    """The period 2 gives 9.85e-6 severe failures and costs 2,754. Any shorter one adds a visit."""
    parts = {"valve": {"cost": 200, "group": "g", "life": {"law": "exponential", "mean": 200}}}
    costs = {"failure": 1000, "planned_visit": 300}
    study = make(parts, {"period": {"low": 0.25, "high": 10}}, costs=costs, groups={"g": {"copies": 3}})
    return revise(study, {"constraints": {"severe_failures": {"max": 1e-5}}})


def copies_in_step(scale=10):
    """Opportunistic replacement keeps four copies alike in age. At the scale 10, plain simulation by two
    separate programs gives 0.00182 ± 0.00005 severe failures, and `renewal` 0.0014.
    """
    parts = {
        "s": {"cost": 200, "life": {"law": "exponential", "mean": 3}},
        "a": {"cost": 200, "group": "g", "life": weibull(5, scale)},
    }
    costs = {"failure": 5000, "planned_visit": 300, "severe_failure": 20000}
    return make(
        parts, {"period": 1, "opportunistic_limit": {"a": 4}}, 30, costs=costs, groups={"g": {"copies": 4}}
    )
