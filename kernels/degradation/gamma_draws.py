"""Gamma draws from counter-based streams. Each call takes a stream of its own."""

import math

import numpy as np

from ..common.jit import kernel
from ..common.streams import substream, uniform


@kernel
def log_gamma_draw(shape: float, stream: np.uint64) -> float:
    """The log of a gamma variable of rate 1 (Marsaglia and Tsang), which small shapes cannot underflow."""
    if shape <= 0.0:
        return -math.inf
    boost = math.log(uniform(stream, 0)) / shape if shape < 1.0 else 0.0
    centre = shape + (2 / 3 if shape < 1.0 else -1 / 3)
    count = 1
    while True:
        normal = math.sqrt(-2.0 * math.log(uniform(stream, count))) * math.cos(
            2.0 * math.pi * uniform(stream, count + 1)
        )
        root = 1.0 + normal / math.sqrt(9.0 * centre)
        if root > 0.0:
            cube, chance = root * root * root, uniform(stream, count + 2)
            if chance < 1.0 - 0.0331 * normal**4 or (
                math.log(chance) < 0.5 * normal * normal + centre * (1.0 - cube + math.log(cube))
            ):
                return math.log(centre * cube) + boost
        count += 3


@kernel
def gamma_draw(shape: float, rate: float, stream: np.uint64) -> float:
    return math.exp(log_gamma_draw(shape, stream)) / rate


@kernel
def bridge_draw(low: float, high: float, early: float, late: float, stream: np.uint64) -> float:
    """Draw the level between two known levels, from the gamma bridge.

    The increments before and after it have the shapes `early` and `late`.
    """
    odds = log_gamma_draw(late, substream(stream, 0)) - log_gamma_draw(early, substream(stream, 1))
    return min(low + (high - low) / (1.0 + math.exp(odds)), high)
