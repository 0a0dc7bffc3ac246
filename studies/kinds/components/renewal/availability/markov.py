"""A unit with hidden failures or common causes, as a Markov chain that jumps at each proof test.

Each of its parts works, has a hidden failure, or is under repair. Matrix exponentials are built from sums and
products of positive numbers alone, so that the chance of a rare state keeps its relative accuracy.
"""

import math
from itertools import product

import numpy as np

from ......kernels.common.arrays import Floats, Ints
from ...model.system import System
from . import units as rows
from .units import Dated, Unit

WORKING, _HIDDEN, IN_REPAIR = range(3)
_JUMPS_IN_A_STEP, _TERMS = 1 / 8, 14  # of the Taylor series
_SQUARINGS = 64


class Moves:
    """How the chances of the states change between tests. None is left faster than `shortest_time`."""

    def __init__(self, rates: Floats, shortest_time: float) -> None:
        self._shortest_time, self._jump = shortest_time, rates * shortest_time
        np.fill_diagonal(self._jump, 0.0)
        np.fill_diagonal(self._jump, np.maximum(1 - self._jump.sum(axis=1), 0.0))

    def over(self, wait: float) -> Floats:
        """The matrix that moves the chances on by this wait."""
        return self.after(np.eye(len(self._jump)), np.full(len(self._jump), wait))

    def after(self, chances: Floats, waits: Floats) -> Floats:
        """Move each row of chances on by its own wait."""
        if not len(waits):
            return chances
        steps, rest = np.divmod(waits / self._shortest_time, _JUMPS_IN_A_STEP)
        chances, move = self._briefly_after(chances, rest[:, np.newaxis]), None
        while steps.any():
            move = (
                self._briefly_after(np.eye(len(self._jump)), np.array(_JUMPS_IN_A_STEP))
                if move is None
                else _squared(move)
            )
            steps, is_odd = np.divmod(steps, 2)
            chances = np.where(is_odd[:, np.newaxis], chances @ move, chances)
        return chances

    def steady(self) -> Floats:
        return _steady(self._jump + np.eye(len(self._jump)))

    def _briefly_after(self, chances: Floats, jumps: Floats) -> Floats:
        term = total = chances * np.exp(-jumps)
        for order in range(1, _TERMS):
            term = term @ self._jump * (jumps / order)
            total = total + term
        return total


