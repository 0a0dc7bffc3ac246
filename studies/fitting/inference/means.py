"""The mean cost or duration of a kind of job, with Student's interval."""

import math

from scipy.special import stdtrit

from ....kernels.common.arrays import Floats


def mean_with_interval(values: Floats, level: float) -> dict[str, float | None]:
    """The ends are None for a single value."""
    mean, count = float(values.mean()), len(values)
    if count < 2:
        return {"mean": mean, "low": None, "high": None, "count": count}
    margin = float(stdtrit(count - 1, (1 + level) / 2) * values.std(ddof=1)) / math.sqrt(count)
    return {"mean": mean, "low": max(mean - margin, 0.0), "high": mean + margin, "count": count}
