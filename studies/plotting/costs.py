"""Plots of metrics that are split by cause or by part."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from ..estimates import Metric
from .charts import bars
from .plot import Plot, Subject
from .style import titled


def cause_plots(subject: Subject, cost: str) -> Iterator[Plot]:
    """`cost` is the metric whose family splits it by cause."""
    if draw := family_bars(subject, cost, _title(subject, cost), lambda cause: cause.replace("_", " ")):
        yield Plot("cost_by_cause", "cost", "Cost by cause", "The bars add up to the whole cost.", draw)


def part_plots(subject: Subject, cost: str) -> Iterator[Plot]:
    if draw := family_bars(subject, f"part_{cost}", _title(subject, cost), str):
        caption = "What is spent on the parts themselves. Visits and stoppages come on top."
        yield Plot("cost_by_part", "cost", "Cost by part", caption, draw)


def _title(subject: Subject, cost: str) -> str:
    return titled(f"expected {cost.replace('_', ' ')}", subject.study.units.get(cost, ""))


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
