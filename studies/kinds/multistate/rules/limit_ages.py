"""Rules with a limit age for each part: going only on trouble, or also at a period or an age.

A search over every part's limit would be slow. So each limit is the part's own best age under age
replacement, less a lead that allows for the wait until the next visit. Simulation then tunes a few numbers
that all parts share, and their count does not grow with the parts.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.equipment import DEGRADED, STABLE
from .....kernels.multistate.limits import Limits
from ..model.kernel_inputs import equipment_of
from ..model.options import Case

_AGES, _LAST_HAZARD = 200, 6.0
_VISIT_SHARES = (0.0, 0.15, 0.3, 0.45, 0.6, 0.8, 1.0, 1.3, 1.7, 2.2, 3.0)
_LEADS = (0.0, 0.15, 0.3, 0.45, 0.6, 0.8, 1.0, 1.3, 1.7, 2.2, 3.0, 5.0, math.inf)
_CLOSING_SHARES = (0.0, *np.geomspace(0.005, 0.6, 15).tolist())  # of the horizon
_CALLS = tuple(np.geomspace(4.0, 0.3, 40).tolist())
_PERIODS, _MOST_VISITS_PER_EVENT = 120, 20
_HOPELESS = 1.5  # a scan toward more visits ends at this multiple of the least cost
_SCANNED, _STRIDES = 8, (3, 1, 1)


class _Numbers(NamedTuple):
    """What is tuned."""

    delay: float
    """The wait from a part's degrading to the visit."""
    period: float
    call: float
    """The age at which a stable part calls a visit, as a multiple of its best age."""
    lead: float
    """How far the limits are below the best ages, in mean times between visits."""
    visit_share: float
    """The share of a visit's cost that is put down to the part that calls it."""
    stable_closing: float
    """The share of the horizon, at its end, in which no stable part is renewed."""
    degraded_closing: float
    failed_closing: float


def rounded(time: float) -> float:
    return float(f"{time:.2g}")


def tuned_limits(case: Case, delays: Sequence[float], cost: Callable[[Limits], float]) -> Iterator[Limits]:
    """The best limits that are found with no visit to a stable unit.

    If the policy allows such visits, the best with a period follow, and then those with ages that call one.
    """
    family = _Family(case)
    ladders = [
        (*map(rounded, delays), math.inf),
        (math.inf,),
        (math.inf,),
        _LEADS,
        _VISIT_SHARES,
        _CLOSING_SHARES,
        _CLOSING_SHARES if delays else (0.0,),
        _CLOSING_SHARES,
    ]
    known: dict[bytes, float] = {}

    def cost_of(numbers: _Numbers) -> float:
        limits = family.limits(numbers)
        key = np.hstack([np.ravel(field) for field in limits]).tobytes()
        if key not in known:
            known[key] = cost(limits)
        return known[key]

    start = _Numbers(math.inf, math.inf, math.inf, 0.6, 1.0, _CLOSING_SHARES[6], 0.0, 0.0)
    best = _descend(ladders, start, cost_of)
    yield family.limits(best)
    start = best._replace(lead=1.0, visit_share=1.0, stable_closing=0.0)
    if case.policy.when_stable and np.isfinite(family.limits(start).renew_at).any():
        waits, _, _, *others = ladders
        yield family.limits(_descend([waits, _periods(case), (math.inf,), *others], start, cost_of))
        yield family.limits(_descend([waits, (math.inf,), _CALLS, *others], start, cost_of))


