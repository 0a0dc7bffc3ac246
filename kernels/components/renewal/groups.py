"""The Vesely rate of a k-out-of-n group (its hazard, given that it works), and each branch's share.

Apart from that condition, branches are independent. One pass backward and one forward over the number of
branches down give, for each branch, the state of all the others in (branches × spare) operations.
"""

from ...common.jit import noalloc_step
from .structures import RenewalBuffers, RenewalSystem

# Over the branches ahead: P(the group works), P(it has no spare left), and the rate at which they stop it.
_WORKS, _EDGE, _FLUX = range(3)
# Over the branches behind: P(so many are down), and that times their evident and their silent hazard.
_CHANCE, _EVIDENT, _SILENT = range(3)


@noalloc_step
def group_hazard(system: RenewalSystem, scratch: RenewalBuffers, group: int) -> float:
    """Return the group's hazard, and store for each branch the probabilities and hazards of the others."""
    first, last, spare = system.group_start[group], system.group_start[group + 1], system.spare[group]
    ahead, behind = scratch.ahead, scratch.behind
    for down in range(spare + 2):
        ahead[0, down, _WORKS] = down <= spare
        ahead[0, down, _EDGE] = down == spare
        ahead[0, down, _FLUX] = 0.0
        behind[down, _CHANCE] = down == 0
        behind[down, _EVIDENT] = behind[down, _SILENT] = 0.0
    left = 0
    for branch in range(last - 1, first - 1, -1):
        for _ in range(system.copies[branch]):
            _add_ahead(scratch, branch, left, spare)
            left += 1
    given_works = 1.0 / (ahead[left, 0, _WORKS] + 1e-300)
    hazard: float = ahead[left, 0, _FLUX] * given_works
    for branch in range(first, last):
        _read_others(scratch, branch, left - 1, spare, given_works)
        left -= system.copies[branch]
        for _ in range(system.copies[branch] if left else 0):
            _add_behind(scratch, branch, spare)
    return hazard


@noalloc_step
def _add_ahead(scratch: RenewalBuffers, branch: int, count: int, spare: int) -> None:
    """Add one branch to the backward recursion, for each number of branches that are down so far."""
    own, ahead = scratch.branches[branch], scratch.ahead
    for down in range(spare + 1):
        for what in range(3):
            if_up, if_down = ahead[count, down, what], ahead[count, down + 1, what]
            ahead[count + 1, down, what] = own["up"] * if_up + own["down"] * if_down
        stops = own["evident"] * ahead[count, down, _WORKS] + own["silent"] * ahead[count, down, _EDGE]
        ahead[count + 1, down, _FLUX] += own["up"] * stops
    for what in range(3):
        ahead[count + 1, spare + 1, what] = 0.0


@noalloc_step
def _add_behind(scratch: RenewalBuffers, branch: int, spare: int) -> None:
    own, behind = scratch.branches[branch], scratch.behind
    for down in range(spare, -1, -1):
        working = own["up"] * behind[down, _CHANCE]
        for what in range(3):
            behind[down, what] *= own["up"]
            if down > 0:
                behind[down, what] += own["down"] * behind[down - 1, what]
        behind[down, _EVIDENT] += own["evident"] * working
        behind[down, _SILENT] += own["silent"] * working


@noalloc_step
def _read_others(scratch: RenewalBuffers, branch: int, count: int, spare: int, given_works: float) -> None:
    ahead, behind = scratch.ahead[count], scratch.behind
    works_if_up = works_if_down = on_edge = others_if_up = others_if_down = 0.0
    for down in range(spare + 1):
        chance, evident, silent = behind[down, _CHANCE], behind[down, _EVIDENT], behind[down, _SILENT]
        same, more = ahead[down], ahead[down + 1]
        works_if_up += chance * same[_WORKS]
        works_if_down += chance * more[_WORKS]
        on_edge += chance * same[_EDGE]
        others_if_up += chance * same[_FLUX] + evident * same[_WORKS] + silent * same[_EDGE]
        others_if_down += chance * more[_FLUX] + evident * more[_WORKS] + silent * more[_EDGE]
    own = scratch.branches[branch]
    own["works_if_up"] = works_if_up * given_works
    own["works_if_down"] = works_if_down * given_works
    own["on_edge"] = on_edge * given_works
    own["others_if_up"] = others_if_up * given_works
    own["others_if_down"] = others_if_down * given_works
