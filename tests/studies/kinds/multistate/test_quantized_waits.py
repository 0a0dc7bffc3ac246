"""Quantization finds the right time to intervene where a failure is dear and the best wait is short."""

import pytest

from tests.studies.kinds.multistate.cases import USE, checked, exponential, make, solve, weibull
from wearplan.studies.kinds.multistate.solvers import value_function

WHEN_STABLE = {"kind": "optimal", "when_stable": True}
PRICES = {"cost": 8000, "repair_cost": 150}
VISITS = {"visit": 300, "downtime": 1e6, "horizon": 30}
WEARING = {"a": {"life": weibull(3, 6), **PRICES}, "b": {"life": weibull(3, 7), **PRICES}}
DEGRADING = {
    "a": {"life": weibull(2, 5), "degraded_life": weibull(3, 3), **PRICES},
    "b": {"life": exponential(30), "cost": 100},
}
STUDIES = {
    "visits to a stable unit": {"parts": WEARING, "policy": WHEN_STABLE, **VISITS},
    "a wait once degraded": {"parts": DEGRADING, **VISITS},
    "both, discounted": {"parts": DEGRADING, "policy": WHEN_STABLE, "discount_rate": 0.05, **VISITS},
    "a recall": {
        "parts": {"a": {"life": weibull(2, 40), "degraded_life": weibull(3, 20)}},
        "policy": {"kind": "optimal-stop", "reward": USE | {"failed": {"fixed": -2000}}},
    },
}


@pytest.fixture(autouse=True)
def small_results(monkeypatch):
    monkeypatch.setattr(value_function, "_MOST_WORK", 1e4)
    monkeypatch.setattr("wearplan.studies.kinds.multistate.simulation.curves._EVENTS", 100)


@pytest.mark.parametrize("name", STUDIES)
def test_the_value_and_the_policy_match_a_fine_lattice(name):
    coarse = {"name": "quantization", "ages": 9, "points": 36, "samples": 2048, "steps": 50}
    lattice = solve(make(**STUDIES[name], method={"name": "lattice", "steps": 300}))
    quantized = solve(make(**STUDIES[name], method=coarse))
    objective = "reward" if name == "a recall" else "cost"
    best = checked(lattice, 20_000)[objective].mean
    assert quantized.value == pytest.approx(best, rel=0.015)
    assert checked(quantized, 20_000)[objective].mean == pytest.approx(best, rel=0.01)
    if name == "visits to a stable unit":
        assert quantized.findings["first_visit"] == pytest.approx(lattice.findings["first_visit"], rel=0.04)
