"""The metrics of availability for a study that asks for them, although nothing in it takes time.

Such a study keeps the methods and the figures that it would have had without asking.
"""

from dataclasses import replace

from ....core.metrics import Estimate, Metric, Tally
from .metrics import plant_metric_definitions
from .system import System


def completed_estimate(system: System, estimate: Estimate) -> Estimate:
    exact = {name: Metric(value, error=0.0) for name, value in _known_figures(system).items()}
    return replace(estimate, metrics={**estimate.metrics, **exact})


def completed_tally(system: System, tally: Tally) -> Tally:
    exact = {name: value * tally.weights for name, value in _known_figures(system).items()}
    return replace(tally, totals={**tally.totals, **exact})


def _known_figures(system: System) -> dict[str, float]:
    """The methods give these metrics for a plant alone. Any other system is always available."""
    if system.is_plant or not system.reports_availability:
        return {}
    return {one.name: float(one.name == "availability") for one in plant_metric_definitions(system)}
