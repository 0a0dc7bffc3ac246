"""Expected events along the horizon, as a deterministic method counts them, and the curves that they give."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.components.common.ties import TIE
from ..model.curves import counting_dates, curves_dataset
from ..model.metrics import VISITS, WORK, Counts, metric_totals, over_copies
from ..model.system import System
from .time_grid import TimeGrid

if TYPE_CHECKING:
    import xarray as xr

_HEADLINES = ("cost", "failures", "severe_failures")


@dataclass(frozen=True, eq=False)
class Timeline:
    """Expected event counts by time slot.

    Slot s runs from dates[s] to dates[s + 1]. A planned visit has its own slot, of zero length.
    """

    dates: Floats
    events: Floats
    """[plain or discounted, slot, event]: each kind of visit, then each kind of work on each part.

    If some part has a failure cost, each part's failures come last.
    """

    @classmethod
    def of(
        cls,
        system: System,
        grid: TimeGrid,
        failures: Floats,
        replacements: Floats,
        part_failures: Floats | None = None,
    ) -> Timeline:
        """From a kernel's counts, [2, slot, ordinary or severe] and [2, slot, cause, physical part].

        `part_failures` is [2, slot, physical part].
        """
        _, slots, causes, parts = replacements.shape
        events = np.zeros((2, slots, event_count(system)))
        if system.layout.failure_cost.any():
            events[..., -parts:] = part_failures
        events[..., :2] = failures
        events[..., len(VISITS) : len(VISITS) + causes * parts] = replacements.reshape(2, slots, -1)
        steps = grid.planned.nonzero()[0]
        planned = steps + np.arange(2, len(steps) + 2)
        events[0, planned, 2] = 1.0
        events[1, planned, 2] = np.exp(-system.discount_rate * grid.edges[steps + 1])
        return cls(np.append(0.0, grid.slots[:, 1]), events)

    @property
    def totals(self) -> Floats:
        return np.asarray(self.events.sum(axis=1))

    def scaled_to(self, totals: Floats) -> Timeline:
        """Rescale each event's counts so that they add up to `totals`, keeping their shape over time."""
        own = self.totals
        factors = np.divide(totals, own, out=np.zeros_like(own), where=own > 0)
        return Timeline(self.dates, np.maximum(self.events, 0.0) * factors[:, np.newaxis])

    def curves(self, system: System) -> xr.Dataset:
        return curves_of(
            system, _before(self.dates, curve_amounts(system, self.events), counting_dates(system))
        )


def event_count(system: System) -> int:
    """The length of the last axis of `Timeline.events`."""
    layout = system.layout
    return len(VISITS) + (len(WORK) + bool(layout.failure_cost.any())) * len(layout.named)


def curve_amounts(system: System, events: Floats) -> Floats:
    """What the curves show, [slot or date, curve], from events indexed like `Timeline.events`."""
    metrics = metrics_of(system, events)
    replacements = over_copies(system, _counts(system, events[0]).work.sum(axis=1))
    return np.column_stack([*(metrics[name] for name in _HEADLINES), replacements])


def curves_of(system: System, before: Floats) -> xr.Dataset:
    """The dataset of curves, from their amounts strictly before each date of `time_grid`: [curve, date]."""
    headlines = dict(zip(_HEADLINES, before[: len(_HEADLINES)], strict=True))
    return curves_dataset(system, **headlines, replacements=before[len(_HEADLINES) :])


def metrics_of(system: System, events: Floats) -> dict[str, Floats]:
    """Every metric by name, from events indexed [plain or discounted, ..., event]."""
    return metric_totals(system, _counts(system, events[0]), _counts(system, events[1]))


def _counts(system: System, events: Floats) -> Counts:
    by_part = events[..., len(VISITS) :].reshape(*events.shape[:-1], -1, len(system.layout.named))
    failures = by_part[..., -1, :] if system.layout.failure_cost.any() else None
    return Counts(events[..., : len(VISITS)], by_part[..., : len(WORK), :], failures)


def _before(dates: Floats, amounts: Floats, times: Floats) -> Floats:
    """Return the cumulative amounts strictly before each time, [column, time].

    They are interpolated smoothly between planned visits.
    """
    from scipy.interpolate import PchipInterpolator

    running = np.vstack([np.zeros(amounts.shape[1]), np.cumsum(amounts, axis=0)])
    totals = np.zeros((len(times), amounts.shape[1]))
    jumps = np.flatnonzero(np.diff(dates) == 0) + 1
    for first, last in pairwise([0, *jumps, len(dates)]):
        within = (times * (1 - TIE) > dates[first]) & (times * (1 - TIE) <= dates[last - 1])
        if within.any():
            curve = PchipInterpolator(dates[first:last] / dates[-1], running[first:last])
            totals[within] = curve(times[within] / dates[-1])
    return totals.T