def _descend(
    ladders: Sequence[Sequence[float]], start: _Numbers, cost: Callable[[_Numbers], float]
) -> _Numbers:
    """Move each number in turn along its ladder of values, for as long as the cost falls.

    The cost may have several dips along the delay, the period and the call, so those are first scanned.
    """
    best = start
    for name in ("call", "period", "delay"):
        ladder = ladders[_Numbers._fields.index(name)]
        best = best._replace(**{name: ladder[0]})
        for value in (*ladder[:: math.ceil(len(ladder) / _SCANNED)], ladder[-1]):
            best = min(best, tried := best._replace(**{name: value}), key=cost)
            if name != "delay" and cost(tried) > _HOPELESS * cost(best):
                break
    for stride in _STRIDES:
        for name, ladder in zip(_Numbers._fields, ladders, strict=True):
            for step in (stride, -stride):
                while 0 <= (rung := ladder.index(getattr(best, name)) + step) < len(ladder):
                    if cost(moved := best._replace(**{name: ladder[rung]})) >= cost(best):
                        break
                    best = moved
    return best


def _periods(case: Case) -> tuple[float, ...]:
    """Periods that divide the horizon, rounded up so that no visit falls just before its end."""
    horizon = case.system.horizon
    most = _MOST_VISITS_PER_EVENT * (1 + horizon * case.system.event_rate)
    periods = horizon / np.unique(np.geomspace(2, most, _PERIODS).round())
    digits = 2 - np.floor(np.log10(periods))
    return tuple(dict.fromkeys(float(f"{one:.3g}") for one in np.ceil(periods * 10**digits) / 10**digits))


class _Family:
    """Turns the tuned numbers into limits."""

    def __init__(self, case: Case) -> None:
        self._system, self._equipment = case.system, equipment_of(case)
        self._parts = parts = list(case.system.parts.values())
        oldest = [
            min(float(part.life.of_failing_units.age_at(_LAST_HAZARD)), part.age + case.system.horizon)
            for part in parts
        ]
        self._ages = np.outer(oldest, np.linspace(0.0, 1.0, _AGES + 1))
        hazards = [part.life.cumulative_hazard(ages) for part, ages in zip(parts, self._ages, strict=True)]
        survival = np.exp(-np.array(hazards))
        self._ended = 1 - survival[:, 1:]
        self._running = np.cumsum(np.diff(self._ages) * (survival[:, 1:] + survival[:, :-1]) / 2, axis=1)
        self._best_ages = cache(self._find_best_ages)

    def limits(self, numbers: _Numbers) -> Limits:
        system, ages = self._system, self._best_ages(numbers.visit_share, numbers.delay)
        visit_at = np.full((len(ages), 2), math.inf)
        visit_at[:, STABLE] = [float(f"{numbers.call * age:.3g}") for age in ages.tolist()]
        between_changes = 1 / max(system.event_rate, 1 / system.horizon)
        between_visits = min(numbers.period, visit_at.min(), between_changes)
        lead = min(numbers.lead * between_visits, system.horizon + self._ages.max())
        visit_at[self._equipment.degrades, DEGRADED] = numbers.delay
        closings = (numbers.stable_closing, numbers.degraded_closing, numbers.failed_closing)
        last_date = [system.horizon - rounded(one * system.horizon) if one else math.inf for one in closings]
        renew_at = [rounded(max(age - lead, 0.0)) for age in ages.tolist()]
        return Limits(visit_at, np.array(renew_at), numbers.period, np.array(last_date))

    def _find_best_ages(self, visit_share: float, delay: float) -> Floats:
        """Each part's age of renewal with the least cost rate. It is infinite if no renewal pays."""
        equipment = self._equipment
        visit = equipment.visit_cost + equipment.workshop_downtime_cost * equipment.workshop_time
        planned = np.minimum(equipment.repair_cost, equipment.block_cost)
        fails = np.array(
            [
                -math.expm1(-float(law.cumulative_hazard(delay))) if law and delay < math.inf else 1.0
                for law in (part.degraded_life for part in self._parts)
            ]
        )
        extra = visit_share * visit + fails * (equipment.failure_cost + equipment.block_cost - planned)
        rates = (planned[:, None] + extra[:, None] * self._ended) / self._running
        best = rates.argmin(axis=1)
        pays = rates.min(axis=1) < rates[:, -1] * (1 - 1e-4)
        return np.where(pays, self._ages[np.arange(len(best)), best + 1], math.inf)
