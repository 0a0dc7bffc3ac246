"""Systems with rare failures whose expected numbers are known without simulation."""

import math

import numpy as np
from scipy import linalg, optimize

from tests.studies.kinds.components.simulation_cases import make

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
