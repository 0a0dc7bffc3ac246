"""Decide which failures are too rare to count, and set up their estimate.

The estimate itself is in `kernels/components/fast/rare_failures.py`. The decision rests on a small pilot
simulation with random numbers of its own. So it adds no bias, and depends neither on the seed nor on how the
work is split.
"""

import math
from collections.abc import Callable

import numpy as np

from .....kernels.common.arrays import Flags, Floats
from .....kernels.components.fast.rare_failures import AGE_BANDS, BANDS_PER_OCTAVE, EVEN_SHARE
from .....kernels.components.fast.structures import (
    CORRECTIVE,
    FAILURE,
    PART_FAILURE,
    REPAIR,
    SAMPLED_BRANCH,
    SAMPLED_PART,
    SEVERE_FAILURE,
    VISIT_KINDS,
    WORK_KINDS,
    RateSampler,
)
from ..model.layout import Layout
from ..model.system import System

Pilot = Callable[[int, RateSampler | None], Floats]
"""Simulates so many histories, and returns their ledger's totals: [event, column]."""

RARE = 0.005
"""The expected number in a history below which a simulation usually estimates a kind of failure."""

_PILOT_SHARE = 1 / 4000  # of a default check
_SURELY_SEEN = 10  # events in the pilot
# An event is also rare if a check would see fewer, or if its noise alone is above this share of the cost.
_FEWEST_PER_CHECK, _MOST_NOISE = 2000, 1e-3
_PARTS_PER_CHECK = 8e6  # the estimates of a default check read so many parts in all: a second or two
_EVENTS_PER_ESTIMATE = 0.1  # one estimate is at least as precise as this many counted events, as a rule
_LEAST_RISK = 1e-200
_FAR_TAIL = 1e4  # beyond this cumulative hazard, a difference of two ages has too few digits


def plan_estimates(
    system: System, span: float, histories: int, rare_below: float, pilot: Pilot
) -> tuple[RateSampler, Flags] | tuple[None, None]:
    """Return the sampler and the events of the ledger that it is to estimate, if any is rare.

    `span` is the usual length of a history, and `histories` the size of a default check.
    """
    layout, size = system.layout, math.ceil(_PILOT_SHARE * histories)
    seen = pilot(size, None)[:, 0] / size
    prices, estimable = _prices(system)[: len(seen)], _estimable(layout)[: len(seen)]
    intervals = 1 + seen[:VISIT_KINDS].sum()
    share = min(_PARTS_PER_CHECK / (histories * intervals * len(layout.named)), 1 / EVEN_SHARE)
    fewest = max(rare_below, _FEWEST_PER_CHECK / histories)
    is_visit = np.arange(len(seen)) < VISIT_KINDS

    def rare(least: Floats, most: Floats, cost: float) -> Flags | None:
        """The events to estimate, if each has an expected number per history between these bounds."""
        gains = estimable & (least < _EVENTS_PER_ESTIMATE * share * intervals)
        noisy = prices * np.sqrt(most / histories) > _MOST_NOISE * cost
        few = least < fewest
        return gains & (few | noisy) if (gains & (few & is_visit | noisy)).any() else None

    least = np.where(seen * size < _SURELY_SEEN, 0.0, seen)
    if rare(least, seen + 3 / size, float(prices @ seen)) is None or _starts_in_far_tail(system):
        return None, None
    sampler = _sampler(system, share, span / intervals)
    expected = np.where(estimable, pilot(size, sampler)[:, 2] / size, seen)
    events = rare(expected, expected, float(prices @ expected))
    if events is None:
        return None, None
    rough = sampler.rough_totals[:2] / sampler.rough_totals[2]
    stressed = events[[FAILURE, SEVERE_FAILURE]] & (rough > _LEAST_RISK)
    sampler.emphasis[stressed] = (1 - EVEN_SHARE) / (stressed.sum() * rough[stressed])
    return sampler, events


def _prices(system: System) -> Floats:
    """The cost of each event of the ledger."""
    layout, costs = system.layout, system.costs
    visits = [costs.failure, costs.severe, costs.planned_visit]
    return np.concatenate([visits, *[layout.cost] * 3, layout.repair_cost, layout.failure_cost])


def _estimable(layout: Layout) -> Flags:
    """Flag the events that can happen, and that happen on the date of a failure."""
    visits = np.zeros(VISIT_KINDS, dtype=bool)
    visits[FAILURE], visits[SEVERE_FAILURE] = (layout.silent < 1).any(), (layout.silent > 0).any()
    by_part = np.zeros((WORK_KINDS + 1, len(layout.named)), dtype=bool)
    by_part[CORRECTIVE] = (layout.silent == 0) & ~layout.repaired
    by_part[REPAIR] = (layout.silent == 0) & layout.repaired
    by_part[PART_FAILURE] = True
    return np.append(visits, by_part)


def _starts_in_far_tail(system: System) -> bool:
    aged = (part for part in system.parts.values() if part.age)
    return any(part.life.cumulative_hazard(max(part.ages)) > _FAR_TAIL for part in aged)


def _risks(system: System, interval: float) -> Floats:
    """Each named part's probability of failing within `interval`, from the lowest age of each band."""
    octave, band = np.divmod(np.arange(AGE_BANDS), BANDS_PER_OCTAVE)
    ages = interval * (2.0**octave * (1 + band / BANDS_PER_OCTAVE) - 1)
    laws = [part.life for part in system.parts.values()]
    with np.errstate(invalid="ignore"):  # both are infinite at an age that no part reaches
        gains = {
            law: law.cumulative_hazard(ages + interval) - law.cumulative_hazard(ages) for law in set(laws)
        }
    return np.asarray(-np.expm1(-np.nan_to_num([gains[law] for law in laws], nan=np.inf).clip(0)))


def _sampler(system: System, share: float, interval: float) -> RateSampler:
    layout = system.layout
    parts, branches = (
        np.zeros(len(layout.named), SAMPLED_PART),
        np.zeros(len(layout.branch_start), SAMPLED_BRANCH),
    )
    parts["branch"] = layout.branch + 1
    branches["start"], branches["end"] = np.append(0, layout.branch_start[:-1]), layout.branch_start
    group_start = np.append(0, layout.group_start + 1)
    spare = np.diff(group_start) - np.append(1, layout.needed)
    return RateSampler(
        share=float(share),
        interval=float(interval),
        risks=_risks(system, interval),
        emphasis=np.zeros(2),
        rough_totals=np.zeros(3),
        group_start=group_start,
        spare=spare,
        parts=parts,
        branches=branches,
        group_works=np.zeros(len(spare)),
        down_before=np.zeros((np.diff(group_start).max(), spare.max() + 2)),
        after=np.zeros((2, spare.max() + 2)),
    )
