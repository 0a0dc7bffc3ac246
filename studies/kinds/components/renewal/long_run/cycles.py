"""One part's long-run rates by the renewal-reward theorem: events per cycle over the mean cycle length.

With survival S, cumulative hazard H and replacement at age T (Barlow and Hunter), a part that is replaced
when it fails has cycles of mean length ∫S up to T, of which a share S(T) end as planned. Under minimal repair
a cycle lasts T and holds H(T) failures.
"""

import math
from typing import NamedTuple

from .....core.laws import Law
from ...model.survival_integrals import time_working


class Rates(NamedTuple):
    """A part's expected events per unit of time."""

    failures: float
    planned_replacements: float


def run_to_failure(law: Law) -> Rates:
    return Rates(1 / law.mean_life, 0.0)


def age_replacement(law: Law, limit: float) -> Rates:
    cumulative_hazard, length = float(law.cumulative_hazard(limit)), float(time_working(law)(limit))
    return Rates(-math.expm1(-cumulative_hazard) / length, math.exp(-cumulative_hazard) / length)


def minimal_repair(law: Law, limit: float) -> Rates:
    return Rates(float(law.cumulative_hazard(limit)) / limit, 1 / limit)
