"""The metrics of this kind, and how both methods get them from the totals over cycles."""

from .....kernels.common.arrays import Floats
from .....kernels.degradation.model import Model
from ....core.labels import per
from ....core.metrics import MetricDefinition
from .system import System

CAUSES = ("inspection", "preventive", "corrective", "downtime")


def metric_definitions(system: System) -> list[MetricDefinition]:
    """Return each metric's unit. `downtime_rate` is the share of time spent failed."""
    money, frequency = per(system.currency, system.time_unit, "time"), per("", system.time_unit, "time")
    return [
        MetricDefinition("cost_rate", money),
        *(MetricDefinition(f"{cause}_rate", "" if cause == "downtime" else frequency) for cause in CAUSES),
        *(MetricDefinition(f"cost_rate.{cause}", money) for cause in CAUSES),
    ]


def event_sizes(system: System, model: Model) -> dict[str, float]:
    """What one event adds to each metric that a simulation can miss. Failures are importance-sampled."""
    if min(model.nominal.threshold, model.accelerated.threshold) >= model.failure_level:
        return {}
    return {"preventive_rate": 1.0, "cost_rate.preventive": system.costs.preventive}


def metric_totals(
    system: System, model: Model, totals: Floats, cycles: Floats
) -> tuple[dict[str, Floats], Floats]:
    """Each metric's amount and the time elapsed, for each row of the totals of `Cycle` over `cycles`."""
    nominal, accelerated, failures, downtime, extra_time = totals.T
    events = {
        "inspection": nominal + accelerated,
        "preventive": cycles - failures,
        "corrective": failures,
        "downtime": downtime,
    }
    paid = {cause: events[cause] * getattr(system.costs, cause) for cause in CAUSES}
    amounts = {
        "cost_rate": sum(paid.values()),
        **{f"{cause}_rate": events[cause] for cause in CAUSES},
        **{f"cost_rate.{cause}": paid[cause] for cause in CAUSES},
    }
    return amounts, nominal * model.nominal.interval + accelerated * model.accelerated.interval + extra_time
