"""Long-run rates of a part that is replaced on failure, and at periodic visits once its age reaches a.

A limit of 0 is block replacement. A new part is due out at age a + y, where its slack y, at most the period
T, depends on when it was fitted. Failing at age t, it leaves its successor the slack (y - t) mod T. Lasting
until it is due, it leaves the slack of a part fitted at a visit. So slacks form a Markov chain, and the rates
are the means of one step under its stationary law, over the mean length of that step.

The chain's states are cells of slack, each taken as evenly filled, and one for a part fitted at a visit.
The error is of second order in the cells' width.
"""

import math

import numpy as np

from ......kernels.common.arrays import Floats
from ......kernels.components.common.ties import TIE
from .....core.laws import Law
from ...model.survival_integrals import time_failed, time_working
from .cycles import Rates

_GAUSS_PAIR = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


def age_when_due(limit: float, period: float) -> float:
    """Return the age at which a part installed at one periodic visit is replaced at a later one."""
    return period * max(1, math.ceil(limit * (1 - TIE) / period))


def is_blurred(law: Law, period: float, cells: int) -> bool:
    """Return whether the cells are too wide to resolve a lifetime with little scatter.

    This matters only if failure dates stay nearly regular for a whole period.
    """
    lower, median, upper = law.age_at(-np.log([0.75, 0.5, 0.25])).tolist()
    spread = upper - lower
    return bool(period / cells > spread / 8 and period / median * (spread / median) ** 2 < 1)


def periodic_replacement(law: Law, limit: float, period: float, cells: int) -> Rates:
    width, due = period / cells, age_when_due(limit, period)
    edges = limit + width * np.arange(cells + 1)
    failing = np.append(np.diff(time_failed(law)(edges)) / width, _failed_by(law, np.array(due)))
    lengths = time_working(law)(edges[:-1, None] + width * _GAUSS_PAIR).mean(axis=1)
    lengths = np.append(lengths, time_working(law)(due))
    moves = np.empty((cells + 1, cells + 1))
    moves[:-1, :-1] = _from_cells(law, limit, width, failing[:-1])
    moves[-1, :-1] = _from_visit(law, limit, due, width, cells)
    moves[:, -1] = np.maximum(1 - failing, 0.0)
    shares = _stationary(moves)
    length = float(shares @ lengths)
    return Rates(float(shares @ failing) / length, float(shares @ moves[:, -1]) / length)


def _from_cells(law: Law, limit: float, width: float, failing: Floats) -> Floats:
    """Return the transition probabilities between cells.

    Before the modulo, y - t is in cell `lowest` or above.
    """
    cells, lowest = len(failing), -math.ceil(limit / width)
    laps = math.ceil((cells - lowest) / cells)
    failed = np.diff(time_failed(law)(width * np.arange(laps * cells + 1))) / width
    drops = np.diff(failed, prepend=0.0)  # the chance of moving down by 0, 1, 2, … cells
    wrapped = drops.reshape(laps, cells).cumsum(axis=0).ravel()
    sources, targets = np.arange(cells), lowest + 1 + np.arange(cells)
    lags = sources[:, None] - targets
    moves = np.empty((cells, cells))
    moves[:, targets % cells] = np.where(lags >= 0, wrapped[np.maximum(lags, 0)], 0.0)
    moves[:, lowest % cells] += failing - moves.sum(axis=1)  # the cell that the limit cuts
    return moves


def _from_visit(law: Law, limit: float, due: float, width: float, cells: int) -> Floats:
    targets = np.arange(-math.ceil(limit / width), cells + 1)
    failed = _failed_by(law, np.clip(due - limit - width * targets, 0.0, due))
    failed[-1] = 0.0  # a tie can leave the slack a hair above the period
    return np.bincount(targets[:-1] % cells, weights=-np.diff(failed), minlength=cells).astype(np.float64)


def _failed_by(law: Law, ages: Floats) -> Floats:
    return -np.expm1(-law.cumulative_hazard(ages))


def _stationary(moves: Floats) -> Floats:
    balance = moves.T - np.eye(len(moves))
    balance[-1] = 1.0  # one balance follows from the others; the shares add up to 1 instead
    return np.asarray(np.linalg.solve(balance, np.eye(1, len(moves), len(moves) - 1)[0]), dtype=np.float64)
