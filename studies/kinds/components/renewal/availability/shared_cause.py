"""Copies with a common cause whose repair time is not exponential, so that they are no Markov chain.

What matters at a date is which jobs are still under way. Looking back from that date, a job that opened a
time u earlier is so with the chance that it lasts u. A Markov chain therefore gives the figures at that date,
if it draws this as each job opens and takes the other jobs to end at once. Its one error is that copies can
fail during those earlier jobs. Nearly all of that error is the same under an exponential repair time, where
the exact chain measures it, and it is divided out.
"""

import math
from collections.abc import Callable
from itertools import pairwise, product

import numpy as np

from ......kernels.common.arrays import Floats
from .....core.laws import Exponential, Law
from ...model.durations import mean_time
from ...model.system import System
from .jobs import chance_of_lasting, job_knots, job_panels
from .markov import IN_REPAIR, WORKING, Chain, Moves
from .units import Dated, TooManyTimesError, Unit, dates_before

_PLACES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOST_TESTS_IN_A_JOB = 1000
_ERROR_PER_REPAIR = 0.2  # the most found beside the simulator, with repairs a tenth of a life, is 0.14


def relative_error(system: System, unit: Unit) -> float:
    """What is left of that error, at most. It grows with the mean number of copies under repair."""
    part = system.parts[unit.name]
    return _ERROR_PER_REPAIR * len(unit.first_tests) * mean_time(part.corrective_time) / part.life.mean_life


class SharedCause:
    def __init__(self, system: System, unit: Unit, pieces: int) -> None:
        """The time between two knots of a job is cut into so many `pieces`."""
        self._unit, self._duration, self._pieces = unit, system.parts[unit.name].corrective_time, pieces
        self._mean, copies = mean_time(self._duration), len(unit.first_tests)
        self._exact, self._instant = Chain(system, unit, self._mean), Chain(system, unit, 0.0)
        self.size, self.shortest_time = self._exact.size, self._exact.shortest_time
        self._rates = np.zeros((copies + 1, self.size, self.size))  # by how many copies' jobs would last
        for outcomes in product((WORKING, IN_REPAIR), repeat=copies):
            self._rates[outcomes.count(IN_REPAIR)] += self._exact.failure_rates(np.array(outcomes))

    def panels(self, end: float) -> Floats:
        return job_panels(self._unit, self._duration, end)

    def from_new(self, times: Floats, horizon: float) -> tuple[Floats, Dated]:
        """The figures at these times, [row, time], and the corrective jobs that the tests open."""
        exact, dated = self._exact.from_new(times, horizon)
        return self._corrected(
            exact, times, horizon, lambda dates: self._instant.follow_from_new(dates, horizon)[0]
        ), dated

    def in_the_long_run(self, times: Floats) -> Floats:
        """The figures at these times after a date at which all the test periods begin together."""
        period = self._unit.test_period
        return self._corrected(
            self._exact.in_the_long_run(times), times % period, math.inf, self._instant.steady_chances
        )

    def _corrected(
        self, exact: Floats, times: Floats, horizon: float, chances_at: Callable[[Floats], Floats]
    ) -> Floats:
        own, exponential = (
            self._looking_back(duration, times, horizon, chances_at)
            for duration in (self._duration, Exponential(mean=self._mean))
        )
        return np.asarray(own * np.divide(exact, exponential, out=np.ones_like(own), where=exponential > 0))

    def _looking_back(
        self, duration: float | Law, times: Floats, horizon: float, chances_at: Callable[[Floats], Floats]
    ) -> Floats:
        """The figures at these times. `chances_at` gives the earlier states, if jobs take no time."""
        knots = np.append(0.0, job_knots(duration))
        pieces = self._pieces if isinstance(duration, Law) else 1
        lags = np.interp(np.arange(pieces * (len(knots) - 1) + 1) / pieces, np.arange(len(knots)), knots)
        earliest = 0.0 if horizon < math.inf else -math.inf
        now = np.maximum(times - lags[-1], earliest)
        dates, copies = self._tests(lags[-1], horizon)
        chances, coming = chances_at(now), np.searchsorted(dates, now, side="right")
        for far, near in pairwise(lags[::-1].tolist()):
            moves, end = self._moves(duration, near, far), np.maximum(times - near, earliest)
            is_plain = (dates[coming] > end) & (times - far >= earliest)
            while len(due := np.flatnonzero(dates[coming] <= end)):
                date, copy = dates[coming[due]], copies[coming[due]]
                before = moves.after(chances[due], np.maximum(date - now[due], 0.0))
                lasts = chance_of_lasting(duration, times[due] - date)[:, np.newaxis]
                for one, (mended, started) in enumerate(
                    zip(self._instant.tests, self._exact.tests, strict=True)
                ):
                    own = copy == one
                    chances[due[own]] = (1 - lasts[own]) * before[own] @ mended + lasts[own] * before[
                        own
                    ] @ started
                now[due], coming[due] = date, coming[due] + 1
            chances[~is_plain] = moves.after(chances[~is_plain], np.maximum(end - now, 0.0)[~is_plain])
            chances[is_plain], now = chances[is_plain] @ moves.over(far - near), end
        return self._exact.figures @ chances.T

    def _moves(self, duration: float | Law, near: float, far: float) -> Moves:
        """The mean rates between two times before the date."""
        lasts = chance_of_lasting(duration, near + (far - near) * (_PLACES + 1) / 2)
        lasting = np.arange(len(self._rates))[:, np.newaxis]
        chances = (lasts**lasting * (1 - lasts) ** lasting[::-1]) @ _WEIGHTS / 2
        return Moves(np.tensordot(chances, self._rates, 1), self._instant.shortest_time)

    def _tests(self, longest: float, horizon: float) -> tuple[Floats, Floats]:
        """The dates of the tests in order, and the copy of each. An infinite date ends them."""
        period, end, back = self._unit.test_period, horizon, 0.0
        if min(longest, horizon) > _MOST_TESTS_IN_A_JOB * period:
            raise TooManyTimesError
        if horizon == math.inf and period < math.inf:
            end, back = period, period * (math.ceil(longest / period) + 1)
        by_copy = [dates_before(end, first - back, period) for first in self._unit.first_tests]
        tests = sorted((date, copy) for copy, dates in enumerate(by_copy) for date in dates.tolist())
        dates, copies = np.array([*tests, (math.inf, 0)]).T
        return dates, copies
