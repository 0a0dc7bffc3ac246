"""The chance that a part lasts a while longer, given the age that it has reached."""

import numpy as np
from numpy.typing import ArrayLike

from ...kernels.common.arrays import Floats
from .laws import Law

_FAR_TAIL = 1e8
"""Beyond this cumulative hazard, a difference of two of its values would lose its digits."""


def hazard_ahead(law: Law, ages: ArrayLike, waits: ArrayLike) -> Floats:
    """The cumulative hazard H that a part of each age meets during each wait. It survives with exp(-H)."""
    starts, spans = np.asarray(ages, dtype=np.float64), np.asarray(waits, dtype=np.float64)
    spent = law.cumulative_hazard(starts)
    ahead = law.cumulative_hazard(starts + spans) - spent
    if (spent > _FAR_TAIL).any():
        with np.errstate(over="ignore", invalid="ignore"):
            ahead = np.where(spent > _FAR_TAIL, spans * np.exp(law.log_hazard(starts + spans / 2)), ahead)
    return np.asarray(ahead)
