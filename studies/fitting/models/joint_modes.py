"""The joint likelihood of independent competing modes, where failures are known only within intervals.

A failure in an interval adds the log of the integral, over that interval, of its mode's density times the
other modes' survival. So the log-likelihood is the sum of each mode's own, with the other failures suspended
at their lower bounds, and of one more term for each such failure: the log of the chance that no other mode
came first, given that its own mode came within the interval.

The integral is a sum over cells, in each of which the hazards are taken as proportional. That needs only
cumulative hazards, which are finite where a hazard is not. Richardson's extrapolation removes the main error.
"""

import copy
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from ....kernels.common.arrays import Floats
from ..data.competing_modes import CompetingModes
from ..request import Candidate
from .candidates import likelihood_of
from .fitted_laws import law_of, virtual_ages
from .likelihood import Axis, Likelihood, Peak

_EDGES = np.linspace(0, 1, 25) ** 2  # finer at the start, where a new part's hazard changes fastest
_TINY, _HUGE = 1e-200, 1e100
_ANY_EFFICIENCIES = {"repair_efficiency": 0.3719, "adjustment_efficiency": 0.6143}
_MANY_INTERVALS, _MANY_FAILURES = 1000, 100


class ModeModel(NamedTuple):
    candidate: Candidate
    parameters: Mapping[str, float]


