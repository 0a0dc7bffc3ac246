"""A quick test of whether the product-form approximation is accurate enough for a case.

Refining the time grid does not reduce this error.

It is exact for parts in series with no opportunistic limit, and close while the parts whose ages are tied
together wear gently.
"""

import math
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
_FEWEST_SEVERE = 0.1
"""Copies that fail less often than this stay in step under an opportunistic limit, however long they live."""


def is_exact(case: Case) -> bool:
    """Whether the ages are independent or do not matter, so that the time step leaves the only error."""
    system, has_limits = (
        case.system,
        any(limit < math.inf for limit in case.policy.opportunistic_limit.values()),
    )
    return not has_limits and (
        not system.groups or all(part.life.memoryless for part in system.parts.values())
    )


def passes_error_screen(case: Case, metrics: Mapping[str, Metric]) -> bool:
    """Return whether the case is in the range where the approximation is known to be accurate.

    A part's wear is its expected failures over the horizon, times the distance of its Weibull shape from 1.
    """
    folded = fold(case.system)
    stoppable, ages = folded.plant.parts["stoppable"], case.system.layout.age[folded.physical]
    opportunistic = (
        limits_of(case.system, case.policy).opportunistic[folded.physical] < case.system.horizon + ages
    )
    tied = stoppable | opportunistic
    grouped = case.system.layout.group[folded.physical] >= 0
    wear = np.array([abs(life.shape - 1) * life.failures for life in folded.lives])
    ageing = ~np.array([part.life.memoryless for part in case.system.parts.values()])[
        case.system.layout.named[folded.physical]
    ]
    infant = np.array([life.shape < _LEAST_SHAPE for life in folded.lives])
    in_step = (opportunistic & grouped & ageing).any()
    return bool(
        (wear[tied | grouped] <= (_MOST_WEAR if tied.any() else _MOST_WEAR_WHEN_LOOSE)).all()
        and not (stoppable.any() and folded.plant.spare.max() > 1)
        and not (stoppable & infant).any()
        and not (in_step and metrics["severe_failures"].mean < _FEWEST_SEVERE)
        and not ages[tied | grouped].any()  # the bounds were found on new parts
        and metrics["cost.severe_failures"].mean <= _MOST_SEVERE_SHARE * metrics["cost"].mean
    )
