"""Expected events up to a horizon, from one law of the parts' ages for each date of the last visit.

A *cohort* is the set of histories whose last failure visit fell in one time step. Until its next visit its
branches age independently, so the chance of that visit and each part's age at it follow from sums over the
part's birth dates. The visits of all cohorts in a step are mixed, the limits are applied, and the result is
the next cohort. The one approximation, besides the grid, is the form given to that mixture:

    Σ_c f_c · new(c) · Π_{p ≠ c} m_p,

where f_c is the chance that part c caused the visit, and m_p is the law of part p given that it did not. This
is exact for two parts, and for series parts with no opportunistic limit. It is the derivative at ε = 0 of the
product Π_p (m_p + ε f_p · new(p)), so a cohort is stored as two plain products with large masses of opposite
sign, its *twins*. All that is done to one row must therefore be continuous in that row.

A cohort of negligible probability is merged into the next, so a system that fails often keeps few of them.

Visits fall at their mean date within a step. The histories that they renew then live through the rest of the
step, in rounds, until a negligible mass still fails. That makes the error of second order in the step, and
keeps it small when a system of many parts fails several times in each.
"""

import math

import numpy as np

from ...common.jit import noalloc_kernel, noalloc_step
from .ageing import adjust, open_first_slots, open_slot, set_risks, skip_to
from .cohorts import advance, inspect, place_in_bins
from .structures import (
    ORDINARY,
    PLACE,
    SEVERE,
    Ageing,
    Arrivals,
    Cohorts,
    RenewalBuffers,
    RenewalCounts,
    RenewalPolicy,
    RenewalSystem,
    Visit,
    Window,
)
from .twins import make_twins, mass_of, merge, merge_small_cohorts, row_of
from .visits import renew

_LAST_ROUND = 1e-5  # rounds end when the failing mass is below this share of the first round's


@noalloc_kernel
def march(
    system: RenewalSystem,
    policy: RenewalPolicy,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    events: RenewalCounts,
) -> None:
    """Step through time and fill `events`. Every argument after `policy` must start as zeros."""
    open_first_slots(system, policy, ageing)
    cohorts.mass[0] = 1.0
    for part in range(len(system.parts)):
        cohorts.running[0, part, policy.first_slot[part]] = 1.0
    oldest = int(np.int64(0))  # for a plain literal, numba compiles each step twice
    slots = policy.past_slots + 1
    latest = Visit(Window(0, 0, 0, 0.0, 0.0), False, 0.0, 0.0, 0.0, 0.0)
    for step in range(len(policy.planned)):
        start, end = policy.edges[step], policy.edges[step + 1]
        bins = min(int((end - policy.born[0, 0]) / policy.bin_width) + 3, cohorts.stopped.shape[2])
        open_slot(system, policy, ageing, slots)
        slots += 1
        window = Window(step, slots, bins, start, end)
        set_risks(system, ageing, window)
        latest = _fail(system, policy, ageing, cohorts, found, scratch, events, oldest, window, latest)
        oldest = merge_small_cohorts(system, ageing, cohorts, oldest, window)
        if policy.planned[step]:
            adjust(system, policy, ageing, window)
            open_slot(system, policy, ageing, slots)
            slots += 1
            visit = Visit(Window(step, slots, bins, end, end), True, end, 0.0, end, end)
            oldest = _visit_as_planned(system, policy, ageing, cohorts, found, scratch, events, oldest, visit)


