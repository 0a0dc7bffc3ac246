"""The hazards of one product law over a window, part by part and branch by branch."""

import math

from ...common.jit import noalloc_step
from .ageing import MOST_RISK
from .structures import Ageing, Cohorts, RenewalBuffers, RenewalSystem
from .vectors import dot


@noalloc_step
def mean_place(hazard: float) -> float:
    """The mean place in a window, from 0 to 1, of the first failure under a constant hazard."""
    return 0.5 - hazard / 12.0 if hazard < 0.01 else 1.0 / hazard - 1.0 / math.expm1(hazard)


@noalloc_step
def excess_hazard(plant: RenewalSystem, scratch: RenewalBuffers) -> float:
    """What the hazard of the whole window adds to that at one place in it."""
    excess = 0.0
    for branch in range(len(plant.copies)):
        own = scratch.branches[branch]
        fatal = (
            own["up"] * (own["loud"] * own["works_if_up"] + own["silent"] * own["on_edge"]) / own["hazard"]
        )
        excess -= plant.copies[branch] * fatal * fatal * (math.log1p(-own["risk"]) + own["hazard"])
    return excess


@noalloc_step
def weigh_parts(
    plant: RenewalSystem, ageing: Ageing, cohorts: Cohorts, scratch: RenewalBuffers, row: int, slots: int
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
    return mean_place((loud + 2.0 * squares / (2.0 + loud)) * (1.0 - squares / (loud * loud)))


@noalloc_step
def weigh_branch(plant: RenewalSystem, scratch: RenewalBuffers, branch: int, place: float) -> None:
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
