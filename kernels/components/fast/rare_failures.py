"""An unbiased estimate of the failures between one visit and the next, however rare they are.

After a visit every branch works, and until the next one the branches age independently. So the rate of each
kind of failure at a later date, with no visit on the way, is a closed form in the parts' survival functions,
for any number of spare branches. Its integral over the date is the expected number of those failures. One
date is drawn, and the rate there is divided by the density of that draw: this is conditional Monte Carlo
with importance sampling of the date.

The estimate reads the parts' ages and has random numbers of its own. It leaves the history as it is.
"""

import math

import numpy as np

from ...common.jit import noalloc_step
from ...common.laws import age_at, cumulative_hazard, law_at, log_hazard
from ...common.streams import uniform
from .structures import (
    CORRECTIVE,
    FAILURE,
    PART_FAILURE,
    REPAIR,
    SEVERE_FAILURE,
    VISIT_KINDS,
    FastSystem,
    RateSampler,
    State,
    VisitContext,
)

AGE_BANDS, BANDS_PER_OCTAVE = 192, 8
"""The bands of `RateSampler.risks` cut each doubling of 1 + age / interval into equal widths."""
EVEN_SHARE = 0.5
"""This share of the estimates is spread evenly over the intervals, and the rest goes where the risk is."""

_MOST_POWER = 20.0
_BAND_BITS = 49  # of the 52 in a mantissa, the first three name the band
_FIRST_BAND = int(np.float64(1.0).view(np.int64)) >> _BAND_BITS


@noalloc_step
def sampled_share(system: FastSystem, sampler: RateSampler, now: float) -> float:
    """The probability of making an estimate for the interval that starts with the visit at `now`.

    It rises with a quick, rough figure for the risk, since the few intervals that start with unusually old
    parts can hold most of the failures. A poor figure costs precision, but causes no bias.
    """
    ordinary = severe = 0.0
    for group in range(len(sampler.spare)):
        first, last, silent = sampler.group_start[group], sampler.group_start[group + 1], 0.0
        for index in range(sampler.branches[first].start, sampler.branches[last - 1].end):
            part = system.parts[index]
            scaled_age = 1.0 + max(now - part.born - part.rejuvenation, 0.0) / sampler.interval
            band = (int(np.float64(scaled_age).view(np.int64)) >> _BAND_BITS) - _FIRST_BAND
            risk = sampler.risks[part.named, min(band, AGE_BANDS - 1)]
            silent += risk * part.silent
            ordinary += risk * (1.0 - part.silent)
        all_down = 1.0
        for down in range(sampler.spare[group] + 1):
            all_down *= min(silent / (last - first), 1.0) * (last - first - down) / (down + 1)
        severe += min(all_down, 1.0)
    sampler.rough_totals[0] += ordinary
    sampler.rough_totals[1] += severe
    sampler.rough_totals[2] += 1.0
    share: float = sampler.share * (
        EVEN_SHARE + sampler.emphasis[0] * ordinary + sampler.emphasis[1] * severe
    )
    return min(share, 1.0)


@noalloc_step
def draw_wait(
    system: FastSystem, state: State, sampler: RateSampler, stream: np.uint64, now: float, end: float
) -> tuple[float, float]:
    """Draw a time after the visit at `now`, and set the state of every part and branch at that time.

    Return the time and the inverse of its density, which is 0 if nothing can fail before `end`.

    A part is picked at random, and the time is a quantile of its failure date given that it fails before the
    next planned visit. Where many failures are likely before then, a visit comes much earlier, so the
    quantile's level is raised to a power that favours short times.
    """
    hazard, candidates = _read_parts(system, state, sampler, now, end)
    if candidates == 0:
        return 0.0, 0.0
    power = min(1.0 + math.log(max(hazard, 1.0)), _MOST_POWER)
    chosen, left = 0, int(uniform(stream, 0) * candidates)
    for index in range(len(system.parts)):
        if sampler.parts[index].risk > 0.0:
            chosen = index if left == 0 else chosen
            left -= 1
    chance = math.pow(uniform(stream, 1), power) * sampler.parts[chosen].risk
    wait = _wait_for(system, sampler, chosen, chance)
    density = 0.0
    for branch in range(len(sampler.branches)):
        density += _age_branch(system, sampler, branch, wait, power)
        _set_chance_down(system, sampler, stream, branch, wait)
    if not abs(sampler.parts[chosen].failed - chance) < 0.01 * chance:
        return 0.0, 0.0  # rounding has swallowed so low a quantile, and the span that it stands for is nil
    return (wait, candidates / density) if 0.0 < density < math.inf else (0.0, 0.0)


