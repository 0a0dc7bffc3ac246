"""The fixed limits and cutoffs that come nearest to what the parts' dynamic programmes would do.

A programme's limit age changes with time. The fixed limit is the one that collects the most of the
programme's gains, weighted by how likely the part is to be seen at each age and time.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.decomposition.age_distribution import age_distribution
from .....kernels.decomposition.programme import limit_clocks
from ..model.options import Case
from ..model.policy import visit_dates
from .activity import simulate_activity
from .grid import Grid, grid_of, wanted_steps
from .programmes import Factors, Programmes, call_price, gains_from

LIMIT_KEYS = ("opportunistic_limit", "opportunistic_cutoff", "planned_limit", "age_limit")
Limit = tuple[str, str]
"""One of `LIMIT_KEYS`, and a part's name."""
Ranges = Mapping[Limit, tuple[float, float]]
"""The lowest and the highest value of each limit that is to be chosen. Infinity stands for "never"."""

_ROUNDS = 2
# A fixed limit needs a far coarser grid than the dynamic policy does.
_COARSENESS, _FEWEST_STEPS, _MOST_STEPS, _NODES = 6, 60, 480, 64


def best_limits(
    case: Case, ranges: Ranges, factors: Factors, seed: int, histories: int
) -> dict[Limit, float]:
    """Choose the limits that have `ranges`, for the case's planned dates and its other limits.

    Each round simulates the limits so far, starting with the case's own, for the rates of visits.
    """
    system = case.system
    steps = min(max(wanted_steps(system) // _COARSENESS, _FEWEST_STEPS), _MOST_STEPS)
    grid = grid_of(system, steps, _NODES)
    limits: dict[Limit, float] = {}
    for _ in range(_ROUNDS):
        activity = simulate_activity(with_limits(case, limits), seed, histories)
        chooser = _Chooser(case, ranges, grid, Programmes(system, grid, activity, factors))
        calendar = _calendar_visits(case, grid)
        for row, name in enumerate(system.parts):
            if any((key, name) in ranges for key in LIMIT_KEYS):
                found = zip(LIMIT_KEYS, chooser.limits(row, name, *calendar), strict=True)
                limits |= {(key, name): value for key, value in found if (key, name) in ranges}
    return limits


def with_limits(case: Case, limits: Mapping[Limit, float]) -> Case:
    tables = {key: dict(getattr(case.policy, key)) for key in LIMIT_KEYS}
    for (key, name), value in limits.items():
        tables[key][name] = value
    return replace(case, policy=case.policy.model_copy(update=tables))


def _calendar_visits(case: Case, grid: Grid) -> tuple[Floats, Floats]:
    """[time]: the rate that the wait for the next planned date amounts to, and whether a date falls there."""
    dates = visit_dates(case.policy, case.system.horizon)
    gaps = np.append(np.diff(dates, prepend=0.0), math.inf)
    rate = 1 / gaps[np.searchsorted(dates, grid.times + grid.step / 2)].clip(grid.step / 2)
    is_date = np.zeros(len(grid.times))
    is_date[np.rint(dates / grid.step).astype(int)] = 1.0
    return rate, is_date


@dataclass(frozen=True)
class _Chooser:
    case: Case
    ranges: Ranges
    grid: Grid
    programmes: Programmes

    def limits(self, row: int, name: str, planned_rate: Floats, at_dates: Floats) -> list[float]:
        """The part's value for each of `LIMIT_KEYS`."""
        system, grid, part = self.case.system, self.grid, self.case.system.parts[name]
        opportunistic, cutoff, planned, age = (self._range(key, name) for key in LIMIT_KEYS)
        if any(map(math.isfinite, self.case.policy.age_limit.values())):
            planned_rate = self.programmes.called_visits(row)
            at_dates = -np.expm1(-planned_rate * grid.step)
        failure_rate = self.programmes.failure_visits(row) * (opportunistic[0] < math.inf)
        is_planned, threshold = planned[0] < math.inf, system.costs.planned_visit
        price = call_price(system, part, threshold) if age[0] < math.inf else math.inf
        values = self.programmes.values(row, failure_rate + planned_rate * is_planned, price)
        gains, ages = gains_from(values, part.cost), grid.ages[row]

        at_failures, at_dates = -np.expm1(-failure_rate * grid.step), at_dates * is_planned
        renewal = (at_failures + at_dates - at_failures * at_dates)[:, None] * (gains > 0)
        renewal[gains > (threshold if price < math.inf else math.inf)] = 1.0
        first = np.bincount(np.searchsorted(ages, part.ages).clip(0, len(ages) - 1), minlength=len(ages))
        seen = age_distribution(ages, grid.hazards[row], first / first.sum(), renewal, grid.step)
        worth = seen * gains * np.exp(-system.discount_rate * grid.times)[:, None]
        # [time, node]: the gains at this age or above, and for failures, up to this time.
        from_age = worth[:, ::-1].cumsum(axis=1)[:, ::-1]
        collected = (at_failures[:, None] * from_age).cumsum(axis=0)

        left = system.horizon - grid.times
        last = int(collected.max(axis=1).argmax())
        last = int(np.abs(left - np.clip(left[last], *cutoff)).argmin())
        limit = _best_age(ages, collected[last], opportunistic)
        if is_reached := limit < system.horizon + max(part.ages):
            last = int(collected[:, np.abs(ages - limit).argmin()].argmax())
        own = limit_clocks(ages, gains - threshold) if price < math.inf else np.full(1, math.inf)
        in_use = own[own < math.inf]
        return [
            limit,
            float(np.clip(left[last] - grid.step / 2, *cutoff)) if is_reached else cutoff[0],
            _best_age(ages, at_dates @ from_age, planned),
            float(np.clip(np.median(in_use) if len(in_use) else math.inf, *age)),
        ]

    def _range(self, key: str, name: str) -> tuple[float, float]:
        fixed = getattr(self.case.policy, key).get(name, 0.0 if key == "opportunistic_cutoff" else math.inf)
        return self.ranges.get((key, name), (fixed, fixed))


def _best_age(ages: Floats, collected: Floats, allowed: tuple[float, float]) -> float:
    """The limit that collects the most, midway between the first node replaced and the last kept."""
    node = int(collected.argmax())
    best = (ages[node] + ages[max(node - 1, 0)]) / 2 if collected[node] > 0 else math.inf
    return float(np.clip(best, *allowed))
