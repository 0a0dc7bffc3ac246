"""The change time's law, as weights on the Gauss points of each interval.

The weight of a point is the integral of its Lagrange polynomial against the law (product integration). So the
points need only follow the level's laws, and the change time may be as sharp or as singular as it likes.
"""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.jit import kernel, step
from ..common.laws import BERTHOLON, Law, ages_at, cumulative_hazard, log_hazard
from .gauss_rules import ORDER, POINTS, WEIGHTS, Panels
from .level_lattice import NEGLIGIBLE

_CUM_HAZARDS = np.concatenate(
    [8.0 ** np.arange(-24, -2), 2.0 ** np.arange(-6, 3), [8, 12, 18, 26, 36, 50, NEGLIGIBLE]]
)
_GRADES = 4.0 ** np.arange(-12, 20)


def law_breaks(law: Law, interval: float) -> Floats:
    """Times between which the density is smooth. The probability outside their range is negligible.

    They are quantiles, and times ever closer to the onset, where the density may be unbounded. If the
    change may never come, the last is infinite.
    """
    if law.defective < 1:
        return np.append(law_breaks(law._replace(defective=1.0), interval), math.inf)
    breaks = ages_at(law, _CUM_HAZARDS)
    graded = law.onset + interval * _GRADES
    if law.family == BERTHOLON:
        with np.errstate(over="ignore"):
            graded = np.append(graded, law.onset + law.scale * _CUM_HAZARDS ** (1 / law.shape))
    return np.union1d(breaks, graded[(breaks[0] < graded) & (graded < breaks[-1])])


def narrow_ends(breaks: Floats, interval: float) -> Floats:
    """The offsets within an interval at which a law starts and ends, if it is narrower than the interval."""
    finite = breaks[np.isfinite(breaks)]
    ends = finite[[0, -1]] if len(finite) else breaks[[0, -1]]
    return ends % interval if ends[1] < ends[0] + interval else np.empty(0)


def change_weights(law: Law, breaks: Floats, starts: Floats, panels: Panels) -> Floats:
    """[point, interval]: E[f(T - start); T in the interval] is Σ weights · f(points)."""
    weights = np.zeros((ORDER * (len(panels.edges) - 1), len(starts)))
    fill_weights(law, np.append(breaks, math.inf), starts, panels.edges, weights)
    return weights


@kernel
def fill_weights(law: Law, breaks: Floats, starts: Floats, edges: Floats, weights: Floats) -> None:
    """Add the weights of `change_weights`, in a kernel. The last of `breaks` is infinite."""
    masses = np.empty(ORDER)
    upcoming = 0
    for interval in range(len(starts)):
        for panel in range(len(edges) - 1):
            first, last = starts[interval] + edges[panel], starts[interval] + edges[panel + 1]
            low = first
            while low < last:
                while breaks[upcoming] <= low:
                    upcoming += 1
                high = min(last, breaks[upcoming])
                _piece_masses(law, low, high, masses)
                target = weights[ORDER * panel : ORDER * (panel + 1), interval]
                _share_out(masses, (low - first) / (last - first), (high - low) / (last - first), target)
                low = high


@step
def _piece_masses(law: Law, low: float, high: float, masses: Floats) -> None:
    """Spread the probability from `low` to `high` over the Gauss points, in proportion to the density."""
    cum_hazard = cumulative_hazard(law, low)
    mass = 0.0
    if cum_hazard < 2 * NEGLIGIBLE:
        mass = -math.exp(-cum_hazard) * math.expm1(min(cum_hazard - cumulative_hazard(law, high), 0.0))
    total = 0.0
    for point in range(ORDER):
        time = low + (high - low) * POINTS[point]
        masses[point] = WEIGHTS[point] * math.exp(log_hazard(law, time) - cumulative_hazard(law, time))
        total += masses[point]
    for point in range(ORDER):
        masses[point] = mass * (masses[point] / total if 0.0 < total < math.inf else WEIGHTS[point])


@step
def _share_out(masses: Floats, start: float, width: float, target: Floats) -> None:
    """Move the masses of a piece, which covers part of a panel, to the panel's own points."""
    for point in range(ORDER):
        if width == 1.0:
            target[point] += masses[point]
            continue
        for source in range(ORDER):
            share, position = masses[source], start + width * POINTS[source]
            for other in range(ORDER):
                if other != point:
                    share *= (position - POINTS[other]) / (POINTS[point] - POINTS[other])
            target[point] += share
