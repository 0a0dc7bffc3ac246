"""A part that works until it fails or reaches its age limit, is down for a job, and is then new.

That is an alternating renewal process. Over a horizon its equation is solved on a grid by Fourier transform.
In the long run there are closed forms.
"""

import math

import numpy as np

from ......kernels.common.arrays import Floats
from .....core.laws import Law
from .....core.remaining_life import hazard_ahead
from ...model.durations import mean_time
from ...model.parts import Part
from ...model.survival_integrals import time_working
from . import units as rows
from .grid import Grid
from .units import Dated, Unit, dates_before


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
    grid, first_due = Grid(horizon / steps, steps), max(unit.limit - unit.age, 0.0)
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
