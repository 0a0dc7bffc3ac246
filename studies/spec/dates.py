"""A policy's list of dates, such as overhauls, when several of them are searched.

Their order means nothing, and a date that repeats another or is not before the horizon does nothing. So a
plan lists only the dates that take effect, in order, and is matched back to the ranges that gave it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.schema import NEVER, Tree
from .ranges import Choices, Parameter, Range, Value, is_range

_COUNTS_NEARBY = 8  # respacing tries up to this many dates more, and fewer, than are in use


@dataclass(frozen=True)
class SearchedDates:
    key: str
    horizon: float
    domains: tuple[Range | Choices, ...]
    """The domain of each entry of the list. That of a fixed date is a single choice."""
    indices: dict[int, int]
    """For each entry that is searched, its index among the study's parameters."""

    @classmethod
    def find(
        cls, policy: Tree, parameters: Sequence[Parameter], key: str, horizon: float
    ) -> "SearchedDates | None":
        """Return the dates under `key`, or None unless at least two of them are searched."""
        indices = {int(one.path[1]): index for index, one in enumerate(parameters) if one.path[0] == key}
        if len(indices) < 2:
            return None
        domains = (
            parameters[indices[entry]].domain if is_range(date) else Choices(choices=(date,))
            for entry, date in enumerate(policy[key])
        )
        return cls(key, horizon, tuple(domains), indices)

    @property
    def optional(self) -> set[int]:
        """The parameters whose date may go unused, as their range reaches the horizon or repeats another."""
        return {index for entry, index in self.indices.items() if self._is_optional(entry)}

    def in_use(self, dates: Sequence[Value]) -> list[float]:
        return sorted({date for date in dates if not isinstance(date, str) and date < self.horizon})

    def entries_of(self, dates: Sequence[Value]) -> dict[int, int]:
        """Match entries to the positions of dates that they can hold, in order where possible."""
        from scipy.optimize import linear_sum_assignment

        count = len(self.domains)
        misses = [[_miss(domain, date) / self.horizon for date in dates] for domain in self.domains]
        miss = np.array(misses).reshape(count, len(dates))
        required = np.array([not self._is_optional(entry) for entry in range(count)])[:, None]
        disorder = (np.arange(count)[:, None] - np.arange(len(dates))) ** 2 / count**3
        costs = 4 * count * ((miss > 0) + np.minimum(miss, 1)) - 2 * required + disorder
        entries, positions = linear_sum_assignment(costs)
        return dict(zip(entries.tolist(), positions.tolist(), strict=True))

    def respacings(self, point: Sequence[Value]) -> Iterator[dict[int, Value]]:
        """Yield changes to a point that spread more or fewer dates over the horizon.

        Adding or dropping a date pays only if all the others move, which no move of one date can find. Each
        number of dates is spaced evenly, and also in the pattern of the present dates.
        """
        fixed = self.in_use(
            [one.extremes[0] for entry, one in enumerate(self.domains) if entry not in self.indices]
        )
        used = self.in_use([*fixed, *(point[index] for index in self.indices.values())])
        most = min(len(fixed) + len(self.indices), len(used) + _COUNTS_NEARBY)
        for count in range(max(len(fixed), len(used) - _COUNTS_NEARBY), most + 1):
            for pattern in ([0.0, self.horizon], [0.0, *used, self.horizon]):
                shares = np.arange(1, count + 1) / (count + 1)
                dates = np.interp(shares, np.linspace(0, 1, len(pattern)), pattern).tolist()
                for date in fixed:
                    dates.pop(int(np.abs(np.subtract(dates, date)).argmin()))
                yield self._changes(sorted([*dates, *fixed]))

    def _changes(self, dates: Sequence[float]) -> dict[int, Value]:
        positions = self.entries_of(dates)
        changes: dict[int, Value] = dict.fromkeys(self.optional, NEVER)
        for entry in positions.keys() & self.indices.keys():
            changes[self.indices[entry]] = _nearest(self.domains[entry], dates[positions[entry]])
        return changes

    def _is_optional(self, entry: int) -> bool:
        domain = self.domains[entry]
        return max(map(_number, domain.extremes)) >= self.horizon or domain in self.domains[:entry]


def _nearest(domain: Range | Choices, date: float) -> Value:
    if isinstance(domain, Range):
        return domain.nearest(date)
    return min(domain.choices, key=lambda choice: abs(_number(choice) - date))


def _miss(domain: Range | Choices, date: Value) -> float:
    """How far a date is from the values of a domain."""
    if isinstance(date, str):
        return 0.0 if NEVER in domain.extremes else math.inf
    return abs(_number(_nearest(domain, date)) - date)


def _number(value: Value) -> float:
    return math.inf if value == NEVER else float(value)