@noalloc_step
def record_rates(system: FastSystem, sampler: RateSampler, context: VisitContext, factor: float) -> None:
    """Record `factor` times the rate of each kind of failure, at the time that `draw_wait` drew."""
    for group in range(len(sampler.spare)):
        sampler.group_works[group] = _weigh_branches(sampler, group)
        factor *= sampler.group_works[group]
    if not factor > 0.0:
        return
    parts, ordinary, severe = len(system.parts), 0.0, 0.0
    for index in range(parts):
        part, own = system.parts[index], sampler.parts[index]
        branch = sampler.branches[own.branch]
        if branch.up == 0.0:
            continue
        flow = factor / sampler.group_works[part.group + 1] * branch.up * own.hazard
        failures = flow * branch.works_if_up
        ordinary += failures * (1.0 - part.silent)
        severe += flow * branch.on_edge * part.silent
        if part.silent == 0.0:  # its failure brings a visit, so it is mended on the same date
            _record(
                context, VISIT_KINDS + (REPAIR if part.repaired else CORRECTIVE) * parts + index, failures
            )
        if system.counts_part_failures:
            _record(context, VISIT_KINDS + PART_FAILURE * parts + index, failures)
    _record(context, FAILURE, ordinary)
    _record(context, SEVERE_FAILURE, severe)


@noalloc_step
def _record(context: VisitContext, event: int, amount: float) -> None:
    context.totals[event, 2] += amount
    context.totals[event, 3] += amount * context.weight


@noalloc_step
def _read_parts(
    system: FastSystem, state: State, sampler: RateSampler, now: float, end: float
) -> tuple[float, int]:
    """Set each part's age, and its probability of failing before a planned visit must come.

    Return the sum of the cumulative hazards up to that visit, and the number of parts that can fail.
    """
    longest = end - now
    for group in range(len(sampler.spare)):
        latest = 0.0  # a branch that is down calls no visit, but one branch of the group must be up
        for number in range(sampler.group_start[group], sampler.group_start[group + 1]):
            branch = sampler.branches[number]
            branch.due = math.inf
            for index in range(branch.start, branch.end):
                branch.due = min(branch.due, state.age_limit_due[index] - now)
            latest = max(latest, branch.due)
        longest = min(longest, latest)
    hazard, candidates = 0.0, 0
    for index in range(len(system.parts)):
        part, own = system.parts[index], sampler.parts[index]
        law = law_at(system.laws, part.named)
        own.age = max(now - part.born - part.rejuvenation, 0.0)
        own.spent = cumulative_hazard(law, own.age)
        wait = min(longest, sampler.branches[own.branch].due)
        gain = max(cumulative_hazard(law, own.age + wait) - own.spent, 0.0)
        own.risk = -math.expm1(-gain)
        hazard += gain
        candidates += own.risk > 0.0
    return hazard, candidates


@noalloc_step
def _wait_for(system: FastSystem, sampler: RateSampler, index: int, chance: float) -> float:
    """The time by which a part has failed with this probability."""
    own, law = sampler.parts[index], law_at(system.laws, system.parts[index].named)
    wait: float = max(age_at(law, own.spent - math.log1p(-chance)) - own.age, 0.0)
    return wait


