"""The plots of this kind."""

from collections.abc import Iterator
from functools import partial

from ....plotting.charts import against_baseline, few_digits
from ....plotting.costs import cause_plots, part_plots, spares_plots, spread_plots
from ....plotting.phrases import duration
from ....plotting.plot import Numbers, Plot, Subject
from ....plotting.style import titled
from ..model.curves import time_grid
from ..model.system import System
from .diagram import diagram_caption, draw_system
from .dynamic import dynamic_plots
from .plant import plant_plots

_CURVES = {
    "failure_rate": (
        "How often the system fails",
        "system failure rate",
        "The expected number of system failures per unit of time, at each date. Lower is better.",
    ),
    "cumulative_cost": (
        "Cost over time",
        "cost so far",
        "The expected spending up to each date. Preventive work costs early and pays back later.",
    ),
    "cumulative_failures": (
        "Failures over time",
        "failures so far",
        "The expected number of system failures up to each date.",
    ),
}


def component_plots(system: System, subject: Subject) -> Iterator[Plot]:
    data = subject.data
    cost = "cost_rate" if system.is_long_run else "cost"
    yield from dynamic_plots(system, data)
    yield from plant_plots(system, subject)
    yield from cause_plots(subject, cost)
    yield from part_plots(subject, cost)
    yield from spares_plots(data)
    span = f" over the first {duration(time_grid(system)[-1], system.time_unit)}" * system.is_long_run
    yield from spread_plots(data, "cost_quantile", span)
    caption = diagram_caption(system)
    yield Plot(
        "system", "behaviour", "The system", caption, partial(draw_system, system), _ages_table(system)
    )
    for name, (title, quantity, caption) in _CURVES.items():
        if name in data:
            yield Plot(name, "behaviour", title, caption, partial(against_baseline, data, name, quantity))


def _ages_table(system: System) -> Numbers | None:
    rows = [
        [name, "; ".join(map(few_digits, part.ages))] for name, part in system.parts.items() if any(part.ages)
    ]
    return (
        Numbers("Parts that are not new at the start", ["part", titled("age", system.time_unit)], rows)
        if rows
        else None
    )
