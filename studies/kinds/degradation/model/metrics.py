"""The metrics of this kind, and how both methods get them from the totals over cycles."""

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.degradation.model import Model
from ....core.labels import per
from .system import System

CAUSES = ("inspection", "preventive", "corrective", "downtime")
NAMES = ("cost_rate", *(f"{cause}_rate" for cause in CAUSES), *(f"cost_rate.{cause}" for cause in CAUSES))


def metric_units(system: System) -> dict[str, str]:
    """`downtime_rate` is the share of time above the failure level."""
    units = {name: per(system.currency if "cost" in name else "", system.time_unit, "time") for name in NAMES}
    return units | {"downtime_rate": ""}


def metric_totals(system: System, model: Model, totals: Floats, cycles: Floats) -> tuple[Floats, Floats]:
    """[row, metric] and [row]: the amounts and the time, from rows of the totals of `Cycle` over `cycles`."""
    nominal, accelerated, failures, downtime = totals.T
    events = np.column_stack([nominal + accelerated, cycles - failures, failures, downtime])
    paid = events * [getattr(system.costs, cause) for cause in CAUSES]
    time = nominal * model.nominal.interval + accelerated * model.accelerated.interval
    return np.column_stack([paid.sum(axis=1), events, paid]), time
