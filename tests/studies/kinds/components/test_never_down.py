"""A study in which nothing takes time has the metrics of availability if it asks for them, and only then."""

import pytest

from tests.studies.kinds.components.simulation_cases import weibull
from wearplan.flows import evaluate
from wearplan.studies import build, revise

PART = {"life": weibull(2, 9), "cost": 1}
ASKING = [
    {"parts.a.corrective_time": 0},
    {"costs.downtime": 0},
    {"crews": 1},
    {"test_period": "never"},
    {"constraints.availability.min": 0.99},
    {"search.objectives": ["cost.downtime"]},
]


def study(horizon=20, method="auto"):
    system = {"kind": "components", "horizon": horizon, "parts": {"a": PART, "b": PART}}
    return build({"system": system, "method": {"name": method, "histories": 500}})


@pytest.mark.parametrize("change", ASKING)
def test_a_plant_key_or_a_metric_of_availability_brings_them_all(change):
    assert "availability" not in study().units
    asking = revise(study(), change)
    metrics = evaluate(asking).metrics
    assert metrics.keys() == asking.units.keys()
    assert (metrics["availability"].mean, metrics["downtime"].mean) == (1, 0)


@pytest.mark.parametrize(
    ("horizon", "method"),
    [
        (20, "renewal"),
        (20, "finite-volume"),
        (20, "monte-carlo"),
        ("long-run", "renewal"),
        ("long-run", "monte-carlo"),
    ],
)
def test_every_method_keeps_its_figures(horizon, method):
    plain = revise(study(horizon, method), {} if horizon == "long-run" else {"opportunistic_limit": 5})
    asking = revise(plain, {"constraints.availability.min": 0.99})
    metrics = evaluate(asking).metrics
    assert metrics.keys() == asking.units.keys()
    assert metrics.items() > evaluate(plain).metrics.items()
    assert metrics["availability"].mean == 1
    assert not (metrics["availability"].error or metrics["availability"].stderr)


@pytest.mark.parametrize(
    "key",
    [
        "parts.a.corrective_time",
        "parts.a.lead_time",
        "parts.a.holding_cost",
        "parts.a.test_cost",
        "costs.crew",
    ],
)
def test_a_sweep_through_zero_has_the_same_metrics_at_every_point(key):
    assert revise(study(), {key: 0}).units == revise(study(), {key: 1}).units
