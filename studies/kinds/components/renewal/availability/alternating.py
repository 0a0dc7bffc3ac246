"""A part that works until it fails or reaches its age limit, is down for a job, and is then new.

That is an alternating renewal process. Over a horizon its equation is solved on a grid by Fourier transform.
Every amount is shared between the two nodes around it in a way that keeps its mean date, so the error is of
second order, even for jobs far shorter than a step. In the long run there are closed forms.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ......kernels.common.arrays import Floats
from .....core.laws import Law
from .....core.remaining_life import hazard_ahead
from ...model.durations import mean_time
from ...model.parts import Part
from ...model.survival_integrals import time_working
from . import units as rows
from .units import Dated, Unit, dates_before

_HAZARDS = np.geomspace(1e-7, 36, 96)  # cumulative hazards at which the panels of quadrature are cut
_SHARES_OF_LIMIT = np.linspace(0, 1, 33)
_GAUSS = np.array([[1 - 3**-0.5], [1 + 3**-0.5]]) / 2
_WRAPPED_SHARE = 1e-9  # of the transform, which is two grids long: what wraps around its end


def in_the_long_run(part: Part, unit: Unit) -> Floats:
    """The unit's steady figures, [row]."""
    figures, corrective, lead = (
        np.zeros(rows.ROWS),
        mean_time(part.corrective_time),
        mean_time(part.lead_time),
    )
    if unit.limit < math.inf:
        hazard = float(part.life.cumulative_hazard(unit.limit))
        working, fails, lasts = (
            float(time_working(part.life)(unit.limit)),
            -math.expm1(-hazard),
            math.exp(-hazard),
        )
    else:
        working, fails, lasts = part.life.mean_life, 1.0, 0.0
    stockout = wait = 0.0  # for each failure
    if unit.stock is not None:
        stockout, wait = _erlang_loss(unit.stock, lead / working), lead / (unit.stock + 1)
    repairing, serviced = fails * corrective, lasts * mean_time(part.preventive_time)
    figures[[rows.FAILURE_RATE, rows.PART_FAILURES, rows.CORRECTIVE]] = fails
    figures[[rows.FAILED, rows.SERVICED, rows.PLANNED]] = repairing + stockout * wait, serviced, lasts
    figures[[rows.CREW_WORK, rows.SPARE_WAIT, rows.STOCKOUTS]] = (
        repairing + serviced,
        stockout * wait,
        stockout,
    )
    return np.asarray(figures / (working + figures[rows.FAILED] + serviced))


def _erlang_loss(stock: int, load: float) -> float:
    """The chance that a working part has no spare on the shelf, under any law of the lead time."""
    loss = 1.0
    for spares in range(1, stock + 1):
        loss = load * loss / (spares + load * loss)
    return loss


def over_a_horizon(part: Part, unit: Unit, horizon: float, steps: int) -> tuple[Floats, Dated]:
    """The unit's figures at the nodes, [row, node], and the planned jobs that are left out of their rate."""
    grid, first_due = _Grid(horizon / steps, steps), max(unit.limit - unit.age, 0.0)
    fails = grid.transform(grid.endings(part.life, 0.0, unit.limit))
    fails_first = grid.transform(grid.endings(part.life, unit.age, first_due)) if unit.age else fails
    repair_ends, repairing = grid.transform(grid.job(part.corrective_time))
    first_starts, cycle = fails_first * repair_ends, fails * repair_ends
    figures, dated = np.zeros((rows.ROWS, steps + 1)), Dated(np.zeros(0), np.zeros(0))
    if unit.limit < math.inf:
        chances = np.exp(-hazard_ahead(part.life, [unit.age, 0.0], [first_due, unit.limit]))
        due_first, due = grid.transform(
            np.array([grid.at(first_due), grid.at(unit.limit)]) * chances[:, None]
        )
        service_ends, servicing = grid.transform(grid.job(part.preventive_time))
        starts = (first_starts + due_first * service_ends) / (1 - cycle - due * service_ends)
        planned = due_first + starts * due
        if isinstance(part.preventive_time, Law):
            dates, on_dates = np.array([first_due]), due_first
        else:  # a part that never fails keeps to fixed dates
            dates = dates_before(horizon, first_due, unit.limit + part.preventive_time)
            on_dates = due_first / (1 - due * service_ends)
        dated = Dated(dates, chances[0] * chances[1] ** np.arange(len(dates)))
        figures[[rows.SERVICED, rows.PLANNED]] = grid.density(
            np.array([planned * servicing, planned - on_dates])
        )
    else:
        starts = first_starts / (1 - cycle)
    failures = fails_first + starts * fails
    figures[[rows.FAILURE_RATE, rows.FAILED]] = grid.density(np.array([failures, failures * repairing]))
    figures[[rows.PART_FAILURES, rows.CORRECTIVE]] = figures[rows.FAILURE_RATE]
    figures[rows.CREW_WORK] = figures[rows.FAILED] + figures[rows.SERVICED]
    return figures, dated


