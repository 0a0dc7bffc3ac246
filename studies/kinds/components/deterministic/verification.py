"""Checks on a deterministic method: its time and memory before it runs, and its error afterwards."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.metrics import Estimate, Metric, block_edges
from ..model.options import Case
from ..model.system import System
from ..simulation.histories import simulate
from ..simulation.workload import affordable_histories, workload_of
from .timeline import metrics_of

TRUSTED_ERROR = 0.005
NEGLIGIBLE = 1e-9
"""An error in an event count below this size is treated as rounding error."""
MAX_BYTES = 1e9
MAX_OPERATIONS = 6e10

_TOLERANCE_FACTORS = {"cost": 1, "failures": 1, "severe_failures": 10}
_SHARES_OF_A_CHECK = (1 / 64, 1 / 8, 1 / 2)
_BLOCKS = 256
_ALLOWED_GAPS = {"cost": TRUSTED_ERROR, "failures": 0.01, "severe_failures": 0.02}
_NOISE, _FEWEST_ERRORS = 2.5, 20  # standard errors: of a significant gap, and of a usable mean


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
    return Estimate(metrics, _warnings(metrics, remedy))


def disagreement(case: Case, metrics: Mapping[str, Metric]) -> str | None:
    """Check `metrics` against ever larger simulations, and describe any significant difference."""
    workload = workload_of(case, case.system.horizon)
    for seed, share in enumerate(_SHARES_OF_A_CHECK):
        edges = block_edges(max(affordable_histories(case, workload, share), _BLOCKS), _BLOCKS)
        simulated = simulate(case, seed, edges).metrics()
        gaps = {name: _gap(metrics[name].mean, simulated[name]) for name in _ALLOWED_GAPS}
        for name, (gap, noise) in gaps.items():
            if gap - noise > _ALLOWED_GAPS[name]:
                return _refuted(name, gap)
        gap, noise = gaps["cost"]
        if gap + noise <= TRUSTED_ERROR:
            return None
    # If failures are too rare for the simulation to resolve a difference, accept the figure.
    return None if gap <= noise else _refuted("cost", gap)


def _gap(value: float, simulated: Metric) -> tuple[float, float]:
    """Return the relative difference from the simulation, and the part that sampling error can explain.

    That part is infinite if the simulation saw too few events.
    """
    if not 0 < _FEWEST_ERRORS * (simulated.stderr or 0.0) < simulated.mean:
        return 0.0, math.inf
    return abs(value / simulated.mean - 1), _NOISE * (simulated.stderr or 0.0) / simulated.mean


def _refuted(name: str, gap: float) -> str:
    return f"visits tie the ages together, and its figure for {name} is {gap:.1%} off a short simulation"


def _warnings(metrics: Mapping[str, Metric], remedy: str) -> tuple[str, ...]:
    for name, factor in _TOLERANCE_FACTORS.items():
        value, error = metrics[name].mean, metrics[name].error or 0.0
        if value and error > factor * TRUSTED_ERROR * value + NEGLIGIBLE:
            return (f"the time step leaves an error of about {error / value:.1%} on {name}; {remedy}",)
    return ()
