"""The work at a visit: restarting stopped parts, replacing failed and worn parts, and counting them."""

import math

from ...common.arrays import Floats
from ...common.jit import noalloc_step
from .cohorts import place_in_bins
from .structures import (
    CORRECTIVE,
    OPPORTUNISTIC,
    PLANNED,
    Ageing,
    Arrivals,
    Cohorts,
    RenewalBuffers,
    RenewalCounts,
    RenewalPolicy,
    RenewalSystem,
    Visit,
)
from .vectors import blend, deposit, total


@noalloc_step
def renew(
    system: RenewalSystem,
    policy: RenewalPolicy,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    events: RenewalCounts,
    row: int,
    visit: Visit,
    weight: float,
) -> None:
    """Apply a visit to `found`, store the result in `row`, and clear `found`.

    The row then holds each part's age distribution after the visit, given that the part did not cause it.
    """
    window = visit.window
    paid = weight * math.exp(-system.discount_rate * visit.date)
    place_in_bins(policy, scratch, window.slots, 0.5 * (window.start + visit.date))
    for part in range(len(system.parts)):
        oldest, arrival = ageing.oldest[part], found.parts[part]
        law = found.running[part, oldest : window.slots]
        if system.parts[part]["stoppable"]:
            stopped = found.stopped[part, : window.bins]
            # Parts that stopped within this window were counted as running; they too lose some ageing.
            share = min(max(arrival["just_stopped"], 0.0) / (abs(total(law)) + 1e-300), 1.0)
            deposit(law, law, 0.0, scratch.bins[oldest:], stopped, share)
            _restart(policy, scratch.below, stopped, law, 1.0 - share, part, oldest, visit.date)
            stopped[:] = 0.0
            cohorts.stopped[row, part, : window.bins] = 0.0
        worn = _replace_worn(policy, law, part, oldest, visit)
        failed = arrival["broken"] + arrival["trigger"]
        cause = PLANNED if visit.planned else OPPORTUNISTIC
        for discounted in range(2):
            events.replacements[discounted, window.slots - 1, CORRECTIVE, part] += (
                paid if discounted else weight
            ) * failed
            events.replacements[discounted, window.slots - 1, cause, part] += (
                paid if discounted else weight
            ) * worn

        # If a part causes every visit, this distribution is undefined and unused. The floor avoids 0 / 0.
        law[-1] += worn + arrival["broken"] + 1e-7 * abs(arrival["trigger"]) + 1e-300
        for slot in range(len(law)):
            law[slot] = max(law[slot], 0.0)
        blend(cohorts.running[row, part, oldest : window.slots], 0.0, law, 1.0 / (total(law) + 1e-300))
        law[:] = 0.0
        cohorts.broken[row, part] = arrival["broken"] = arrival["just_stopped"] = 0.0


@noalloc_step
def _restart(
    policy: RenewalPolicy,
    below: Floats,
    stopped: Floats,
    law: Floats,
    kept: float,
    part: int,
    oldest: int,
    date: float,
) -> None:
    """Add the stopped parts to `law`, under the birth dates that give their ages at `date`."""
    below[0] = 0.0
    for index in range(len(stopped)):
        below[index + 1] = below[index] + stopped[index]
    younger, per_age = 0.0, 1.0 / policy.bin_width
    earliest = policy.born[policy.first_slot[part], 0]
    for slot in range(len(law) - 1, -1, -1):
        first, last = policy.born[oldest + slot, 0], policy.born[oldest + slot, 1]
        law[slot] *= kept
        if first < last:
            age = (date - first) * per_age if first > earliest else math.inf
            position = age + min(age, 0.5)  # the first bin is half as wide as the others
            index = max(int(min(position, len(stopped) - 1.0)), 0)
            reached = below[index] + min(position - index, 1.0) * stopped[index]
            law[slot] += reached - younger
            younger = reached


@noalloc_step
def _replace_worn(policy: RenewalPolicy, law: Floats, part: int, oldest: int, visit: Visit) -> float:
    """Take out of `law` the mass at or above the part's limit, and return it."""
    start, end = visit.window.start, visit.window.end
    limit, allowed = policy.planned_limit[part], 1.0
    if not visit.planned:
        limit, end = policy.opportunistic_limit[part], min(end, policy.last_opportunity[part])
        if end <= start:
            return 0.0
        allowed = (end - start) / (visit.window.end - start)
    worn = 0.0
    for slot in range(len(law)):
        first, last = policy.born[oldest + slot, 0], min(policy.born[oldest + slot, 1], start)
        if end - first < limit:
            break
        share = _share_over(limit, start, end, first, last)
        if share < 1.0 and slot < len(law) - 1:
            # The previous visit has already replaced the oldest parts of a slot that straddles the limit.
            gone = visit.share * _share_over(limit, visit.since, visit.until, first, last)
            share = max(share - gone, 0.0) / max(1.0 - gone, 1e-12)
        worn += allowed * share * law[slot]
        law[slot] *= 1.0 - allowed * share
    return worn


@noalloc_step
def _share_over(limit: float, start: float, end: float, first: float, last: float) -> float:
    """P(date - birth >= limit), for a date uniform from start to end and a birth from first to last."""
    excess = end - first - limit
    long, short = max(end - start, last - first), min(end - start, last - first)
    if excess >= long + short:
        return 1.0
    if excess <= 0.0:
        return 0.0
    if excess < short:
        return 0.5 * (excess / long) * (excess / short)
    if excess <= long:
        return (excess - 0.5 * short) / long
    lacking = long + short - excess
    return 1.0 - 0.5 * (lacking / long) * (lacking / short)
