"""The cost rate over the interval and the threshold, around a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.schema import Tree
from ....plotting.charts import colour_bar, few_digits, mark_best
from ....plotting.plot import Subject
from ....plotting.style import INK, colour_scale, legend, new_axes, titled
from ..model.metrics import CAUSES
from ..model.system import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS, _DRAWN_POINTS = 17, 160
_NEGLIGIBLE = 1e-12
_EXCESSES = (0.005, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 3)  # of the contours, over the least cost


def draw_surface(subject: Subject, system: System, plan: Tree, figure: Figure) -> None:
    from matplotlib import colormaps

    marked = [plan, *filter(None, [subject.baseline_policy])]
    marked = [one for one in marked if _extra_wait(one) == _extra_wait(plan)]  # others lie off this surface
    longest = max(3 * plan["interval"], *(1.15 * one["interval"] for one in marked))
    intervals = np.linspace(plan["interval"] ** 0.5 / 2, longest**0.5, _POINTS) ** 2
    wear = [system.wear_at(one["threshold"]) for one in marked]
    lowest = max(0.85 * min(wear) - 0.1 * system.failure_wear, 0.0)
    # Preventive replacements vanish at the failure level itself, and their logarithm with them.
    highest = max(0.995 * system.failure_wear, *wear)
    low, high = sorted([system.start_level, system.failure_level])
    thresholds = np.sort(system.level_at(np.linspace(lowest, highest, _POINTS)).clip(low, high))
    policies = [
        plan | {"interval": x, "threshold": y} for y in thresholds.tolist() for x in intervals.tolist()
    ]
    terms = subject.evaluate(policies, [f"cost_rate.{cause}" for cause in CAUSES])
    *grid, costs = _refined(intervals, thresholds, terms.T.reshape(-1, len(thresholds), len(intervals)))
    x = "shortest inspection interval" if plan.get("extra_interval") else "inspection interval"
    axes = new_axes(figure, titled(x, system.time_unit), titled("replacement threshold", system.level_unit))
    axes.grid(visible=False)
    if (costs > 0).any():
        levels = costs[costs > 0].min() * (1 + np.array([0, *_EXCESSES]))
        colours = colormaps[colour_scale(maximise=False)](np.linspace(0, 1, len(levels)))
        image = axes.contourf(
            *grid, np.minimum(costs, 2 * levels[-1]), levels=levels, colors=colours, extend="max"
        )
        bar = colour_bar(figure, image, axes, titled("cost rate", subject.units["cost_rate"]))
        bar.set_ticks(levels, labels=[few_digits(level) for level in levels])
    mark_best(axes, plan["interval"], plan["threshold"], "this plan")
    for one in marked[1:]:
        axes.plot(
            one["interval"], one["threshold"], "s", color=INK, mec="white", label="baseline", clip_on=False
        )
    legend(figure)


def _extra_wait(policy: Tree) -> tuple[float, float] | None:
    return (policy["extra_interval"], policy["extra_until"]) if policy.get("extra_interval") else None


def _refined(x: Floats, y: Floats, terms: Floats) -> tuple[Floats, Floats, Floats]:
    """Interpolate `terms` [cause, y, x] onto a finer grid and add them up.

    Each is interpolated separately, since its logarithm is smooth and that of the sum is not.
    """
    from scipy.interpolate import Akima1DInterpolator

    costs = terms.sum(axis=0)
    if not (costs > 0).all():
        return x, y, costs
    logs = np.log(np.maximum(terms, _NEGLIGIBLE * costs.min()))
    fine_x, fine_y = (np.linspace(one[0], one[-1], _DRAWN_POINTS) for one in (x, y))
    for axis, coarse, fine in ((2, x, fine_x), (1, y, fine_y)):
        logs = Akima1DInterpolator(coarse, logs, axis=axis, method="makima")(fine)
    return fine_x, fine_y, np.exp(logs).sum(axis=0)
