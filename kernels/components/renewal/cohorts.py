"""One product law between visits: how it ages, and what the next failure visit finds."""

import math

from ...jit import borrowing_step
from .ageing import MOST_RISK
from .groups import weigh_group
from .tables import ORDINARY, SEVERE, Ageing, Arrivals, Cohorts, Plan, Plant, Scratch, Window
from .vectors import blend, deposit, dot, pour, survive, total

PLACE = 2  # in `Arrivals.visits`


@borrowing_step
def place_in_bins(plan: Plan, scratch: Scratch, slots: int, date: float) -> None:
    for slot in range(slots):
        age = date - 0.5 * (plan.born[slot, 0] + plan.born[slot, 1])
        scratch.bins[slot] = max(age, 0.0) / plan.bin_width


@borrowing_step
def advance(
    plant: Plant,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: Scratch,
    row: int,
    window: Window,
) -> None:
    """Age a row to the end of the window, and move the mass that fails on the way to `found`."""
    place = _set_risks(plant, ageing, cohorts, scratch, row, window.slots)
    hazard = 1e-100
    for group in range(len(plant.spare)):
        for branch in range(plant.group_start[group], plant.group_start[group + 1]):
            _set_branch_at(plant, scratch, branch, place)
        scratch.group_hazard[group] = weigh_group(plant, scratch, group)
        hazard += scratch.group_hazard[group]
    excess = _excess_hazard(plant, scratch)
    lost = -cohorts.mass[row] * math.expm1(-hazard - excess)
    cohorts.mass[row] -= lost
    # At this mean place the time that the row runs is lost / hazard, as the counts of failures assume.
    found.visits[PLACE] += lost * (_mean_place(hazard + excess) + excess / hazard / (hazard + excess))
    for group in range(len(plant.spare)):
        outside = hazard - scratch.group_hazard[group]
        for branch in range(plant.group_start[group], plant.group_start[group + 1]):
            _advance_branch(
                plant, ageing, cohorts, found, scratch, row, window, branch, outside, lost / hazard, place
            )


@borrowing_step
def _mean_place(hazard: float) -> float:
    """The mean place in a window, from 0 to 1, of the first failure under a constant hazard."""
    return 0.5 - hazard / 12.0 if hazard < 0.01 else 1.0 / hazard - 1.0 / math.expm1(hazard)


@borrowing_step
def _excess_hazard(plant: Plant, scratch: Scratch) -> float:
    """What the hazard of the whole window adds to that at one place in it."""
    excess = 0.0
    for branch in range(len(plant.copies)):
        own = scratch.branches[branch]
        fatal = (
            own["up"] * (own["loud"] * own["works_if_up"] + own["silent"] * own["on_edge"]) / own["hazard"]
        )
        excess -= plant.copies[branch] * fatal * fatal * (math.log1p(-own["risk"]) + own["hazard"])
    return excess


@borrowing_step
def _set_risks(
    plant: Plant, ageing: Ageing, cohorts: Cohorts, scratch: Scratch, row: int, slots: int
) -> float:
    """Set each part's chance of failing in the window; return the first loud failure's rough mean place."""
    loud, squares = 1e-100, 0.0
    for branch in range(len(plant.copies)):
        first, last = plant.branch_start[branch], plant.branch_start[branch + 1]
        was_up = 1.0
        for part in range(first, last):
            was_up -= cohorts.broken[row, part]
        scratch.branches[branch]["was_up"] = max(was_up, 1e-12)
        for part in range(first, last):
            oldest = ageing.oldest[part]
            risk = dot(cohorts.running[row, part, oldest:slots], ageing.risk[part, oldest:slots])
            scratch.parts[part]["risk"] = risk = min(risk, MOST_RISK)
            risk *= was_up * (1.0 - plant.parts[part]["silent"])
            loud += plant.copies[branch] * risk
            squares += plant.copies[branch] * risk * risk
    # A part's failures are spread evenly: its hazard rises, and only the others bring its failure forward.
    return _mean_place((loud + 2.0 * squares / (2.0 + loud)) * (1.0 - squares / (loud * loud)))


@borrowing_step
def _set_branch_at(plant: Plant, scratch: Scratch, branch: int, place: float) -> None:
    """The hazards and the state of a branch at a place in the window, given that no failure was loud."""
    by_place = by_end = silent = risks = pairs = 0.0
    hazard = 1e-300
    for part in range(plant.branch_start[branch], plant.branch_start[branch + 1]):
        risk = scratch.parts[part]["risk"]
        scratch.parts[part]["hazard"] = share = risk / (1.0 - place * risk)
        by_place += (1.0 - by_place) * place * risk
        by_end += (1.0 - by_end) * risk
        pairs += risks * risk
        risks += risk
        hazard += share
        silent += share * plant.parts[part]["silent"]
    # A branch stops once, so the chance that it has is concave in the place, which has a variance.
    by_place -= (1.0 - by_place) * pairs * place * place * (1.0 - place / 0.75)
    own = scratch.branches[branch]
    own["risk"], own["hazard"] = min(by_end, 1.0 - 1e-15), hazard
    own["silent"], own["loud"] = silent, hazard - silent
    failed = own["was_up"] * by_place if silent > 0.0 else 0.0
    own["scale"] = 1.0 / (1.0 - failed * own["loud"] / hazard)
    own["up"] = own["scale"] * (own["was_up"] - failed)
    own["just_down"] = own["scale"] * failed / hazard  # for each unit of silent hazard
    own["down"] = own["scale"] * (1.0 - own["was_up"]) + own["just_down"] * silent


@borrowing_step
def _advance_branch(
    plant: Plant,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: Scratch,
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


@borrowing_step
def inspect(
    plant: Plant,
    ageing: Ageing,
    cohorts: Cohorts,
    found: Arrivals,
    scratch: Scratch,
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


@borrowing_step
def merge(plant: Plant, ageing: Ageing, cohorts: Cohorts, pair: int, other: int, window: Window) -> None:
    """Fold the twins at `other` into those at `pair`. Each part's own law is kept exactly."""
    for twin in range(2):
        row, source = pair + twin, other + twin
        cohorts.mass[row] += cohorts.mass[source]
        share = cohorts.mass[source] / cohorts.mass[row] if cohorts.mass[row] else 1.0
        blend(cohorts.broken[row], 1.0 - share, cohorts.broken[source], share)
        for part in range(len(plant.parts)):
            oldest = ageing.oldest[part]
            law = cohorts.running[row, part, oldest : window.slots]
            blend(law, 1.0 - share, cohorts.running[source, part, oldest:], share)
            if plant.parts[part]["stoppable"]:
                stopped = cohorts.stopped[row, part, : window.bins]
                blend(stopped, 1.0 - share, cohorts.stopped[source, part], share)
