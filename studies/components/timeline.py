"""Expected events along the horizon, as a deterministic method counts them, and the curves that they give."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ...kernels.arrays import Floats
from ...kernels.components.ties import TIE
from .curves import curves_dataset, time_grid
from .metrics import Counts, metric_values, over_copies
from .system import System

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Timeline:
    """Slot s runs from dates[s] to dates[s + 1]. A planned visit has a slot of its own, of no length."""

    dates: Floats
    visits: Floats
    """[plain or discounted, slot, kind of visit], as in `Counts`."""
    work: Floats
    """[plain or discounted, slot, kind of work, physical part]"""

    def totals(self, system: System) -> Floats:
        """Every metric over the horizon."""
        return metric_values(system, *map(Counts, self.visits.sum(axis=1), self.work.sum(axis=1)))

    def curves(self, system: System) -> xr.Dataset:
        cost, failures, severe = metric_values(system, *map(Counts, self.visits, self.work)).T[:3]
        replacements = over_copies(system, self.work[0].sum(axis=1))
        before = _before(
            self.dates, np.column_stack([cost, failures, severe, replacements]), time_grid(system)
        )
        return curves_dataset(
            system, cost=before[0], failures=before[1], severe_failures=before[2], replacements=before[3:]
        )


def _before(dates: Floats, amounts: Floats, times: Floats) -> Floats:
    """[column, time]: the total strictly before each time. It is smooth from one planned visit to the next."""
    from scipy.interpolate import PchipInterpolator

    running = np.vstack([np.zeros(amounts.shape[1]), np.cumsum(np.maximum(amounts, 0.0), axis=0)])
    totals = np.zeros((len(times), amounts.shape[1]))
    jumps = np.flatnonzero(np.diff(dates) == 0) + 1
    for first, last in pairwise([0, *jumps, len(dates)]):
        within = (times * (1 - TIE) > dates[first]) & (times * (1 - TIE) <= dates[last - 1])
        if within.any():
            curve = PchipInterpolator(dates[first:last] / dates[-1], running[first:last])
            totals[within] = curve(times[within] / dates[-1])
    return totals.T