class _Grid:
    """Amounts at the nodes from 0 to the horizon. The last node has its share of the step after it too."""

    def __init__(self, width: float, steps: int) -> None:
        self._width, self._steps, self._edges = width, steps, width * np.arange(steps + 2)
        self._damping = np.exp(np.arange(steps + 1) * (math.log(_WRAPPED_SHARE) / (2 * steps)))

    def transform(self, amounts: Floats) -> NDArray[np.complex128]:
        return np.fft.rfft(amounts * self._damping, 2 * self._steps)

    def density(self, spectrum: NDArray[np.complex128]) -> Floats:
        density = np.fft.irfft(spectrum)[..., : self._steps + 1] / (self._damping * self._width)
        density[..., 0] *= 2  # the first node stands for half a step
        return np.asarray(np.maximum(density, 0.0))

    def at(self, date: float) -> Floats:
        return np.maximum(1 - np.abs(self._edges[:-1] - date) / self._width, 0.0)

    def endings(self, law: Law, age: float, limit: float) -> Floats:
        """The chance that a life ends at each node, if it ends within the time `limit`."""
        knots = law.age_at(law.cumulative_hazard(age) + _HAZARDS) - age
        end = min(limit, knots[-1] if knots[-1] > 0 else 0.0, self._edges[-1])
        times, weights, steps = self._panels(np.append(knots, end * _SHARES_OF_LIMIT), end)
        ended = -np.expm1(-hazard_ahead(law, age, times))
        in_all = -np.expm1(-hazard_ahead(law, age, min(limit, self._edges[-1])))
        means = self._by_step(steps, weights * ended) + in_all * (self._edges[1:] - end).clip(0, self._width)
        return np.asarray(np.diff(means, prepend=0.0) / self._width)

    def job(self, duration: float | Law) -> Floats:
        """For a job begun at node 0: the chance that it ends at each node, and the time spent there."""
        knots = duration.age_at(_HAZARDS) if isinstance(duration, Law) else np.array([duration])
        times, weights, steps = self._panels(knots, min(knots[-1], self._edges[-1]))
        lasting = weights * (duration.survival(times) if isinstance(duration, Law) else np.ones_like(times))
        spent, later = (
            self._by_step(steps, lasting),
            self._by_step(steps, lasting * (times / self._width - steps)),
        )
        return np.array([-np.diff(spent / self._width, prepend=1.0), spent - np.diff(later, prepend=0.0)])

    def _panels(self, knots: Floats, end: float) -> tuple[Floats, Floats, NDArray[np.intp]]:
        """Gauss points up to `end`, [point, panel], with each panel's weight and the step that it is in."""
        cuts = np.sort(
            np.concatenate([self._edges[self._edges < end], knots[(knots > 0) & (knots < end)], [end]])
        )
        starts, lengths = cuts[:-1], np.diff(cuts)
        return starts + lengths * _GAUSS, lengths / 2, np.searchsorted(self._edges, starts, side="right") - 1

    def _by_step(self, steps: NDArray[np.intp], amounts: Floats) -> Floats:
        return np.bincount(steps, amounts.sum(axis=0), self._steps + 1).astype(np.float64)
