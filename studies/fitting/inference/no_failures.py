"""What survivors alone can show: a lower bound on the life, once every other parameter is known."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.optimize import brentq

from ..data.event_history import EventHistory
from ..models.fitted_laws import law_of, virtual_ages
from ..models.likelihood import LARGEST_LOG
from ..request import Candidate


def lower_bound(
    history: EventHistory, candidate: Candidate, fixed: Mapping[str, float], level: float
) -> tuple[str, float] | None:
    """The name of the one free parameter, and the value at which no failure has the chance 1 - `level`."""
    free = [name for name in candidate.parameter_names if name not in fixed]
    if free not in (["scale"], ["mean"], ["mu"]):
        return None
    spells, begin = history.spells, virtual_ages(history, candidate, fixed)
    ages = np.stack([begin, begin + (spells.end - spells.begin)])

    def value(log_life: float) -> float:
        return log_life if free == ["mu"] else math.exp(log_life)

    def excess(log_life: float) -> float:
        first, last = law_of(candidate.model, {**fixed, free[0]: value(log_life)}).cumulative_hazard(ages)
        with np.errstate(invalid="ignore"):
            expected = spells.weight @ np.nan_to_num(np.minimum(last - first, 1e100), nan=1e100)
        return float(expected) + math.log1p(-level)

    shortest = math.log(ages.max() or 1.0) - 30
    if not excess(shortest) > 0 > excess(LARGEST_LOG):
        return None
    return free[0], value(brentq(excess, shortest, LARGEST_LOG, xtol=1e-12, maxiter=500))