@noalloc_step
def _fail(
    system: RenewalSystem,
    policy: RenewalPolicy,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    events: RenewalCounts,
    oldest: int,
    window: Window,
    latest: Visit,
) -> Visit:
    """Process the failures of one time step. Return the probability and the dates of its last visit."""
    young, spare = row_of(cohorts, window.step + 1), len(cohorts.mass) - 2
    cohorts.mass[young] = cohorts.mass[young + 1] = 0.0
    share, since, until = latest.share, latest.since, latest.until
    visited = mean_start = 0.0
    first_round = True
    while True:
        place_in_bins(policy, scratch, window.slots, 0.5 * (window.start + window.end))
        for cohort in range(oldest if first_round else window.step, window.step + 1):
            pair = row_of(cohorts, cohort) if first_round else spare
            for row in range(pair, pair + 2):
                if cohorts.mass[row] != 0.0:
                    advance(system, ageing, cohorts, found, scratch, row, window)
        _count_part_failures(system, scratch, events, window)
        failing = found.visits[ORDINARY] + found.visits[SEVERE]
        if first_round:
            visited = failing
        else:
            mean_start += mass_of(cohorts, spare) * since
            merge(system, ageing, cohorts, young, spare, window)
        if not failing > _LAST_ROUND * abs(visited) + 1e-100:
            break
        place = min(max(found.visits[PLACE] / failing, 1e-3), 0.9)
        visit = Visit(window, False, window.start + place * (window.end - window.start), share, since, until)
        renew(system, policy, ageing, cohorts, found, scratch, events, spare + 1, visit, 1.0)
        _count_failures(system, found, events, visit)
        make_twins(system, ageing, cohorts, found, spare, window.slots, failing)
        skip_to(ageing, window.slots, place)
        share, since, until = 1.0, window.start, window.end
        window = Window(window.step, window.slots, window.bins, visit.date, window.end)
        first_round = False
    _clear_arrivals(found)
    if first_round:
        return Visit(window, False, 0.0, 0.0, window.start, window.end)
    # The last few failures are not followed up; their histories stay in the cohort.
    kept = mass_of(cohorts, young)
    for twin in range(2):
        cohorts.mass[young + twin] *= visited / kept
    return Visit(window, False, 0.0, visited, mean_start / kept, window.end)


@noalloc_step
def _count_failures(system: RenewalSystem, found: Arrivals, events: RenewalCounts, visit: Visit) -> None:
    for kind in range(2):
        events.failures[0, visit.window.slots - 1, kind] += found.visits[kind]
        events.failures[1, visit.window.slots - 1, kind] += found.visits[kind] * math.exp(
            -system.discount_rate * visit.date
        )
    found.visits[:] = 0.0


@noalloc_step
def _count_part_failures(
    system: RenewalSystem, scratch: RenewalBuffers, events: RenewalCounts, window: Window
) -> None:
    discount = math.exp(-system.discount_rate * 0.5 * (window.start + window.end))
    for part in range(len(system.parts)):
        own = scratch.parts[part]
        events.part_failures[0, window.slots - 1, part] += own["failures"]
        events.part_failures[1, window.slots - 1, part] += own["failures"] * discount
        own["failures"] = 0.0


@noalloc_step
def _clear_arrivals(found: Arrivals) -> None:
    found.running[:] = 0.0
    found.stopped[:] = 0.0
    found.visits[:] = 0.0
    for part in range(len(found.parts)):
        arrival = found.parts[part]
        arrival["trigger"] = arrival["broken"] = arrival["just_stopped"] = 0.0


@noalloc_step
def _visit_as_planned(
    system: RenewalSystem,
    policy: RenewalPolicy,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    events: RenewalCounts,
    oldest: int,
    visit: Visit,
) -> int:
    """Apply a planned visit to every cohort, and return the oldest cohort that is left.

    The cohorts older than `policy.memory` are merged into one.
    """
    youngest = visit.window.step + 1
    joined = youngest - policy.memory
    mass = 0.0
    for cohort in range(oldest, youngest + 1):
        pair, apart = row_of(cohorts, cohort), cohort > joined
        for row in range(pair + 1, pair - 1, -1):
            weight = cohorts.mass[row]
            if weight != 0.0:
                inspect(system, ageing, cohorts, found, scratch, row, visit.window, 1.0 if apart else weight)
            if not apart:
                mass += weight
                cohorts.mass[row] = mass if (cohort, row) == (joined, pair) else 0.0
            if cohorts.mass[row] != 0.0:
                renew(
                    system,
                    policy,
                    ageing,
                    cohorts,
                    found,
                    scratch,
                    events,
                    row,
                    visit,
                    weight if apart else 1.0,
                )
    return max(oldest, joined)
