"""A unit with hidden failures or common causes, as a Markov chain that jumps at each proof test.

Each of its parts works, has a hidden failure, or is under repair. Matrix exponentials are built from sums and
products of positive numbers alone, so that the chance of a rare state keeps its relative accuracy.
"""

import math
from itertools import product

import numpy as np

from ......kernels.common.arrays import Floats
from ...model.durations import mean_time
from ...model.system import System
from . import units as rows
from .units import Dated, Unit, dates_before

_WORKING, _HIDDEN, _IN_REPAIR = range(3)
_JUMPS_IN_A_STEP, _TERMS = 1 / 8, 14  # of the Taylor series
_SQUARINGS = 64


class Chain:
    def __init__(self, system: System, unit: Unit) -> None:
        part, copies = system.parts[unit.name], len(unit.first_tests)
        # A failure that stops the system is seen at once, with or without an alarm.
        seen = system.monitored_share(unit.name) if system.can_hide(unit.name) else 1.0
        repair_time, rate = mean_time(part.corrective_time), 1 / part.life.mean_life
        shared = part.common_cause if copies > 1 else 0.0
        needed = system.groups[part.group].needed if part.group and copies > 1 else copies
        states = np.array(list(product(range(3), repeat=copies)))
        digits, here = 3 ** np.arange(copies)[::-1], np.arange(len(states))
        found, working = _IN_REPAIR if repair_time else _WORKING, states == _WORKING
        is_up, alone = working.sum(axis=1) >= needed, np.eye(copies, dtype=bool)
        rates, figures = np.zeros((len(states), len(states))), np.zeros((rows.ROWS, len(states)))
        shocks = [
            *((one, (1 - shared) * rate) for one in alone),
            (np.ones(copies, dtype=bool), shared * rate),
        ]
        for reach, frequency in shocks:
            struck = working & reach
            for outcome, chance in ((found, seen), (_HIDDEN, 1 - seen)):
                rates[here, np.where(struck, outcome, states) @ digits] += frequency * chance
            figures[rows.FAILURE_RATE] += frequency * (is_up & ((working & ~reach).sum(axis=1) < needed))
        for one in alone if repair_time else ():
            rates[here, np.where(one & (states == _IN_REPAIR), _WORKING, states) @ digits] += 1 / repair_time
        np.fill_diagonal(rates, 0.0)
        figures[rows.FAILED], figures[rows.CREW_WORK] = ~is_up, (states == _IN_REPAIR).sum(axis=1)
        figures[rows.PART_FAILURES] = rate * working.sum(axis=1)
        figures[rows.CORRECTIVE] = figures[rows.PART_FAILURES] * (1.0 if system.is_long_run else seen)
        self._unit, self._figures, self._hidden = unit, figures, states == _HIDDEN
        self._tests = [
            np.eye(len(states))[np.where(one & self._hidden, found, states) @ digits] for one in alone
        ]
        self.shortest_time = 1 / (copies * (rate + (1 / repair_time if repair_time else 0.0)))
        """No state is left faster than this, on average."""
        self._jump = rates * self.shortest_time
        np.fill_diagonal(self._jump, np.maximum(1 - self._jump.sum(axis=1), 0.0))

    @property
    def size(self) -> int:
        return len(self._jump)

    def test_dates(self, end: float) -> Floats:
        return np.unique(np.concatenate(self._dates_by_part(end)))

    def from_new(self, times: Floats, horizon: float) -> tuple[Floats, Dated]:
        """The figures at these times, [row, time], and the corrective jobs that the tests open."""
        return self._follow(np.eye(len(self._jump))[0], times, horizon)

    def in_the_long_run(self, times: Floats) -> Floats:
        """The figures at these times after a date at which all the test periods begin together."""
        period = self._unit.test_period
        if period == math.inf:
            return np.outer(
                self._figures @ _steady(self._jump + np.eye(len(self._jump))), np.ones(len(times))
            )
        whole = np.eye(len(self._jump))
        for wait, test in zip(np.diff(self._unit.first_tests, prepend=0.0), self._tests, strict=True):
            whole = self._after(whole, np.full(len(whole), wait)) @ test
        whole = self._after(whole, np.full(len(whole), period - self._unit.first_tests[-1]))
        return self._follow(_steady(whole), times % period, period)[0]

    def _dates_by_part(self, end: float) -> list[Floats]:
        return [dates_before(end, first, self._unit.test_period) for first in self._unit.first_tests]

    def _follow(self, start: Floats, times: Floats, end: float) -> tuple[Floats, Dated]:
        by_part = self._dates_by_part(end)
        tests = sorted((date, part) for part, dates in enumerate(by_part) for date in dates.tolist())
        dates, states, found = np.array([0.0, *(date for date, _ in tests)]), [start], []
        moves: dict[float, Floats] = {}
        for wait, (_, part) in zip(np.diff(dates).tolist(), tests, strict=True):
            if wait not in moves:
                moves[wait] = self._after(np.eye(len(start)), np.full(len(start), wait))
            before = states[-1] @ moves[wait]
            found.append(before @ self._hidden[:, part])
            states.append(before @ self._tests[part])
        last = np.searchsorted(dates, times, side="right") - 1
        chances = self._after(np.array(states)[last], times - dates[last])
        return self._figures @ chances.T, Dated(dates[1:], np.array(found))

    def _after(self, chances: Floats, waits: Floats) -> Floats:
        """Move each row of chances on by its own wait, with no test."""
        steps, rest = np.divmod(waits / self.shortest_time, _JUMPS_IN_A_STEP)
        chances = self._briefly_after(chances, rest[:, np.newaxis])
        move = self._briefly_after(np.eye(len(self._jump)), np.array(_JUMPS_IN_A_STEP))
        while steps.any():
            steps, is_odd = np.divmod(steps, 2)
            chances, move = np.where(is_odd[:, np.newaxis], chances @ move, chances), _squared(move)
        return chances

    def _briefly_after(self, chances: Floats, jumps: Floats) -> Floats:
        term = total = chances * np.exp(-jumps)
        for order in range(1, _TERMS):
            term = term @ self._jump * (jumps / order)
            total = total + term
        return total


def _squared(move: Floats) -> Floats:
    square = move @ move
    return np.asarray(square / square.sum(axis=1, keepdims=True))


def _steady(move: Floats) -> Floats:
    """The chances of the states after very many moves, from all parts working."""
    for _ in range(_SQUARINGS):
        move = _squared(move)
    return np.asarray(move[0])
