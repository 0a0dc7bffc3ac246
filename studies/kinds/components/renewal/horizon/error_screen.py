"""A quick test of whether the product-form approximation is accurate enough for a case.

Refining the time grid does not reduce this error.

It is exact for parts in series with no opportunistic limit, and close while the parts whose ages are tied
together wear gently.
"""

from collections.abc import Mapping

import numpy as np

from .....core.metrics import Metric
from ...model.options import Case
from ...model.policy import limits_of
from .kernel_inputs import fold

# On several hundred random systems, those within these bounds were all within 0.5% on cost.
_MOST_WEAR, _MOST_WEAR_WHEN_LOOSE = 1.7, 8.0
_MOST_SEVERE_SHARE = 0.2
_LEAST_SHAPE = 0.9


def passes_error_screen(case: Case, metrics: Mapping[str, Metric]) -> bool:
    """Return whether the case is in the range where the approximation is known to be accurate.

    A part's wear is its expected failures over the horizon, times the distance of its Weibull shape from 1.
    """
    folded = fold(case.system)
    stoppable, ages = folded.plant.parts["stoppable"], case.system.layout.age[folded.physical]
    tied = stoppable | (
        limits_of(case.system, case.policy).opportunistic[folded.physical] < case.system.horizon + ages
    )
    grouped = case.system.layout.group[folded.physical] >= 0
    wear = np.array([abs(life.shape - 1) * life.failures for life in folded.lives])
    infant = np.array([life.shape < _LEAST_SHAPE for life in folded.lives])
    return bool(
        (wear[tied | grouped] <= (_MOST_WEAR if tied.any() else _MOST_WEAR_WHEN_LOOSE)).all()
        and not (stoppable.any() and folded.plant.spare.max() > 1)
        and not (stoppable & infant).any()
        and not ages[tied | grouped].any()  # the bounds were found on new parts
        and metrics["cost.severe_failures"].mean <= _MOST_SEVERE_SHARE * metrics["cost"].mean
    )
