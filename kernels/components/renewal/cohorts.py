"""Ageing of one row of `Cohorts` between visits, and the state in which the next visit finds it."""

import math

from ...common.jit import noalloc_step
from .branches import excess_hazard, mean_place, set_branch_hazards, set_part_risks
from .groups import group_hazard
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
from .vectors import add_and_rescale, blend, deposit, survive, total


@noalloc_step
def place_in_bins(policy: RenewalPolicy, scratch: RenewalBuffers, slots: int, date: float) -> None:
    for slot in range(slots):
        age = date - 0.5 * (policy.born[slot, 0] + policy.born[slot, 1])
        scratch.bins[slot] = max(age, 0.0) / policy.bin_width


@noalloc_step
def advance(
    system: RenewalSystem,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    row: int,
    window: Window,
) -> None:
    """Age a row to the end of the window, and move the mass that fails on the way to `found`."""
    place = set_part_risks(system, ageing, cohorts, scratch, row, window.slots)
    hazard = 1e-100
    for group in range(len(system.spare)):
        for branch in range(system.group_start[group], system.group_start[group + 1]):
            set_branch_hazards(system, scratch, branch, place)
        scratch.group_hazard[group] = group_hazard(system, scratch, group)
        hazard += scratch.group_hazard[group]
    excess = excess_hazard(system, scratch)
    lost = -cohorts.mass[row] * math.expm1(-hazard - excess)
    cohorts.mass[row] -= lost
    # At this mean place the time that the row runs is lost / hazard, as the counts of failures assume.
    found.visits[PLACE] += lost * (mean_place(hazard + excess) + excess / hazard / (hazard + excess))
    for group in range(len(system.spare)):
        outside = hazard - scratch.group_hazard[group]
        for branch in range(system.group_start[group], system.group_start[group + 1]):
            _advance_branch(
                system, ageing, cohorts, found, scratch, row, window, branch, outside, lost / hazard, place
            )


@noalloc_step
def _advance_branch(
    system: RenewalSystem,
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
    by_evident, by_silent = flow * own["up"] * own["works_if_up"], flow * own["up"] * own["on_edge"]
    found_up = (outside + own["evident"]) * by_evident + own["silent"] * by_silent
    found_up += flow * own["up"] * own["others_if_up"]
    found_down = flow * (outside * own["works_if_down"] + own["others_if_down"])
    failed = own["was_up"] * own["risk"] / own["hazard"]
    scale = 1.0 / max(1.0 - failed * own["evident"], 1e-12)
    found.visits[ORDINARY] += system.copies[branch] * own["evident"] * by_evident
    found.visits[SEVERE] += system.copies[branch] * own["silent"] * by_silent

    for part in range(system.branch_start[branch], system.branch_start[branch + 1]):
        chance, hazard = scratch.parts[part]["risk"], scratch.parts[part]["hazard"]
        silent = hazard * system.parts[part]["silent"]
        trigger = (hazard - silent) * by_evident + silent * by_silent
        just_stopped = found_down * own["just_down"] * (own["silent"] - silent)
        scratch.parts[part]["failures"] += hazard * by_evident
        arrival = found.parts[part]
        arrival["trigger"] += trigger
        arrival["just_stopped"] += just_stopped
        arrival["broken"] += found_down * (
            own["scale"] * cohorts.broken[row, part] + own["just_down"] * silent
        )
        cohorts.broken[row, part] = scale * (cohorts.broken[row, part] + failed * silent)

        oldest, slots = ageing.oldest[part], window.slots
        law, risk = cohorts.running[row, part, oldest:slots], ageing.risk[part, oldest:slots]
        if system.parts[part]["stoppable"]:
            stopped = cohorts.stopped[row, part, : window.bins]
            add_and_rescale(stopped, scale, found.stopped[part], found_down * own["scale"])
            stopping = scale * failed * (own["silent"] - silent) / (1.0 - 0.5 * chance)
            deposit(law, risk, 0.5, scratch.bins[oldest:], stopped, stopping)
        working = (found_up - trigger + just_stopped) / (1.0 - place * chance)
        survive(law, risk, 1.0 / (1.0 - chance), found.running[part, oldest:], working, place)


@noalloc_step
def inspect(
    system: RenewalSystem,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: RenewalBuffers,
    row: int,
    window: Window,
    mass: float,
) -> None:
    """Add to `found` the state in which a planned visit finds one row of `Cohorts`."""
    for branch in range(len(system.copies)):
        own = scratch.branches[branch]
        own["down"] = total(
            cohorts.broken[row, system.branch_start[branch] : system.branch_start[branch + 1]]
        )
        own["up"] = max(1.0 - own["down"], 1e-12)
    for group in range(len(system.spare)):
        group_hazard(system, scratch, group)
    for branch in range(len(system.copies)):
        own = scratch.branches[branch]
        up, down = mass * own["up"] * own["works_if_up"], mass * own["works_if_down"]
        for part in range(system.branch_start[branch], system.branch_start[branch + 1]):
            oldest = ageing.oldest[part]
            blend(found.running[part, oldest : window.slots], 1.0, cohorts.running[row, part, oldest:], up)
            found.parts[part]["broken"] += down * cohorts.broken[row, part]
            if system.parts[part]["stoppable"]:
                blend(found.stopped[part, : window.bins], 1.0, cohorts.stopped[row, part], down)
