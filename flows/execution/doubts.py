"""Warnings about figures that a simulation saw too seldom, or on which it contradicts another method."""

import math
from collections.abc import Iterable, Iterator, Mapping

from ...studies.core.metrics import Metric, is_headline, is_seen_too_seldom
from ...studies.spec.study import Study

_DISAGREEMENT = 0.02
_NEGLIGIBLE = 0.01
_ROUNDING = 1e-9  # what a deterministic method may leave of a figure that is exactly 0


def prominent_metrics(study: Study, names: Iterable[str]) -> list[str]:
    """Those of `names` that a summary shows: the totals, the objectives and what is constrained."""
    return [name for name in names if is_headline(name) or name in study.judged_metrics]


def scarcity_warnings(study: Study, metrics: Mapping[str, Metric], whose: str = "") -> Iterator[str]:
    """Name the figures that matter and that rest on too few simulated events.

    Besides the prominent ones, that is any share of the objective that holds much of its uncertainty.
    Downtime is left out if no plan is judged on it, and at its price it is surely a negligible cost.
    """
    objective, prominent = study.objectives[0].metric, prominent_metrics(study, metrics)
    noise = metrics[objective].stderr or 0.0 if objective in metrics else math.inf
    names = [
        name
        for name, metric in metrics.items()
        if is_seen_too_seldom(metric)
        and (name != "downtime" or name in study.judged_metrics or not _has_negligible_downtime(metrics))
        and (name in prominent or (name.startswith(f"{objective}.") and 2 * (metric.stderr or 0.0) > noise))
    ]
    if names:
        yield (
            f"{whose}{', '.join(names)}: seen too seldom in the simulation for the figure or its "
            "interval to be trusted; raise method.histories"
        )


def _has_negligible_downtime(metrics: Mapping[str, Metric]) -> bool:
    if not (own := metrics.get("cost.downtime")) or "cost" not in metrics:
        return False
    return 0 < own.mean + 10 * (own.stderr or 0.0) < _NEGLIGIBLE * metrics["cost"].mean


def disagreement_warnings(
    method: str, name: str, own: Metric, simulated: Metric, ceiling: float = 0.0
) -> Iterator[str]:
    """Warn if a method's figure for the metric `name` is further from the simulation than noise explains."""
    noise = math.hypot(own.stderr or 0.0, simulated.stderr or 0.0)
    allowed = _DISAGREEMENT * abs(simulated.mean - ceiling) + 3 * noise
    if is_seen_too_seldom(simulated):
        allowed += 3 * noise  # a few events understate their own sampling error
    if abs(own.mean - simulated.mean) > (allowed or _ROUNDING):
        yield (
            f"for {name}, the method {method} gives {own.mean:.6g} but simulation gives "
            f"{simulated.mean:.6g}; trust the simulation, and refine the method's settings or use another, "
            "as the plan may not be the best"
        )
