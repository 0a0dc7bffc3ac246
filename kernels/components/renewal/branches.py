"""The hazards of each part and branch over a time window, for one row of `Cohorts`.

An evident failure brings a visit at once. A silent one only stops its branch. A `place` is a time within the
window, as a fraction from 0 to 1.
"""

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
def excess_hazard(system: RenewalSystem, scratch: RenewalBuffers) -> float:
    """The cumulative hazard over the whole window, minus its estimate from the hazard at one place."""
    excess = 0.0
    for branch in range(len(system.copies)):
        own = scratch.branches[branch]
        fatal = (
            own["up"] * (own["evident"] * own["works_if_up"] + own["silent"] * own["on_edge"]) / own["hazard"]
        )
        excess -= system.copies[branch] * fatal * fatal * (math.log1p(-own["risk"]) + own["hazard"])
    return excess


@noalloc_step
def set_part_risks(
    system: RenewalSystem, ageing: Ageing, cohorts: Cohorts, scratch: RenewalBuffers, row: int, slots: int
) -> float:
    """Set each part's probability of failing in the window.

    Return the approximate mean place of the first evident failure.
    """
    evident, squares = 1e-100, 0.0
    for branch in range(len(system.copies)):
        first, last = system.branch_start[branch], system.branch_start[branch + 1]
        was_up = 1.0
        for part in range(first, last):
            was_up -= cohorts.broken[row, part]
        scratch.branches[branch]["was_up"] = max(was_up, 1e-12)
        for part in range(first, last):
            oldest = ageing.oldest[part]
            risk = dot(cohorts.running[row, part, oldest:slots], ageing.risk[part, oldest:slots])
            scratch.parts[part]["risk"] = risk = min(risk, MOST_RISK)
            risk *= was_up * (1.0 - system.parts[part]["silent"])
            evident += system.copies[branch] * risk
            squares += system.copies[branch] * risk * risk
    # A part's failures are spread evenly: its hazard rises, and only the others bring its failure forward.
    return mean_place((evident + 2.0 * squares / (2.0 + evident)) * (1.0 - squares / (evident * evident)))


@noalloc_step
def set_branch_hazards(system: RenewalSystem, scratch: RenewalBuffers, branch: int, place: float) -> None:
    """Set a branch's hazards and state probabilities at `place`, given no evident failure so far."""
    by_place = by_end = silent = risks = pairs = 0.0
    hazard = 1e-300
    for part in range(system.branch_start[branch], system.branch_start[branch + 1]):
        risk = scratch.parts[part]["risk"]
        scratch.parts[part]["hazard"] = share = risk / (1.0 - place * risk)
        by_place += (1.0 - by_place) * place * risk
        by_end += (1.0 - by_end) * risk
        pairs += risks * risk
        risks += risk
        hazard += share
        silent += share * system.parts[part]["silent"]
    # The probability that the branch has stopped is concave in the place: correct for the place's variance.
    by_place -= (1.0 - by_place) * pairs * place * place * (1.0 - place / 0.75)
    own = scratch.branches[branch]
    own["risk"], own["hazard"] = min(by_end, 1.0 - 1e-15), hazard
    own["silent"], own["evident"] = silent, hazard - silent
    failed = own["was_up"] * by_place if silent > 0.0 else 0.0
    own["scale"] = 1.0 / (1.0 - failed * own["evident"] / hazard)
    own["up"] = own["scale"] * (own["was_up"] - failed)
    own["just_down"] = own["scale"] * failed / hazard  # for each unit of silent hazard
    own["down"] = own["scale"] * (1.0 - own["was_up"]) + own["just_down"] * silent
