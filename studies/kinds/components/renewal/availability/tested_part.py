"""One part whose failures can stay hidden until a proof test, under any laws of its life and its repair.

A failure that raises an alarm opens its job at once, as in `alternating.py`. So the rate of failures that
follow one job, up to the first hidden one, comes by Fourier transform. The jobs that the tests open then obey
a renewal equation from test to test. The grid keeps step with the tests. In the long run it is folded onto
one test period. A repair that a test starts is taken from its law, however short it is beside a step.
"""

import math

import numpy as np

from ......kernels.common.arrays import Floats, Ints
from ...model.durations import mean_time
from ...model.system import System
from . import units as rows
from .grid import Grid
from .jobs import chance_of_lasting, job_knots, job_panels
from .units import MOST_NUMBERS, Dated, TooManyTimesError, Unit, dates_before

STEPS_PER_CELL = 8
"""In the long run, a test period has this many times fewer cells than a horizon would have steps."""

_PERIODS_PER_CELL, _MOST_FOLDED = 4, 2**21  # what is left of a law after so many periods is spread evenly
_OUTLIVED = 36.0  # a cumulative hazard


class ProofTestedPart:
    size = rows.ROWS

    def __init__(self, system: System, unit: Unit, steps: int) -> None:
        self._part, self._unit, self._steps = system.parts[unit.name], unit, steps
        self._seen, self._is_long_run = system.monitored_share(unit.name), system.is_long_run
        self._cells = max(steps // STEPS_PER_CELL, 2)
        self.shortest_time = mean_time(self._part.corrective_time) or math.inf

    def panels(self, end: float) -> Floats:
        cuts = job_panels(self._unit, self._part.corrective_time, end)
        if not self._is_long_run:
            return cuts
        return np.append(cuts, dates_before(end, 0.0, self._unit.test_period / self._cells))

    def from_new(self, times: Floats, horizon: float) -> tuple[Floats, Dated]:
        """The figures at these times, [row, time], and the corrective jobs that the tests open."""
        dates = dates_before(horizon, self._unit.first_tests[0], self._unit.test_period)
        period, tests = min(self._unit.test_period, horizon), len(dates)
        cells = math.ceil(self._steps * period / horizon)
        width, starts = period / cells, np.append(0.0, dates)
        first, later = self._responses(Grid(width, (tests + 1) * cells))
        first = first[:, np.newaxis]
        at_tests = _read(first, width, np.zeros(tests + 1, dtype=np.int64), starts)[2]
        last = np.searchsorted(dates, times, side="right")
        own = _read(first, width, np.zeros_like(last), times)
        own[2] -= at_tests[last]
        found = np.zeros(0)
        if tests:
            # [figure, cell, periods since a job], with both ends of each period
            later = later[:, np.arange(cells + 1)[:, np.newaxis] + cells * np.arange(tests + 1)]
            by_test, hidden = Grid(1.0, tests), 1 - self._seen
            found_next = np.append(0.0, hidden * np.trapezoid(later[0], dx=width, axis=0)[:-1])
            jobs = by_test.transform(hidden * np.diff(at_tests, prepend=0.0)) / (
                1 - by_test.transform(found_next)
            )
            table = by_test.amounts(jobs * by_test.transform(later)).transpose(0, 2, 1)
            own += _read(table, width, last, times - starts[last])
            found = by_test.amounts(jobs)[1:]
        started, amounts = np.zeros(len(times)), np.append(0.0, found)
        for back in range(min(self._periods_in_a_job(len(times)), tests)):
            test = np.maximum(last - back, 0)
            started += amounts[test] * chance_of_lasting(self._part.corrective_time, times - starts[test])
        return self._figures(own, started, self._seen), Dated(dates, found)

    def in_the_long_run(self, times: Floats) -> Floats:
        """The figures at these times after a date at which all the test periods begin together."""
        part, period, hidden = self._part, self._unit.test_period, 1 - self._seen
        table, width = self._folded_response(), period / self._cells
        since = (times - self._unit.first_tests[0]) % period
        wait = hidden * np.trapezoid(table[0] * (period - width * np.arange(self._cells + 1)), dx=width)
        wait += hidden * width**2 * (table[0, -1] - table[0, 0]) / 6  # makes it exact for the broken line
        found = period / ((part.life.mean_life + mean_time(part.corrective_time)) / hidden + wait)
        own = _read(found * table[:, np.newaxis], width, np.zeros(len(times), dtype=np.int64), since)
        started = np.zeros(len(times))
        for back in range(self._periods_in_a_job(len(times))):
            started += found * chance_of_lasting(part.corrective_time, since + back * period)
        return self._figures(own, started, 1.0)

    def _responses(self, grid: Grid) -> Floats:
        """Up to the first hidden failure: the rate of failures, and the chance of a repair after an alarm.

        They are indexed [from date 0 or from a job's start, figure, node].
        """
        life = self._part.life
        fails = grid.transform(grid.endings(life, 0.0, math.inf))
        fails_first = (
            grid.transform(grid.endings(life, self._unit.age, math.inf)) if self._unit.age else fails
        )
        ends, repairing = grid.transform(grid.job(self._part.corrective_time))
        failures = np.array([fails_first, ends * fails]) / (1 - self._seen * ends * fails)
        return grid.density(np.stack([failures, self._seen * failures * repairing], axis=1))

    def _folded_response(self) -> Floats:
        """The response to a job's start, summed over all the periods that follow: [figure, node]."""
        part, cells, period = self._part, self._cells, self._unit.test_period
        longest = max(float(part.life.age_at(_OUTLIVED)), job_knots(part.corrective_time)[-1])
        periods = int(min(longest / period + 2, _PERIODS_PER_CELL * cells, _MOST_FOLDED / cells))
        grid = Grid(period / cells, periods * cells)
        amounts = np.array([grid.endings(part.life, 0.0, math.inf), *grid.job(part.corrective_time)])
        folded = amounts[:, :-1].reshape(3, periods, cells).sum(axis=1)
        folded += (np.array([1.0, 1.0, mean_time(part.corrective_time)]) - folded.sum(axis=1))[
            :, np.newaxis
        ] / cells

        def response(fails: Floats, ends: Floats, repairing: Floats) -> Floats:
            failures = ends * fails / (1 - self._seen * ends * fails)
            return np.array([failures, self._seen * failures * repairing])

        whole, at_once = np.fft.irfft(response(*np.fft.rfft(folded)), cells), response(*amounts[:, 0])
        # What comes at once lies wholly after the test. The rest of that node lies on both sides of it.
        table = np.column_stack([whole[:, 0] + at_once, whole[:, 1:], whole[:, 0] - at_once])
        return np.asarray(np.maximum(table, 0.0) * cells / period)

    def _periods_in_a_job(self, times: int) -> int:
        periods: int = math.floor(job_knots(self._part.corrective_time)[-1] / self._unit.test_period) + 1
        if periods * times > MOST_NUMBERS:
            raise TooManyTimesError
        return periods

    def _figures(self, own: Floats, started: Floats, jobs_per_failure: float) -> Floats:
        """`own` is from `_read`, and `started` is the chance of a repair that a test has started."""
        rate, after_alarm, since_test = own
        figures = np.zeros((rows.ROWS, len(rate)))
        figures[[rows.FAILURE_RATE, rows.PART_FAILURES]], figures[rows.CORRECTIVE] = (
            rate,
            jobs_per_failure * rate,
        )
        figures[rows.CREW_WORK] = started + after_alarm
        figures[rows.FAILED] = np.clip(figures[rows.CREW_WORK] + (1 - self._seen) * since_test, 0.0, 1.0)
        return figures


def _read(table: Floats, width: float, lines: Ints, times: Floats) -> Floats:
    """Interpolate the two figures of `table`, [figure, line, node], and add the first one's integral."""
    cells = np.minimum((times / width).astype(np.int64), table.shape[-1] - 2)
    into, before = times / width - cells, table[:, lines, cells]
    values = before + into * (table[:, lines, cells + 1] - before)
    areas = np.cumsum(table[0], axis=1) - (table[0] + table[0, :, :1]) / 2
    return np.vstack([values, width * (areas[lines, cells] + into * (before[0] + values[0]) / 2)])