class JointLikelihood(Likelihood):
    """Its axes are those of each mode in turn, and its search starts from the parameters of `models`."""

    def __init__(
        self, modes: CompetingModes, models: Mapping[int, ModeModel], fixed: Mapping[str, float]
    ) -> None:
        self.modes, self.models = modes, dict(models)
        self._parts = {
            number: likelihood_of(modes.of_mode(number, 0.0), model.candidate, fixed)
            for number, model in models.items()
        }
        parts = self._parts.values()
        self.axes = tuple(axis for part in parts for axis in part.axes)
        self.size, self.distinct = sum(part.size for part in parts), sum(part.distinct for part in parts)
        cuts = np.cumsum([0, *(len(part.axes) for part in parts)])
        self.places = {number: slice(*cuts[at : at + 2]) for at, number in enumerate(models)}
        self._merge_intervals()
        self.is_costly = (
            len(self._rows) > _MANY_INTERVALS
            and min(part.size for part in parts) >= _MANY_FAILURES
            and not any(any(axis.natural) for axis in self.axes)
        )

    def _merge_intervals(self) -> None:
        """Keep one of each set of failures whose mode, interval and virtual ages are the same."""
        history, mode = self.modes
        spells = history.spells
        wide = np.flatnonzero((spells.lower < spells.end) & np.isin(mode, list(self.models)))
        ages = [virtual_ages(history, one.candidate, _ANY_EFFICIENCIES) for one in self.models.values()]
        keys = np.column_stack([one[wide] for one in (mode, spells.begin, spells.lower, spells.end, *ages)])
        _, kept, index = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._rows, self._weights = wide[kept], np.bincount(index.ravel(), spells.weight[wide])
        self._mode = mode[self._rows]
        lower, end, begin = (one[self._rows, None] for one in (spells.lower, spells.end, spells.begin))
        self._elapsed = lower - begin + (end - lower) * _EDGES

    def named_for(self, number: int) -> Self:
        """The same likelihood, in which only this mode's parameters go by their plain names."""
        renamed = copy.copy(self)
        renamed.axes = tuple(
            axis if other == number else axis._replace(name=f"{axis.name} of mode {other}")
            for other, part in self._parts.items()
            for axis in part.axes
        )
        return renamed

    def parameters(self, number: int, point: Floats) -> dict[str, float]:
        pairs = zip(self._parts[number].axes, point[self.places[number]], strict=True)
        return {axis.name: Axis.value(axis, at) for axis, at in pairs}

    def start(self) -> Floats:
        return np.array(
            [
                axis.held_at(self.models[number].parameters[axis.name]).low
                for number, part in self._parts.items()
                for axis in part.axes
            ]
        )

    def peaks(self) -> list[Peak]:
        return [self.climb(self.start())]

    def with_gradient(self, point: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            loglik, slopes = self._none_came_first({one: self._hazards(one, point) for one in self._parts})
            gradient = np.zeros(len(point))
            for number, place in self.places.items():
                own, gradient[place] = self._parts[number].with_gradient(point[place])
                loglik += own
                for index in range(place.start, place.stop):
                    if (axis := self.axes[index]).fixed is None:
                        below, above = point.copy(), point.copy()
                        below[index] = max(point[index] - self.step, axis.low)
                        above[index] = min(point[index] + self.step, axis.high)
                        change = self._hazards(number, above) - self._hazards(number, below)
                        gradient[index] += (slopes[number] * change).sum() / (above[index] - below[index])
        return loglik, gradient

    def with_factors(
        self, number: int, clock: Floats, edges: Floats, factors: Floats
    ) -> tuple[float, Floats]:
        """The terms that join the modes, if one's hazard has a factor in each band of the test of fit.

        They are taken at the parameters of `models`, with their gradient by the logarithms of the factors.
        """
        hazards = {one: self._hazards(one, self.start()) for one in self._parts}
        first, last = self._elapsed[:, :-1], self._elapsed[:, 1:]
        reached = [
            self._cumulative(number, self.start(), np.clip(edge - clock[self._rows, None], first, last))
            for edge in (0.0, *edges, np.inf)
        ]
        by_band = factors[:, None, None] * np.diff(reached, axis=0)
        hazards[number] = np.maximum(by_band.sum(axis=0), _TINY)
        with np.errstate(all="ignore"):
            total, slopes = self._none_came_first(hazards)
        return total, (slopes[number] * by_band).sum(axis=(1, 2))

    def _hazards(self, number: int, point: Floats) -> Floats:
        """A mode's cumulative hazard within each cell (column) of each interval (row)."""
        return np.maximum(np.diff(self._cumulative(number, point, self._elapsed)), _TINY)

    def _cumulative(self, number: int, point: Floats, elapsed: Floats) -> Floats:
        """A mode's cumulative hazard at these times since the beginning of each interval's spell."""
        candidate, parameters = self.models[number].candidate, self.parameters(number, point)
        ages = virtual_ages(self.modes.history, candidate, parameters)[self._rows, None] + elapsed
        reached = law_of(candidate.model, parameters).cumulative_hazard(ages.ravel())
        return np.minimum(reached, _HUGE).reshape(ages.shape)

    def _none_came_first(self, hazards: Mapping[int, Floats]) -> tuple[float, dict[int, Floats]]:
        """The sum of the terms that join the modes, and its derivatives by each mode's `hazards`."""
        total, own = np.sum(list(hazards.values()), axis=0), np.empty_like(self._elapsed[:, 1:])
        for number, cells in hazards.items():
            own[self._mode == number] = cells[self._mode == number]
        fine = _log_chance(own, total)
        coarse = _log_chance(*(one[:, ::2] + one[:, 1::2] for one in (own, total)))
        within, weights = own.sum(axis=1, keepdims=True), self._weights[:, None]
        logs = (4 * fine[0] - coarse[0]) / 3 - np.log(-np.expm1(-within))
        by_own, by_total = (weights * (4 * fine[at] - coarse[at].repeat(2, axis=1)) / 3 for at in (1, 2))
        by_own -= weights / np.expm1(within)
        slopes = {number: by_total + by_own * (self._mode == number)[:, None] for number in hazards}
        return float((weights * logs).sum()), slopes


def _log_chance(own: Floats, total: Floats) -> tuple[Floats, Floats, Floats]:
    """The log of the chance that the first failure is in the row's own mode and within its interval.

    Its derivatives by the cumulative hazards of that mode, and of all modes, in each cell follow.
    """
    working = np.exp(-np.cumsum(np.column_stack([np.zeros(len(total)), total[:, :-1]]), axis=1))
    mean_survival = -np.expm1(-total) / total
    slope = np.where(total < 1e-6, -0.5, (np.exp(-total) - mean_survival) / total)
    terms = working * mean_survival * own
    chance = np.maximum(terms.sum(axis=1, keepdims=True), 1e-300)
    later = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1] - terms
    return np.log(chance), working * mean_survival / chance, (working * own * slope - later) / chance
