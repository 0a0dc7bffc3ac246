"""The simulator against quadrature and a step-by-step play of the policy, and the honesty of its interval."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gammainc

from tests.studies.kinds.degradation.cases import (
    KIND,
    QUADRATURE,
    REACTIVE,
    ROUGH,
    TRACK,
    case_of,
    means,
    one_mode,
    random_case,
    simulated,
)
from wearplan.studies.core.metrics import Tally, block_edges

GRID = list(product([0.01, 0.3, 8, 500], [0, 0.55, 0.85, 1], [1e-6, 0.6, 1e6]))


@pytest.mark.parametrize(("shape", "threshold", "change"), GRID)
def test_both_methods_agree_on_random_processes(shape, threshold, change):
    case = random_case(GRID.index((shape, threshold, change)), shape, threshold, change)
    estimate, check = QUADRATURE.evaluate(case, coarse=False), simulated(case, 60_000)
    assert estimate.warnings == ()
    cycles = estimate.metrics["preventive_rate"].mean + estimate.metrics["corrective_rate"].mean
    # Quadrature drops failures below 10⁻²⁴ a cycle. Simulation may miss any other event of one in 20,000.
    blind = {"corrective_rate": 1e-22 * cycles, "downtime_rate": 1e-22, "preventive_rate": cycles / 20_000}
    for name in ("cost_rate", "inspection_rate", *blind):
        exact, sampled = estimate.metrics[name], check[name]
        allowed = 4 * sampled.stderr + exact.error + exact.mean / 20_000 + blind.get(name, 0)
        assert abs(sampled.mean - exact.mean) <= allowed, name
        assert sampled.mean >= 0
    if check["corrective_rate"].mean > 1e-22 * cycles:
        assert check["corrective_rate"].stderr < 0.15 * check["corrective_rate"].mean


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        case_of(TRACK, interval=150, threshold=8),
        case_of(TRACK, interval=80, threshold=11.5, accelerated_interval=30, accelerated_threshold=11.6),
        case_of(ROUGH, interval=5, threshold=12),
    ],
    ids=["one failure in five million", "failures need an unlikely change", "common failures"],
)
def test_the_interval_covers_the_truth_as_often_as_it_says(case):
    truth = means(case)
    runs = [simulated(case, 4000, seed) for seed in range(250)]
    for name in ("cost_rate", "corrective_rate", "downtime_rate"):
        covered = np.mean([run[name].interval[0] <= truth[name] <= run[name].interval[1] for run in runs])
        assert 0.9 <= covered <= 0.99, name


def test_both_methods_follow_the_reactive_policy_as_written():
    generator, cycles = np.random.default_rng(0), 400_000
    change = 25 * generator.weibull(2, cycles)
    time, level, inspections = np.zeros((3, cycles))
    running = np.arange(cycles)
    while len(running):
        span = np.where(change[running] <= time[running], 2.0, 5.0)
        nominal = np.clip(change[running] - time[running], 0, span)
        level[running] += generator.gamma(0.2 * nominal, 2) + generator.gamma(0.6 * (span - nominal), 2.5)
        time[running] += span
        inspections[running] += 1
        running = running[level[running] < np.where(change[running] <= time[running], 15, 12)]
    totals = np.column_stack([inspections, level < 20, level >= 20])
    played = Tally(
        dict(zip(("inspection_rate", "preventive_rate", "corrective_rate"), totals.T, strict=True)), time
    ).metrics()
    case = case_of(ROUGH, **REACTIVE)
    exact, check = means(case), simulated(case, cycles)
    for name, metric in played.items():
        assert abs(exact[name] - metric.mean) < 4 * metric.stderr
        assert abs(check[name].mean - metric.mean) < 4 * math.hypot(metric.stderr, check[name].stderr)


def test_downtime_has_no_time_step_bias():
    """The life fits in a thirty-second of the interval, so halving alone cannot date the failure."""
    downtime = simulated(case_of(one_mode(ROUGH), interval=10_000, threshold=0), 200_000)["downtime_rate"]
    passage = quad(lambda time: gammainc(0.2 * time, 10), 0, 500)[0]
    assert abs(downtime.mean - (1 - passage / 10_000)) < 4 * downtime.stderr < 0.03 * passage / 10_000


def test_a_million_inspections_a_cycle_cost_little():
    case = case_of(TRACK, interval=1e-3, threshold=12.7)
    exact, check = means(case), simulated(case, 40_000)
    for name in ("preventive_rate", "corrective_rate", "downtime_rate"):
        assert abs(check[name].mean - exact[name]) < 4 * check[name].stderr < 0.5 * exact[name]


@pytest.mark.parametrize(
    "case", [case_of(TRACK, interval=150, threshold=8.5), case_of(ROUGH, interval=5, threshold=12)]
)
def test_a_history_depends_on_the_seed_and_its_number_alone(case):
    edges = block_edges(1000, 10)
    whole = KIND.simulate(case, 3, edges)
    pieces = Tally.joined([KIND.simulate(case, 3, edges[:4]), KIND.simulate(case, 3, edges[3:])])
    np.testing.assert_equal(whole.totals, pieces.totals)
    assert np.array_equal(whole.weights, pieces.weights)
    assert not np.array_equal(whole.totals["cost_rate"], KIND.simulate(case, 4, edges).totals["cost_rate"])
