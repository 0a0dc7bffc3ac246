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

Cohorts that have all but died out are folded into the next, so a system that fails often keeps few of them.

Visits fall at their mean date within a step. The histories that they renew then live through the rest of the
step, in rounds, until a negligible mass still fails. That makes the error of second order in the step, and
keeps it small when a system of many parts fails several times in each.
"""

import math

import numpy as np

from ...common.jit import noalloc_kernel, noalloc_step
from .ageing import adjust, open_slot, set_risks, skip_to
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
from .twins import fold_faint, make_twins, mass_of, merge, row_of
from .visits import renew

_LAST_ROUND = 1e-5  # of the step's first visits


@noalloc_kernel
def march(
    plant: RenewalSystem,
    plan: RenewalPolicy,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    events: RenewalCounts,
) -> None:
    """Fill `events`. Every argument after the plan starts as zeros."""
    open_slot(plant, plan, ageing, 0)
    cohorts.mass[0] = 1.0
    cohorts.running[0, :, 0] = 1.0
    oldest, slots = int(np.int64(0)), int(np.int64(1))  # for plain literals, numba compiles each step twice
    latest = Visit(Window(0, 0, 0, 0.0, 0.0), False, 0.0, 0.0, 0.0, 0.0)
    for step in range(len(plan.planned)):
        start, end = plan.edges[step], plan.edges[step + 1]
        bins = min(int(end / plan.bin_width) + 3, cohorts.stopped.shape[2])
        open_slot(plant, plan, ageing, slots)
        slots += 1
        window = Window(step, slots, bins, start, end)
        set_risks(plant, ageing, window)
        latest = _fail(plant, plan, ageing, cohorts, found, scratch, events, oldest, window, latest)
        oldest = fold_faint(plant, ageing, cohorts, oldest, window)
        if plan.planned[step]:
            adjust(plant, plan, ageing, window)
            open_slot(plant, plan, ageing, slots)
            slots += 1
            visit = Visit(Window(step, slots, bins, end, end), True, end, 0.0, end, end)
            oldest = _visit_as_planned(plant, plan, ageing, cohorts, found, scratch, events, oldest, visit)


@noalloc_step
def _fail(
    plant: RenewalSystem,
    plan: RenewalPolicy,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    events: RenewalCounts,
    oldest: int,
    window: Window,
    latest: Visit,
) -> Visit:
    """Run one step. Returns how likely a failure visit in it was, and when the last one fell."""
    young, spare = row_of(cohorts, window.step + 1), len(cohorts.mass) - 2
    cohorts.mass[young] = cohorts.mass[young + 1] = 0.0
    share, since, until = latest.share, latest.since, latest.until
    visited = mean_start = 0.0
    first_round = True
    while True:
        place_in_bins(plan, scratch, window.slots, 0.5 * (window.start + window.end))
        for cohort in range(oldest if first_round else window.step, window.step + 1):
            pair = row_of(cohorts, cohort) if first_round else spare
            for row in range(pair, pair + 2):
                if cohorts.mass[row] != 0.0:
                    advance(plant, ageing, cohorts, found, scratch, row, window)
        failing = found.visits[ORDINARY] + found.visits[SEVERE]
        if first_round:
            visited = failing
        else:
            mean_start += mass_of(cohorts, spare) * since
            merge(plant, ageing, cohorts, young, spare, window)
        if not failing > _LAST_ROUND * abs(visited) + 1e-100:
            break
        place = min(max(found.visits[PLACE] / failing, 1e-3), 0.9)
        visit = Visit(window, False, window.start + place * (window.end - window.start), share, since, until)
        renew(plant, plan, ageing, cohorts, found, scratch, events, spare + 1, visit, 1.0)
        _count_failures(plant, found, events, visit)
        make_twins(plant, ageing, cohorts, found, spare, window.slots, failing)
        skip_to(ageing, window.slots, place)
        share, since, until = 1.0, window.start, window.end
        window = Window(window.step, window.slots, window.bins, visit.date, window.end)
        first_round = False
    _forget(found)
    if first_round:
        return Visit(window, False, 0.0, 0.0, window.start, window.end)
    # The last few failures are not followed up; their histories stay in the cohort.
    kept = mass_of(cohorts, young)
    for twin in range(2):
        cohorts.mass[young + twin] *= visited / kept
    return Visit(window, False, 0.0, visited, mean_start / kept, window.end)


@noalloc_step
def _count_failures(plant: RenewalSystem, found: Arrivals, events: RenewalCounts, visit: Visit) -> None:
    for kind in range(2):
        events.failures[0, visit.window.slots - 1, kind] += found.visits[kind]
        events.failures[1, visit.window.slots - 1, kind] += found.visits[kind] * math.exp(
            -plant.discount_rate * visit.date
        )
    found.visits[:] = 0.0


@noalloc_step
def _forget(found: Arrivals) -> None:
    found.running[:] = 0.0
    found.stopped[:] = 0.0
    found.visits[:] = 0.0
    for part in range(len(found.parts)):
        arrival = found.parts[part]
        arrival["trigger"] = arrival["broken"] = arrival["just_stopped"] = 0.0


@noalloc_step
def _visit_as_planned(
    plant: RenewalSystem,
    plan: RenewalPolicy,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    events: RenewalCounts,
    oldest: int,
    visit: Visit,
) -> int:
    """Renew every row, with all those beyond the plan's memory as one. Returns the oldest cohort left."""
    youngest = visit.window.step + 1
    joined = youngest - plan.memory
    mass = 0.0
    for cohort in range(oldest, youngest + 1):
        pair, apart = row_of(cohorts, cohort), cohort > joined
        for row in range(pair + 1, pair - 1, -1):
            weight = cohorts.mass[row]
            if weight != 0.0:
                inspect(plant, ageing, cohorts, found, scratch, row, visit.window, 1.0 if apart else weight)
            if not apart:
                mass += weight
                cohorts.mass[row] = mass if (cohort, row) == (joined, pair) else 0.0
            if cohorts.mass[row] != 0.0:
                renew(
                    plant, plan, ageing, cohorts, found, scratch, events, row, visit, weight if apart else 1.0
                )
    return max(oldest, joined)