class Chain:
    def __init__(self, system: System, unit: Unit, repair_time: float) -> None:
        """`repair_time` is the mean of an exponential law, or 0."""
        part, copies = system.parts[unit.name], len(unit.first_tests)
        # A failure that stops the system is seen at once, with or without an alarm.
        self._seen = system.monitored_share(unit.name) if system.can_hide(unit.name) else 1.0
        rate, shared = 1 / part.life.mean_life, part.common_cause if copies > 1 else 0.0
        needed = system.groups[part.group].needed if part.group and copies > 1 else copies
        self._states = states = np.array(list(product(range(3), repeat=copies)))
        self._digits = digits = 3 ** np.arange(copies)[::-1]
        found, working = IN_REPAIR if repair_time else WORKING, states == WORKING
        is_up, alone = working.sum(axis=1) >= needed, np.eye(copies, dtype=bool)
        self._shocks = [
            *((one, (1 - shared) * rate) for one in alone),
            (np.ones(copies, dtype=bool), shared * rate),
        ]
        rates, figures = self.failure_rates(np.full(copies, found)), np.zeros((rows.ROWS, len(states)))
        for reach, frequency in self._shocks:
            figures[rows.FAILURE_RATE] += frequency * (is_up & ((working & ~reach).sum(axis=1) < needed))
        for one in alone if repair_time else ():
            mended = np.where(one & (states == IN_REPAIR), WORKING, states) @ digits
            rates[np.arange(len(states)), mended] += 1 / repair_time
        figures[rows.FAILED], figures[rows.CREW_WORK] = ~is_up, (states == IN_REPAIR).sum(axis=1)
        figures[rows.PART_FAILURES] = rate * working.sum(axis=1)
        figures[rows.CORRECTIVE] = figures[rows.PART_FAILURES] * (1.0 if system.is_long_run else self._seen)
        self._unit, self._hidden, self.size = unit, states == _HIDDEN, len(states)
        self.figures = figures
        """[row, state]"""
        self.tests = [
            np.eye(len(states))[np.where(one & self._hidden, found, states) @ digits] for one in alone
        ]
        """For each part, the matrix of the jump at its test."""
        self.shortest_time = 1 / (copies * (rate + (1 / repair_time if repair_time else 0.0)))
        """No state is left faster than this, on average."""
        self._moves = Moves(rates, self.shortest_time)

    def failure_rates(self, found: Ints) -> Floats:
        """The rates between states by failures. `found` is each part's state after one with an alarm."""
        states = self._states
        rates, here = np.zeros((len(states), len(states))), np.arange(len(states))
        for reach, frequency in self._shocks:
            struck = (states == WORKING) & reach
            for outcome, chance in ((found, self._seen), (np.array(_HIDDEN), 1 - self._seen)):
                rates[here, np.where(struck, outcome, states) @ self._digits] += frequency * chance
        return rates

    def panels(self, end: float) -> Floats:
        """The dates, other than tests, at which the figures are not smooth."""
        return np.zeros(0)

    def from_new(self, times: Floats, horizon: float) -> tuple[Floats, Dated]:
        """The figures at these times, [row, time], and the corrective jobs that the tests open."""
        chances, dated = self.follow_from_new(times, horizon)
        return self.figures @ chances.T, dated

    def follow_from_new(self, times: Floats, horizon: float) -> tuple[Floats, Dated]:
        """Like `from_new`, with the chances of the states, [time, state]."""
        return self._follow(np.eye(self.size)[0], times, horizon)

    def in_the_long_run(self, times: Floats) -> Floats:
        """The figures at these times after a date at which all the test periods begin together."""
        return self.figures @ self.steady_chances(times).T

    def steady_chances(self, times: Floats) -> Floats:
        """Like `in_the_long_run`, with the chances of the states, [time, state]."""
        period = self._unit.test_period
        if period == math.inf:
            return np.outer(np.ones(len(times)), self._moves.steady())
        whole = np.eye(self.size)
        for wait, test in zip(np.diff(self._unit.first_tests, prepend=0.0), self.tests, strict=True):
            whole = whole @ self._moves.over(wait) @ test
        whole = whole @ self._moves.over(period - self._unit.first_tests[-1])
        return self._follow(_steady(whole), times % period, period)[0]

    def _follow(self, start: Floats, times: Floats, end: float) -> tuple[Floats, Dated]:
        by_part = self._unit.test_dates(end)
        tests = sorted((date, part) for part, dates in enumerate(by_part) for date in dates.tolist())
        dates, states, found = np.array([0.0, *(date for date, _ in tests)]), [start], []
        moves: dict[float, Floats] = {}
        for wait, (_, part) in zip(np.diff(dates).tolist(), tests, strict=True):
            if wait not in moves:
                moves[wait] = self._moves.over(wait)
            before = states[-1] @ moves[wait]
            found.append(before @ self._hidden[:, part])
            states.append(before @ self.tests[part])
        last = np.searchsorted(dates, times, side="right") - 1
        return self._moves.after(np.array(states)[last], times - dates[last]), Dated(
            dates[1:], np.array(found)
        )


def _squared(move: Floats) -> Floats:
    square = move @ move
    return np.asarray(square / square.sum(axis=1, keepdims=True))


def _steady(move: Floats) -> Floats:
    """The chances of the states after very many moves, from all parts working."""
    for _ in range(_SQUARINGS):
        move = _squared(move)
    return np.asarray(move[0])
