"""Plots of metrics that are split by cause or by part."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from ..estimates import Metric
from .charts import bars
from .plot import Plot, Subject
from .style import titled


def cost_plots(subject: Subject, cost: str, part_cost: str) -> Iterator[Plot]:
    """`cost` and `part_cost` name the families of metrics that split the cost by cause and by part."""
    x = titled(f"expected {cost.replace('_', ' ')}", subject.study.units.get(cost, ""))
    if draw := family_bars(subject, cost, x, lambda cause: cause.replace("_", " ")):
        yield Plot("cost_by_cause", "cost", "Cost by cause", "The bars add up to the whole cost.", draw)
    if draw := family_bars(subject, part_cost, x, str):
        caption = "Spent on the parts themselves, all copies together. Visits and downtime come on top."
        yield Plot("cost_by_part", "cost", "Cost by part", caption, draw)


def family_bars(
    subject: Subject, family: str, x: str, label: Callable[[str], str]
) -> Callable[..., None] | None:
    """None if the family has nothing but zeros."""

    def members(metrics: Mapping[str, Metric] | None) -> dict[str, float]:
        split = ((name.partition("."), metric.mean) for name, metric in (metrics or {}).items())
        return {label(member): mean for (head, _, member), mean in split if head == family and member}

    plan, baseline = members(subject.metrics), members(subject.baseline)
    if not plan or not any([*plan.values(), *baseline.values()]):
        return None
    return partial(bars, plan, baseline or None, x)
