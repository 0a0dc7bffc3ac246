"""The distribution of one part's age over time, by a forward pass on the nodes of its dynamic programme."""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.jit import kernel


@kernel
def age_distribution(ages: Floats, hazard: Floats, first: Floats, renewal: Floats, step: float) -> Floats:
    """Return [time, node]: the probability of each age, just before any visit at that time.

    `first` is the distribution at time 0, and `renewal`, [time, node], the chance that a visit renews the
    part. A part that ages to between two nodes is shared between them, which keeps its mean age.
    """
    times, nodes = renewal.shape
    shares = np.zeros((times, nodes))
    for node in range(nodes):
        shares[0, node] = first[node]
    landing, beyond, survival = np.zeros(nodes, np.int64), np.zeros(nodes), np.zeros(nodes)
    below = 0
    for node in range(nodes):
        while below < nodes - 2 and ages[below + 1] <= ages[node] + step:
            below += 1
        landing[node], survival[node] = below, math.exp(-hazard[node] * step)
        beyond[node] = min((ages[node] + step - ages[below]) / (ages[below + 1] - ages[below]), 1.0)
    for now in range(times - 1):
        renewed = 0.0
        for node in range(nodes - 1, -1, -1):
            kept = shares[now, node] * (1.0 - renewal[now, node])
            renewed += shares[now, node] - kept
            if node == 0:
                kept += renewed
            working = kept * survival[node]
            shares[now + 1, landing[node]] += working * (1.0 - beyond[node])
            shares[now + 1, landing[node] + 1] += working * beyond[node]
            shares[now + 1, 0] += kept - working
    return shares
