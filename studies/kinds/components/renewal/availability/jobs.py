"""The time that a corrective job takes, as the units with proof tests need it."""

import math

import numpy as np

from ......kernels.common.arrays import Floats
from .....core.laws import Law
from .units import Unit, dates_before

_HAZARDS = np.array([1e-9, 0.05, 0.3, 1, 2.5, 6, 13, 25])


def job_knots(duration: float | Law) -> Floats:
    """Times from a job's start between which its chance of lasting is smooth. It is over at the last."""
    return duration.age_at(_HAZARDS) if isinstance(duration, Law) else np.array([duration])


def chance_of_lasting(duration: float | Law, times: Floats) -> Floats:
    return duration.survival(times) if isinstance(duration, Law) else (times < duration).astype(np.float64)


def job_panels(unit: Unit, duration: float | Law, end: float) -> Floats:
    """The dates before `end` of the knots of jobs that start at date 0 or at one of the unit's tests."""
    knots, period, starts = job_knots(duration), unit.test_period, [np.zeros(1)]
    if period < math.inf:
        starts += [dates_before(end, first - period, period) for first in set(unit.first_tests)]
    dates = np.add.outer(np.concatenate(starts), knots % period)
    return np.asarray(dates[(dates > 0) & (dates < end)])
