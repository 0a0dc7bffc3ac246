"""Grid refinement with Richardson extrapolation to a time step of zero.

The error of a pass is of second order in the step, and what Richardson's rule leaves is of about the third.
Each further pass is blended in as the error nears its tolerance, so that the result has no jump there.
"""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from ......kernels.common.arrays import Floats
from ...deterministic.time_grid import TimeGrid, lay_grid
from ...deterministic.timeline import Timeline, metrics_of
from ...deterministic.verification import MAX_BYTES, NEGLIGIBLE_ERRORS
from ...model.options import Case
from .kernel_inputs import fold
from .passes import effort_of, trace

_FEWEST_STEPS = 7
_STEPS_PER_SPREAD = 1.5
_OPERATIONS_TO_REFINE = 1e9
_TOLERANCE, _WIDEST_TOLERANCE = 6e-4, 3e-3
_PARTS_AT_TOLERANCE = 24  # with more parts a pass is slow, so the tolerance grows in proportion
_TOLERANCE_FACTORS = {"cost": 1.0, "failures": 1.5, "severe_failures": 10.0}  # in tolerances


@dataclass(frozen=True, eq=False)
class Refined:
    totals: Floats
    """The extrapolated event totals, indexed like `Timeline.totals`."""
    errors: Floats
    """The signed error estimate of each total."""
    finest: Timeline


def first_steps(case: Case) -> int:
    """The number of steps of the first pass, planned visits aside. The third has four times as many."""
    if case.options.steps:
        return math.ceil(case.options.steps / 4)
    for_laws = _STEPS_PER_SPREAD * fold(case.system).spreads_in_horizon
    return math.ceil(max(_FEWEST_STEPS, for_laws, case.system.discount_rate * case.system.horizon) - 1e-6)


def required_grids(case: Case) -> list[TimeGrid]:
    """Return three successively halved grids, or two if planned visits have already halved the first."""
    steps = first_steps(case)
    first = lay_grid(case, case.system.horizon / steps)
    second = first.halved()
    if 2 * steps * first.longest_step <= case.system.horizon:
        return [first, second]
    return [first, second, second.halved()]


def refine(case: Case, *, coarse: bool) -> Refined:
    grids = required_grids(case)[: 2 if coarse else 3]
    row = [trace(case, grids[0]).totals]
    totals, errors, weight = np.zeros_like(row[0]), np.zeros_like(row[0]), 1.0
    for level in count(1):
        grid = grids[level]
        finest = trace(case, grid)
        row, error = _next_row(row, finest.totals)
        if level < len(grids) - 1:
            continue
        further = 0.0 if coarse or case.options.steps else _need_to_refine(case, grid, row[-1], error)
        totals += weight * (1 - further) * row[-1]
        errors += weight * (1 - further) * error
        weight *= further
        if not weight:
            break
        grids.append(grid.halved())
    return Refined(np.maximum(totals, 0.0), errors, finest)


def _next_row(previous: list[Floats], totals: Floats) -> tuple[list[Floats], Floats]:
    """The next row of Romberg's table, and the error of its last entry."""
    row = [totals]
    for earlier, divisor in zip(previous, (3, 7), strict=False):
        change = row[-1] - earlier
        row.append(row[-1] + change / divisor)
    return row, change / 3


def _need_to_refine(case: Case, grid: TimeGrid, totals: Floats, errors: Floats) -> float:
    """Return the weight of a further pass: 0 at the error tolerance, rising to 1 at 1.5 times the tolerance.

    It is 0 if that pass would take too much time or memory.
    """
    metrics = metrics_of(case.system, np.stack([totals, errors], axis=1))
    values, misses = np.abs([metrics[name] for name in _TOLERANCE_FACTORS]).T
    factor = np.array(list(_TOLERANCE_FACTORS.values()))
    floor = np.array([NEGLIGIBLE_ERRORS[name] for name in _TOLERANCE_FACTORS])
    parts = len(fold(case.system).physical)
    tolerance = min(_TOLERANCE * max(parts / _PARTS_AT_TOLERANCE, 1), _WIDEST_TOLERANCE)
    excess = float((misses / (tolerance * factor * values + floor)).max()) - 1
    if not excess > 0:
        return 0.0
    effort = effort_of(case, grid.halved())
    return (
        min(2 * excess, 1.0)
        if effort.operations < _OPERATIONS_TO_REFINE and effort.bytes < MAX_BYTES / 4
        else 0.0
    )
