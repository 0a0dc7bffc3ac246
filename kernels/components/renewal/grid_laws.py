"""Share a life or a job out between the nodes of an even grid, so that each amount keeps its mean date.

That takes the integrals of the law over each step. They come from two Gauss points in each panel, and panels
are cut at the nodes and where the cumulative hazard reaches the given `hazards`, so they suit any law.
"""

import math

from ...common.arrays import Floats
from ...common.jit import kernel, step
from ...common.laws import Law, age_at, cumulative_hazard, log_hazard

_GAUSS = ((1 - 3**-0.5) / 2, (1 + 3**-0.5) / 2)
_EVEN_PANELS = 32  # for a life that is cut short before it reaches many of the `hazards`
_FAR_TAIL = 1e8  # beyond this cumulative hazard, a difference of two of its values would lose its digits


@kernel
def life_endings(law: Law, age: float, limit: float, hazards: Floats, width: float, amounts: Floats) -> None:
    """Fill `amounts` with the chance that a life ends at each node, if it ends within the time `limit`."""
    spent, last = cumulative_hazard(law, age), width * len(amounts)
    longest = age_at(law, spent + hazards[-1]) - age
    end = min(limit, longest if longest > 0.0 else 0.0, last)
    amounts[:] = 0.0
    start, node, knot, even = 0.0, 0, 0, 1
    next_knot = age_at(law, spent + hazards[0]) - age
    while start < end:
        while knot < len(hazards) and not next_knot > start:
            knot += 1
            next_knot = age_at(law, spent + hazards[knot]) - age if knot < len(hazards) else math.inf
        stop = min(next_knot, end * even / _EVEN_PANELS, width * (node + 1))
        for place in _GAUSS:
            amounts[node] += _ended(law, age, spent, start + place * (stop - start)) * (stop - start) / 2
        start, node, even = (
            stop,
            node + (stop == width * (node + 1)),
            even + (stop == end * even / _EVEN_PANELS),
        )
    in_all, before = _ended(law, age, spent, min(limit, last)), 0.0
    for node in range(len(amounts)):
        mean = amounts[node] / width + in_all * min(max(node + 1 - end / width, 0.0), 1.0)
        amounts[node], before = mean - before, mean


@kernel
def job_times(law: Law, hazards: Floats, width: float, spent: Floats, later: Floats) -> None:
    """Add a job's mean time in each step to `spent`, and the next node's share of that to `later`."""
    start, node = 0.0, 0
    for hazard in hazards:
        knot = age_at(law, hazard)
        while start < knot and node < len(spent):
            stop = min(knot, width * (node + 1))
            for place in _GAUSS:
                time = start + place * (stop - start)
                lasting = math.exp(-cumulative_hazard(law, time)) * (stop - start) / 2
                spent[node] += lasting
                later[node] += lasting * (time / width - node)
            start, node = stop, node + (stop == width * (node + 1))


@step
def _ended(law: Law, age: float, spent: float, wait: float) -> float:
    """The chance that a part of this age, whose cumulative hazard is `spent`, fails within the wait."""
    if spent > _FAR_TAIL:
        return -math.expm1(-wait * math.exp(log_hazard(law, age + wait / 2)))
    return -math.expm1(spent - cumulative_hazard(law, age + wait))
