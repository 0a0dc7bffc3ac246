"""Checks on a deterministic method: its time and memory before it runs, and its time step afterwards."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.metrics import Estimate, Metric
from ..model.never_down import completed_estimate
from ..model.system import System
from .timeline import metrics_of

TRUSTED_ERROR = 0.005
NEGLIGIBLE = 1e-9
"""An error in an event count below this size is treated as rounding error."""
NEGLIGIBLE_ERRORS = {"cost": NEGLIGIBLE, "failures": NEGLIGIBLE, "severe_failures": 1e-15}
"""Severe failures have a lower floor, since a safety bound on them can itself be near `NEGLIGIBLE`."""
MAX_BYTES = 1e9
MAX_OPERATIONS = 6e10

_TOLERANCE_FACTORS = {"cost": 1, "failures": 1, "severe_failures": 10}


@dataclass(frozen=True)
class Effort:
    """The approximate work and memory of one pass over the horizon. An operation takes about 1 ns."""

    operations: float
    bytes: float

    @property
    def excess(self) -> str | None:
        if self.bytes > MAX_BYTES:
            return f"it would need {self.bytes / 1e9:.2g} GB, and the limit is {MAX_BYTES / 1e9:g} GB"
        if self.operations > MAX_OPERATIONS:
            return f"it would take {self.operations:.1e} operations, and the limit is {MAX_OPERATIONS:.0e}"
        return None


def estimate_of(system: System, totals: Floats, errors: Floats, remedy: str) -> Estimate:
    """Pair each metric with its discretisation error, and add a warning if that error is large.

    `totals` and their `errors` are numbers of events, as in `Timeline.totals`.
    """
    metrics = {}
    for name, pair in metrics_of(system, np.stack([totals, errors], axis=1)).items():
        value, error = pair.tolist()
        metrics[name] = Metric(value, None, abs(error))
    return completed_estimate(system, Estimate(metrics, _warnings(metrics, remedy)))


def _warnings(metrics: Mapping[str, Metric], remedy: str) -> tuple[str, ...]:
    for name, factor in _TOLERANCE_FACTORS.items():
        value, error = metrics[name].mean, metrics[name].error or 0.0
        if value and error > factor * TRUSTED_ERROR * value + NEGLIGIBLE_ERRORS[name]:
            return (f"the time step leaves an error of about {error / value:.1%} on {name}; {remedy}",)
    return ()
