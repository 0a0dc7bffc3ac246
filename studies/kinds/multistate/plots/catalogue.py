"""The plots of this kind."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from ....core.metrics import Metric
from ....plotting.charts import against_baseline, bars
from ....plotting.costs import cause_plots, family_bars, spares_plots, spread_plots
from ....plotting.plot import Plot, Subject
from ....plotting.style import BLUE, GREEN, ORANGE, RED, axis_title, legend, new_axes, titled
from ..model.options import Case
from ..model.system import System
from . import maps
from .parts import part_value_plots
from .policy_map import PolicyMap
from .solvers import solver_plots

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def multistate_plots(case: Case, subject: Subject) -> Iterator[Plot]:
    goal, data = subject.objective, subject.data
    if "value" in data:
        yield from _policy_plots(PolicyMap(case, data), goal)
    if "part_value" in data:
        yield from part_value_plots(case.system, data)
    yield from cause_plots(subject, "cost")
    yield from _part_plots(case.system, subject)
    if draw := family_bars(subject, "share", "Share of units", _outcome):
        caption = "The bars add up to 1: each unit ends in one of these ways."
        yield Plot("outcome_shares", "cost", "How units end", caption, draw)
    yield from spares_plots(data)
    yield from spread_plots(data, f"{goal}_quantile")
    if "state_share" in data:
        caption = "Of many units under this plan, the share in each state at each date."
        yield Plot("state_shares", "behaviour", "States over time", caption, partial(_states, data))
    if f"cumulative_{goal}" in data:
        draw = partial(against_baseline, data, f"cumulative_{goal}", f"{goal} so far")
        caption = f"The expected {goal} up to each date."
        yield Plot(f"cumulative_{goal}", "behaviour", f"{goal.capitalize()} over time", caption, draw)
    yield from solver_plots(subject)


def _policy_plots(policy_map: PolicyMap, goal: str) -> Iterator[Plot]:
    clocked = policy_map.data["value"].ndim > 2
    blank = " What is blank cannot occur: no part can be that old by then." if clocked else ""
    caption = f"What to do, by date and state.{blank}"
    draw = partial(maps.draw_decisions, policy_map)
    yield Plot("decision_regions", "policy", "Decision map", caption, draw, in_explorer=clocked)
    if clocked:
        caption = f"The expected {goal} from each state to the end, if the plan is followed. Yellow is best."
        draw = partial(maps.draw_values, policy_map)
        yield Plot("value_map", "policy", f"Expected {goal} to come", caption, draw, in_explorer=True)
    caption = f"The expected {goal} from each date to the end, by state{', with every age at 0' * clocked}."
    if len(policy_map.modes) > maps.MOST_CURVES:
        caption += f" The first {maps.MOST_CURVES} of {len(policy_map.modes):,} states are drawn."
    title = f"{goal.capitalize()} to come, by date"
    yield Plot("value_function", "policy", title, caption, partial(maps.draw_slices, policy_map))


def _outcome(member: str) -> str:
    way, _, part = member.partition(".")
    return f"{part} failed" if part else way.replace("_", " ")


def _part_plots(system: System, subject: Subject) -> Iterator[Plot]:
    def spent(metrics: Mapping[str, Metric]) -> dict[str, float]:
        return {
            name: part.cost * metrics[f"replacements.{name}"].mean
            + (part.repair_cost * metrics[f"repairs.{name}"].mean if part.repair_cost else 0.0)
            for name, part in system.parts.items()
        }

    if "cost.work" in subject.metrics:
        baseline = spent(subject.baseline) if subject.baseline and "cost.work" in subject.baseline else None
        if any([*spent(subject.metrics).values(), *(baseline or {}).values()]):
            x = titled(f"expected cost{', not discounted' * bool(system.discount_rate)}", system.currency)
            caption = "Replacements and repairs. Workshop visits, failures and downtime come on top."
            yield Plot(
                "cost_by_part",
                "cost",
                "Cost by part",
                caption,
                partial(bars, spent(subject.metrics), baseline, x),
            )


def _states(data: xr.Dataset, figure: Figure) -> None:
    shares = data["state_share"]
    axes = new_axes(figure, axis_title(data["date"]), axis_title(shares))
    colours = (GREEN, ORANGE, RED, BLUE)
    axes.stackplot(
        data["date"].values, shares.values, labels=data["state"].values, colors=colours, alpha=0.85
    )
    axes.margins(0)
    legend(figure, columns=4)
