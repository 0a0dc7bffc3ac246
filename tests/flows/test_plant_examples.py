"""The bundled pumping station and protective system."""

import pytest

from wearplan.flows import evaluate, run
from wearplan.studies import load, revise


def test_the_trip_agrees_with_the_simplified_formulas_of_its_parts():
    """Each stage adds beta x rate x T / 2, and (rate x T)^2 / 3 for each pair that can fail it."""

    def stage(rate, period, beta, pairs):
        return beta * rate * period / 2 + pairs * ((1 - beta) * rate * period) ** 2 / 3

    expected = stage(0.4 / 720, 24, 0.05, 3) + stage(0.01 / 2400, 36, 1, 0) + stage(1 / 480, 12, 0.1, 1)
    study = revise(load("proof-test"), {"test_period.transmitter": 24, "test_period.valve": 12})
    found = evaluate(study, histories=200_000).metrics["unavailability"]
    assert found.mean == pytest.approx(expected, rel=0.05)


def test_a_station_with_priced_crews_and_stock_and_rare_outages():
    limits, stock = {"seal": 1.2, "bearing": 2.4}, {"seal": 3, "bearing": 6, "impeller": 1, "motor": 1}
    policy = {"period": 1.5, "crews": 2, "planned_limit": limits, "stock": stock}
    metrics = evaluate(revise(load("pumping-station"), {"policy": policy}), histories=500).metrics
    assert metrics["cost.crews"].mean == pytest.approx(2 * 2000 * 10)
    assert metrics["cost.holding"].mean == pytest.approx((3 * 170 + 6 * 80 + 840 + 1900) * 10)


@pytest.mark.slow
def test_the_trip_is_tested_as_seldom_as_its_bound_allows(tmp_path):
    found = run("proof-test", out=tmp_path / "run")
    assert found.feasible
    assert found.policy["test_period"] == {"transmitter": 24, "logic": 36, "valve": 12}
