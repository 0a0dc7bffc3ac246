"""One product law between visits: how it ages, and what the next failure visit finds."""

import math

from ...common.jit import noalloc_step
from .branches import excess_hazard, mean_place, weigh_branch, weigh_parts
from .groups import weigh_group
from .structures import (
    ORDINARY,
    PLACE,
    SEVERE,
    Ageing,
    Arrivals,
    Cohorts,
    RenewalBuffers,
    RenewalPolicy,
    RenewalSystem,
    Window,
)
from .vectors import blend, deposit, pour, survive, total


@noalloc_step
def place_in_bins(plan: RenewalPolicy, scratch: RenewalBuffers, slots: int, date: float) -> None:
    for slot in range(slots):
        age = date - 0.5 * (plan.born[slot, 0] + plan.born[slot, 1])
        scratch.bins[slot] = max(age, 0.0) / plan.bin_width


@noalloc_step
def advance(
    plant: RenewalSystem,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    row: int,
    window: Window,
) -> None:
    """Age a row to the end of the window, and move the mass that fails on the way to `found`."""
    place = weigh_parts(plant, ageing, cohorts, scratch, row, window.slots)
    hazard = 1e-100
    for group in range(len(plant.spare)):
        for branch in range(plant.group_start[group], plant.group_start[group + 1]):
            weigh_branch(plant, scratch, branch, place)
        scratch.group_hazard[group] = weigh_group(plant, scratch, group)
        hazard += scratch.group_hazard[group]
    excess = excess_hazard(plant, scratch)
    lost = -cohorts.mass[row] * math.expm1(-hazard - excess)
    cohorts.mass[row] -= lost
    # At this mean place the time that the row runs is lost / hazard, as the counts of failures assume.
    found.visits[PLACE] += lost * (mean_place(hazard + excess) + excess / hazard / (hazard + excess))
    for group in range(len(plant.spare)):
        outside = hazard - scratch.group_hazard[group]
        for branch in range(plant.group_start[group], plant.group_start[group + 1]):
            _advance_branch(
                plant, ageing, cohorts, found, scratch, row, window, branch, outside, lost / hazard, place
            )


@noalloc_step
def _advance_branch(
    plant: RenewalSystem,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    row: int,
    window: Window,
    branch: int,
    outside: float,
    flow: float,
    place: float,
) -> None:
    own = scratch.branches[branch]
    # The mass of the visits that find the branch up or down, and the state of the branch at the end.
    by_loud, by_silent = flow * own["up"] * own["works_if_up"], flow * own["up"] * own["on_edge"]
    found_up = (outside + own["loud"]) * by_loud + own["silent"] * by_silent
    found_up += flow * own["up"] * own["others_if_up"]
    found_down = flow * (outside * own["works_if_down"] + own["others_if_down"])
    failed = own["was_up"] * own["risk"] / own["hazard"]
    scale = 1.0 / max(1.0 - failed * own["loud"], 1e-12)
    found.visits[ORDINARY] += plant.copies[branch] * own["loud"] * by_loud
    found.visits[SEVERE] += plant.copies[branch] * own["silent"] * by_silent

    for part in range(plant.branch_start[branch], plant.branch_start[branch + 1]):
        chance, hazard = scratch.parts[part]["risk"], scratch.parts[part]["hazard"]
        silent = hazard * plant.parts[part]["silent"]
        trigger = (hazard - silent) * by_loud + silent * by_silent
        just_stopped = found_down * own["just_down"] * (own["silent"] - silent)
        arrival = found.parts[part]
        arrival["trigger"] += trigger
        arrival["just_stopped"] += just_stopped
        arrival["broken"] += found_down * (
            own["scale"] * cohorts.broken[row, part] + own["just_down"] * silent
        )
        cohorts.broken[row, part] = scale * (cohorts.broken[row, part] + failed * silent)

        oldest, slots = ageing.oldest[part], window.slots
        law, risk = cohorts.running[row, part, oldest:slots], ageing.risk[part, oldest:slots]
        if plant.parts[part]["stoppable"]:
            stopped = cohorts.stopped[row, part, : window.bins]
            pour(stopped, scale, found.stopped[part], found_down * own["scale"])
            stopping = scale * failed * (own["silent"] - silent) / (1.0 - 0.5 * chance)
            deposit(law, risk, 0.5, scratch.bins[oldest:], stopped, stopping)
        working = (found_up - trigger + just_stopped) / (1.0 - place * chance)
        survive(law, risk, 1.0 / (1.0 - chance), found.running[part, oldest:], working, place)


@noalloc_step
def inspect(
    plant: RenewalSystem,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    row: int,
    window: Window,
    mass: float,
) -> None:
    """Add to `found` a row as a planned visit finds it."""
    for branch in range(len(plant.copies)):
        own = scratch.branches[branch]
        own["down"] = total(cohorts.broken[row, plant.branch_start[branch] : plant.branch_start[branch + 1]])
        own["up"] = max(1.0 - own["down"], 1e-12)
    for group in range(len(plant.spare)):
        weigh_group(plant, scratch, group)
    for branch in range(len(plant.copies)):
        own = scratch.branches[branch]
        up, down = mass * own["up"] * own["works_if_up"], mass * own["works_if_down"]
        for part in range(plant.branch_start[branch], plant.branch_start[branch + 1]):
            oldest = ageing.oldest[part]
            blend(found.running[part, oldest : window.slots], 1.0, cohorts.running[row, part, oldest:], up)
            found.parts[part]["broken"] += down * cohorts.broken[row, part]
            if plant.parts[part]["stoppable"]:
                blend(found.stopped[part, : window.bins], 1.0, cohorts.stopped[row, part], down)
