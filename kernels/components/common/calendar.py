"""The dates of a simulation, and the weight that an event has at each date.

Over a finite horizon the weight is the discount exp(-r t). In the long run it is a smooth bump,
exp(-1/(x (1 - x))) as x goes from 0 at the end of the warm-up to 1 at the horizon: a sharp window is biased
by where it cuts a cycle of regular visits. A history that ends by regeneration cuts no cycle, and its weight
is 1.
"""

import math
from typing import NamedTuple

from ...common.arrays import Floats
from ...common.jit import noalloc_step

BUMP_AREA = 0.007029858406609657
"""The integral over x of the smooth weight that long-run averages use."""


class Calendar(NamedTuple):
    planned_dates: Floats
    """The dates of the planned visits in increasing order, followed by infinity."""
    window_ends: Floats
    """Events are counted in windows that end just before these dates. The last is the horizon."""
    discount_rate: float
    warm_up: float
    """The length of the warm-up period. It is 0 over a finite horizon and under regeneration."""
    regenerate_from: float
    """From this date on, the fast simulator ends a history once a visit leaves the system as new."""
    most_events: int


@noalloc_step
def weight_at(calendar: Calendar, now: float) -> float:
    if calendar.warm_up > 0.0:
        x = (now - calendar.warm_up) / (calendar.window_ends[-1] - calendar.warm_up)
        return math.exp(-1.0 / (x * (1.0 - x))) if x > 0.0 else 0.0
    return math.exp(-calendar.discount_rate * now) if calendar.discount_rate > 0.0 else 1.0