@noalloc_step
def _gain(system: FastSystem, sampler: RateSampler, index: int, wait: float) -> float:
    """The cumulative hazard that a part gains in this time."""
    own, law = sampler.parts[index], law_at(system.laws, system.parts[index].named)
    gain: float = max(cumulative_hazard(law, own.age + wait) - own.spent, 0.0)
    return gain


@noalloc_step
def _age_branch(system: FastSystem, sampler: RateSampler, number: int, wait: float, power: float) -> float:
    """Set the hazards of a branch's parts and the probability that it is up, having called no visit.

    Return the sum, over its parts, of the density with which each would draw this time.
    """
    branch = sampler.branches[number]
    in_time = wait <= branch.due
    total = density = 0.0
    for index in range(branch.start, branch.end):
        own = sampler.parts[index]
        gain = _gain(system, sampler, index, min(wait, branch.due))
        total += gain
        own.failed, own.hazard = -math.expm1(-gain), 0.0
        if in_time and own.failed > 0.0 and own.risk > 0.0 and gain < math.inf:
            own.hazard = math.exp(log_hazard(law_at(system.laws, system.parts[index].named), own.age + wait))
            tilt = math.pow(own.failed / own.risk, 1.0 / power - 1.0) / power if power > 1.0 else 1.0
            density += tilt * own.hazard * (1.0 - own.failed) / own.risk
    branch.up = math.exp(-total) if in_time else 0.0
    branch.down = -math.expm1(-total)
    return density


@noalloc_step
def _set_chance_down(
    system: FastSystem, sampler: RateSampler, stream: np.uint64, number: int, wait: float
) -> None:
    """Turn the probability that a branch has failed into the probability that it failed silently.

    That is exact if its parts have the same silent share. What some have above the least share counts only if
    such a part failed first, which is estimated without bias from one of them and one date of its failure.
    """
    branch = sampler.branches[number]
    least, excess = 1.0, 0.0
    for index in range(branch.start, branch.end):
        least = min(least, system.parts[index].silent)
    for index in range(branch.start, branch.end):
        excess += (system.parts[index].silent - least) * sampler.parts[index].failed
    branch.down *= least
    if excess > 0.0:
        first, left = branch.start, uniform(stream, 2 * number + 2) * excess
        for index in range(branch.start, branch.end):
            weight = (system.parts[index].silent - least) * sampler.parts[index].failed
            first = index if weight > 0.0 and left > 0.0 else first
            left -= weight
        failed_at = _wait_for(
            system, sampler, first, uniform(stream, 2 * number + 3) * sampler.parts[first].failed
        )
        others = 0.0
        for index in range(branch.start, branch.end):
            others += _gain(system, sampler, index, min(failed_at, wait)) if index != first else 0.0
        branch.down += excess * math.exp(-others)


@noalloc_step
def _weigh_branches(sampler: RateSampler, group: int) -> float:
    """Return the probability that a group works and has brought no visit.

    For each branch, also set the probability that the others leave the group working, and that they leave it
    with no spare branch. One pass each way over the number of branches down gives these, with no subtraction.
    """
    first, spare = sampler.group_start[group], sampler.spare[group]
    count = sampler.group_start[group + 1] - first
    before, works, on_edge = sampler.down_before, sampler.after[0], sampler.after[1]
    for down in range(spare + 2):
        before[0, down], works[down], on_edge[down] = down == 0, down <= spare, down == spare
    for place in range(1, count):
        branch = sampler.branches[first + place - 1]
        before[place, 0] = branch.up * before[place - 1, 0]
        for down in range(1, spare + 1):
            before[place, down] = (
                branch.up * before[place - 1, down] + branch.down * before[place - 1, down - 1]
            )
    for place in range(count - 1, -1, -1):
        branch = sampler.branches[first + place]
        branch.works_if_up = branch.on_edge = 0.0
        for down in range(spare + 1):
            branch.works_if_up += before[place, down] * works[down]
            branch.on_edge += before[place, down] * on_edge[down]
            works[down] = branch.up * works[down] + branch.down * works[down + 1]
            on_edge[down] = branch.up * on_edge[down] + branch.down * on_edge[down + 1]
    return float(works[0])
