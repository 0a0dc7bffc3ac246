"""The simulator's estimate of failures that are too rare to count."""

import math

import numpy as np
import pytest
from scipy import integrate

from tests.studies.kinds.components.rare_cases import HORIZON, STRUCTURES, k_out_of_n
from tests.studies.kinds.components.simulation_cases import make, near, random_tables, simulated, weibull
from wearplan.studies import load
from wearplan.studies.core.metrics import Z95, Tally, block_edges
from wearplan.studies.kinds.components.simulation import histories, rare_failures


@pytest.mark.parametrize("severe", [1e-5, 1e-8])
@pytest.mark.parametrize(("needed", "copies"), STRUCTURES)
def test_severe_failures_match_the_markov_chain(needed, copies, severe):
    metric = simulated(k_out_of_n(needed, copies, severe), 20_000)["severe_failures"]
    assert severe == near(metric)
    assert Z95 * metric.stderr < 0.05 * severe


def test_intervals_cover_the_truth():
    study, edges = k_out_of_n(1, 4, 1e-8), block_edges(1000, 64)
    intervals = [
        study.kind.simulate(study.case(), seed, edges).metrics()["severe_failures"].interval
        for seed in range(300)
    ]
    assert 0.91 < np.mean([low < 1e-8 < high for low, high in intervals]) < 0.985


def test_the_long_run():
    metric = simulated(k_out_of_n(1, 3, 1e-8, horizon="long-run"), 200)["severe_failure_rate"]
    assert near(metric) == 1e-8 / HORIZON
    assert metric.stderr < 0.03 * metric.mean


def test_a_series_part_under_a_tight_limit_with_discounting():
    part = {"life": weibull(5, 100), "cost": 1}
    metrics = simulated(
        make({"p": part}, {"age_limit": 2}, costs={"failure": 1e12}, discount_rate=0.1), 20_000
    )
    in_a_cycle = integrate.quad(lambda t: 5 * t**4 * math.exp(-0.1 * t), 0, 2)[0] / 100**5
    assert near(metrics["failures"], 1e-14) == 10 * 0.02**5
    assert 1e12 * in_a_cycle * np.exp(-0.2 * np.arange(10)).sum() == near(metrics["cost.failures"])
    assert metrics["cost.corrective_replacements"].mean == pytest.approx(metrics["cost.failures"].mean / 1e12)


def test_a_dear_part_among_parts_that_fail_often():
    parts = {
        "dam": {"life": weibull(3, 5000), "failure_cost": 1e10, "quantity": 2, "age": 30},
        "lamp": {"life": weibull(1, 1)},
    }
    metric = simulated(make(parts), 20_000)["cost.part_failures"]
    assert near(metric) == 2e10 * (50**3 - 30**3) / 5000**3
    assert metric.stderr < 0.03 * metric.mean


def test_failures_that_need_a_long_time_without_a_visit():
    """Each failure of the lamp renews the valves, so a severe failure needs some ten of its lives in one."""
    parts = {"lamp": {"life": weibull(1, 1)}, "valve": {"life": weibull(3, 40), "group": "g"}}
    study = make(parts, {"opportunistic_limit": 0}, 100, groups={"g": {"copies": 3}})

    def density(t):
        failed = -math.expm1(-((t / 40) ** 3))
        return math.exp(-t) * 3 * failed**2 * (1 - failed) * 3 * t**2 / 40**3

    metric = simulated(study, 20_000)["severe_failures"]
    assert integrate.quad(lambda t: (101 - t) * density(t), 0, 100, epsabs=0)[0] == near(metric)
    assert metric.stderr < 0.05 * metric.mean


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 120))]
)
def test_estimates_agree_with_counts_where_failures_are_common(seed, monkeypatch):
    """Every rule of the model is in these systems, and counting is the second method."""
    parts, policy, system = random_tables(seed)
    parts = {name: part | {"failure_cost": 1, "age": seed % 3} for name, part in parts.items()}
    study, edges = make(parts, policy, **system), block_edges(4000, 200)

    def estimating(system, *_):
        sampler = rare_failures._sampler(system, 0.4, 2.0)
        sampler.emphasis[:] = 1
        return sampler, rare_failures._estimable(system.layout)

    monkeypatch.setattr(histories, "plan_estimates", lambda *_: (None, None))
    counted = study.kind.simulate(study.case(), 1, edges)
    monkeypatch.setattr(histories, "plan_estimates", estimating)
    estimated = study.kind.simulate(study.case(), 1, edges)
    for name in counted.totals:
        difference = estimated.minus(counted, name)
        few_events = 5 / 4000 * (30 if "cost" in name else 1)
        assert abs(difference.mean) <= 4.5 * difference.stderr + few_events, name


def test_the_split_does_not_matter():
    study, edges = k_out_of_n(2, 3, 1e-7), block_edges(5000)
    pieces = [study.kind.simulate(study.case(), 1, some) for some in (edges[:2], edges[1:701], edges[700:])]
    assert Tally.joined(pieces).metrics() == simulated(study, 5000)


def test_common_random_numbers_sharpen_a_comparison():
    study = k_out_of_n(1, 3, 1e-7)
    one, other = (
        study.kind.simulate(study.case({"period": period}), 1, block_edges(20_000)) for period in (2, 2.02)
    )
    assert one.minus(other, "severe_failures").stderr < 0.5 * one.metrics()["severe_failures"].stderr


def test_curves_are_estimated_and_quantiles_are_counted():
    study = k_out_of_n(1, 2, 1e-8)
    data = study.kind.describe(study.case(), 1)
    np.testing.assert_allclose(data.cumulative_severe_failures.sel(time=[10, 20]), [5e-9, 1e-8], rtol=0.02)
    assert not data.failures_quantile.any()


@pytest.mark.parametrize("name", ["aircon-published-opportunistic", "pair-yearly"])
def test_failures_that_are_not_rare_are_counted(name):
    study = load(name)
    totals = study.kind.simulate(study.case(), 1, block_edges(2000)).totals["severe_failures"]
    assert totals.any()
    assert (totals == totals.round()).all()
