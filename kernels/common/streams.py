"""Counter-based random numbers (the SplitMix64 mixer).

A draw is a pure function of (seed, history, channel, count). So two policies meet the same lifetimes, part
by part and renewal by renewal, and a simulation gives the same result however it is split.
"""

import numpy as np

from .jit import step

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@step
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@step
def substream(parent: int | np.uint64, index: int) -> np.uint64:
    """Derive an independent stream: from a seed for each history, and from a history for each part."""
    return _mix(_mix(np.uint64(parent) + _GOLDEN) + np.uint64(index) * _GOLDEN)


@step
def uniform(stream: np.uint64, count: int) -> float:
    """The stream's draw number `count`, strictly between 0 and 1."""
    bits = _mix(stream + np.uint64(count + 1) * _GOLDEN)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52
