"""What a user is told, and which plan is returned, when failures are rare."""

from dataclasses import replace

import pytest

from tests.studies.kinds.components.rare_cases import (
    copies_in_step,
    dear_severe_failure,
    k_out_of_n,
    tight_safety_bound,
)
from tests.studies.kinds.components.simulation_cases import make, weibull
from wearplan.flows import evaluate, run
from wearplan.flows.reporting.run_summary import metrics_table
from wearplan.studies import build, load, revise
from wearplan.studies.core.metrics import Metric
from wearplan.studies.kinds.components.renewal.horizon.method import HorizonRenewal
from wearplan.studies.kinds.components.renewal.method import Renewal
from wearplan.studies.spec.method_choice import choose_method

SELDOM = "seen too seldom"


def shown(result):
    return dict(metrics_table(result.study, result.metrics, None, details=True).rows)


def near_its_bound(seed):
    """The period 2 meets the bound by 0.5%, and the check's interval is about 20% wide each way."""
    changes = {
        "period": {"choices": [1, 2]},
        "constraints": {"severe_failures": {"max": 0.0503}},
        "method": {"name": "renewal", "histories": 2000},
        "search": {"trials": 8, "seed": seed},
    }
    return revise(k_out_of_n(1, 2, 0.05), changes)


@pytest.fixture
def optimistic_renewal(monkeypatch):
    exact = Renewal.evaluate

    def lowered(self, case, *, coarse):
        estimate = exact(self, case, coarse=coarse)
        severe = Metric(0.7 * estimate.metrics["severe_failures"].mean)
        return replace(estimate, metrics={**estimate.metrics, "severe_failures": severe})

    monkeypatch.setattr(Renewal, "evaluate", lowered)


@pytest.mark.slow
def test_a_search_weighs_a_dear_severe_failure(client, tmp_path):
    result = run(dear_severe_failure(), trials=64, out=tmp_path / "out", client=client)
    assert result.policy == {"period": 2}
    assert result.metrics["cost"].mean == pytest.approx(5240, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "monte-carlo"])
def test_a_search_meets_a_safety_bound_at_the_least_cost(method, client, tmp_path):
    result = run(
        revise(tight_safety_bound(), {"method.name": method}), trials=100, out=tmp_path / "out", client=client
    )
    assert result.metrics["cost"].mean == pytest.approx(2754, rel=0.002)
    assert result.feasible


def test_noise_in_the_check_does_not_tighten_a_bound(client, tmp_path):
    results = [run(near_its_bound(seed), out=tmp_path / str(seed), client=client) for seed in range(4)]
    assert [result.policy for result in results] == [{"period": 2}] * 4
    assert all(result.feasible for result in results)
    assert max(result.histories for result in results) > 2000


def test_a_real_miss_tightens_the_bound_and_says_so(client, tmp_path, optimistic_renewal):
    study = revise(near_its_bound(0), {"constraints.severe_failures.max": 0.04})
    result = run(study, out=tmp_path / "out", client=client)
    assert result.policy == {"period": 1}
    assert any("bound on severe_failures was tightened from 0.04" in warning for warning in result.warnings)


def test_a_run_warns_when_any_total_disagrees_with_the_check(client, tmp_path, optimistic_renewal):
    study = revise(k_out_of_n(1, 2, 1e-7), {"method": {"name": "renewal", "histories": 2000}})
    warnings = run(study, out=tmp_path / "out", client=client).warnings
    assert any("severe_failures, the method renewal gives 7" in one for one in warnings)


def test_auto_simulates_where_renewal_is_low_on_severe_failures():
    result = evaluate(copies_in_step(), histories=100_000)
    severe = result.metrics["severe_failures"]
    assert result.method == "monte-carlo"
    assert severe.mean == pytest.approx(0.00182, abs=1e-4 + 3 * severe.stderr)
    assert severe.stderr < 0.04 * severe.mean  # counting gives 7%


def test_long_lives_do_not_hide_that_error():
    assert choose_method(copies_in_step(scale=40)).name == "monte-carlo"


def test_the_error_of_renewal_covers_what_no_time_step_removes():
    result = evaluate(copies_in_step(), method="renewal")
    severe = result.metrics["severe_failures"]
    assert abs(severe.mean - 0.00182) < severe.error < 0.001
    assert "severe_failures" in result.warnings[0]


def test_auto_checks_a_constrained_metric_that_is_no_total(monkeypatch):
    exact = HorizonRenewal.evaluate

    def raised(self, case, *, coarse):
        estimate = exact(self, case, coarse=coarse)
        return replace(estimate, metrics={**estimate.metrics, "replacements.S2": Metric(99.0)})

    study = revise(load("aircon-corrective"), {"constraints": {"replacements.S2": {"max": 100}}})
    assert choose_method(study).name == "renewal"
    monkeypatch.setattr(HorizonRenewal, "evaluate", raised)
    assert choose_method(study).name == "monte-carlo"


@pytest.mark.parametrize(
    ("horizon", "name"), [(20, "replacements.valve"), ("long-run", "replacement_rate.valve")]
)
def test_a_figure_that_was_never_seen_has_an_upper_bound(horizon, name):
    parts = {"valve": {"life": {"law": "exponential", "mean": 1e12}, "group": "g"}}
    study = make(parts, {"period": 2}, horizon, groups={"g": {"copies": 2}})
    result = evaluate(revise(study, {"constraints": {name: {"max": 1}}}), method="monte-carlo", histories=100)
    assert result.metrics[name].mean == 0
    assert result.metrics[name].interval[1] > (40e-12 if horizon == 20 else 2e-12)
    assert any(name in warning and SELDOM in warning for warning in result.warnings)
    assert any(text.startswith("not seen (below ") for text in shown(result).values())


def test_a_figure_that_cannot_occur_is_simply_zero():
    parts = {"p": {"life": {"law": "uniform", "low": 5, "high": 6}, "cost": 1}}
    result = evaluate(make(parts, {"period": 2, "planned_limit": 4}), method="monte-carlo", histories=100)
    assert result.metrics["failures"] == result.metrics["severe_failures"] == Metric(0.0, 0.0)
    assert not result.warnings
    assert not any("seen" in text for text in shown(result).values())


@pytest.mark.parametrize(("scale", "text"), [(1e7, "not seen (below 0.003)"), (150, "(seldom seen)")])
def test_a_multistate_failure_that_is_seen_too_seldom_says_so(scale, text):
    system = {"kind": "multistate", "horizon": 10, "parts": {"p": {"life": weibull(2, scale), "cost": 1}}}
    result = evaluate(build({"system": system, "policy": {"kind": "on-failure"}}), histories=1000)
    assert text in shown(result)["failures"]
    assert any("failures" in warning and SELDOM in warning for warning in result.warnings)
    assert result.metrics["downtime"] == Metric(0.0, 0.0)
