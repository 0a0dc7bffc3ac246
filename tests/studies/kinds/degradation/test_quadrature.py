"""Quadrature against reference figures, closed forms, direct integration and finer grids."""

import math
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import gammainc, gammaincc
from scipy.stats import gamma

from tests.studies.kinds.degradation.cases import (
    QUADRATURE,
    REACTIVE,
    ROUGH,
    TRACK,
    case_of,
    means,
    one_mode,
    random_case,
)
from wearplan.kernels.degradation import refinement
from wearplan.kernels.degradation.change_weights import change_weights, law_breaks
from wearplan.kernels.degradation.gauss_rules import Panels, inspection_rule
from wearplan.studies.core.laws import parse_law
from wearplan.studies.kinds.degradation import quadrature
from wearplan.studies.kinds.degradation.model.policy import model_of


@pytest.mark.parametrize(
    ("system", "interval", "threshold", "cost_rate"),
    [
        (TRACK, 150, 8, 8.3401),
        (TRACK, 150, 8.5, 8.1017),
        (TRACK, 150, 9, 12.846),
        (TRACK, 54.7, 10.9, 7.5340),
        (ROUGH, 5, 12, 3.47559),
    ],
)
@pytest.mark.parametrize("coarse", [False, True])
def test_reference_cost_rates(system, interval, threshold, cost_rate, coarse):
    figures = means(case_of(system, interval=interval, threshold=threshold), coarse)
    assert figures["cost_rate"] == pytest.approx(cost_rate, rel=5e-5)
    assert sum(value for name, value in figures.items() if "." in name) == pytest.approx(figures["cost_rate"])


@pytest.mark.parametrize("interval", [0.05, 5, 2500])
def test_a_threshold_of_zero_replaces_at_every_inspection(interval):
    figures = means(case_of(one_mode(ROUGH), interval=interval, threshold=0))
    downtime = quad(
        lambda time: gammaincc(0.2 * time, 10), 0, interval, epsabs=0, points=[min(50, interval)]
    )[0]
    assert figures["preventive_rate"] + figures["corrective_rate"] == pytest.approx(1 / interval)
    assert figures["corrective_rate"] == pytest.approx(gammaincc(0.2 * interval, 10) / interval, rel=1e-4)
    assert figures["downtime_rate"] == pytest.approx(downtime / interval, rel=1e-4)


@pytest.mark.parametrize("interval", [0.05, 5, 200])
def test_a_threshold_at_the_failure_level_is_down_from_the_first_passage(interval):
    figures = means(case_of(one_mode(ROUGH), interval=interval, threshold=20))
    length = interval * (1 + gammainc(0.2 * interval * np.arange(1, 10_000), 10).sum())
    passage = quad(lambda time: gammainc(0.2 * time, 10), 0, 500)[0]
    assert figures["preventive_rate"] == 0
    assert figures["corrective_rate"] == pytest.approx(1 / length, rel=1e-6)
    assert figures["downtime_rate"] == pytest.approx(1 - passage / length, rel=1e-4)


@pytest.mark.parametrize("threshold", [10.5, 10, 9.5])
def test_rare_failures_keep_their_digits(threshold):
    """Against direct integration of the one-mode formula."""
    shape, rate, counts = 0.521 * 60, 24.53, np.arange(1, 30)

    def failing(level):
        return gamma.pdf(level, shape * counts, scale=1 / rate).sum() * gammaincc(shape, rate * (13 - level))

    chance = quad(failing, threshold - 3, threshold, epsabs=0)[0]
    length = 60 * (1 + gammainc(shape * counts, rate * threshold).sum())
    figures = means(case_of(one_mode(TRACK, "accelerated"), interval=60, threshold=threshold))
    assert figures["corrective_rate"] == pytest.approx(chance / length, rel=1e-4, abs=0)


def test_downtime_runs_in_the_true_mode():
    """With one rate in both modes, the level is one gamma variable whatever the change time."""
    system = ROUGH | {
        "accelerated": {"shape": 1.5, "rate": 0.5},
        "change_time": {"law": "exponential", "mean": 9},
    }

    def failed(time):
        def changing(date):
            return math.exp(-date / 9) / 9 * gammaincc(0.2 * date + 1.5 * (time - date), 10)

        return quad(changing, 0, time)[0] + math.exp(-time / 9) * gammaincc(0.2 * time, 10)

    figures = means(case_of(system, interval=12, threshold=0))
    assert figures["corrective_rate"] == pytest.approx(failed(12) / 12, rel=1e-5)
    assert figures["downtime_rate"] == pytest.approx(quad(failed, 0, 12)[0] / 12, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "mode"),
    [
        ({"accelerated": ROUGH["nominal"]}, "nominal"),
        ({"change_time": {"law": "exponential", "mean": 1e12}}, "nominal"),
        ({"change_time": {"law": "weibull", "shape": 0.5, "scale": 1e-9}}, "accelerated"),
    ],
)
def test_two_modes_that_are_one(changes, mode):
    expected = means(case_of(one_mode(ROUGH, mode), interval=5, threshold=12))
    assert means(case_of(ROUGH | changes, interval=5, threshold=12)) == pytest.approx(expected, rel=2e-5)


@given(time=st.floats(-9, 9), level=st.floats(-9, 9))
def test_units_change_nothing(time, level):
    hour, metre = 10**time, 10**level
    system = ROUGH | {
        "failure_level": 20 * metre,
        "nominal": {"shape": 0.2 / hour, "scale": 2 * metre},
        "accelerated": {"shape": 0.6 / hour, "rate": 0.4 / metre},
        "change_time": {"law": "weibull", "shape": 2, "scale": 25 * hour},
        "costs": ROUGH["costs"] | {"downtime": 25 / hour},
    }
    policy = {key: value * (hour if "interval" in key else metre) for key, value in REACTIVE.items()}
    expected = means(case_of(ROUGH, **REACTIVE), coarse=True)["cost_rate"]
    assert means(case_of(system, **policy), coarse=True)["cost_rate"] * hour == pytest.approx(
        expected, rel=1e-7
    )


@pytest.mark.parametrize(("seed", "shape"), list(enumerate([0.01, 0.01, 0.2, 1, 3, 10, 30, 100])))
def test_the_error_estimate_covers_a_much_finer_grid(seed, shape):
    case = random_case(seed, shape, threshold=0.8, change=0.7)
    model = model_of(case)
    finest = next(islice(refinement.cycle_passes(model), 5, None))
    truths = quadrature._rates(case.system, model, finest)
    metrics = QUADRATURE.evaluate(case, coarse=False).metrics
    for name, truth in truths.items():
        metric = metrics[name]
        assert abs(metric.mean - truth) <= 2 * metric.error + 1e-7 * truth
        assert metric.error <= 5e-4 * truth or truth < 1e-12


def test_the_search_box_holds_no_nan_and_no_negative_rate():
    for interval, threshold in product([1e-3, 1, 10, 77, 300, 1e5], [0, 1e-9, 4, 4.34, 11, 12.999, 13]):
        figures = means(case_of(TRACK, interval=interval, threshold=threshold), coarse=True)
        assert all(0 <= value < math.inf for value in figures.values()), (interval, threshold)
        assert figures["downtime_rate"] <= 1
        assert figures["preventive_rate"] + figures["corrective_rate"] <= (1 + 1e-9) / interval


def test_coarse_costs_are_smooth():
    steps = np.linspace(0, 1, 41)
    cases = (case_of(TRACK, interval=50 + 10 * step, threshold=10.8 + 0.1 * step) for step in steps)
    costs = [means(case, coarse=True)["cost_rate"] for case in cases]
    assert np.abs(np.diff(costs, 4)).max() < 1e-5 * min(costs)


def test_it_warns_when_the_finest_grid_falls_short(monkeypatch):
    case = case_of(TRACK, interval=80, threshold=11.5, accelerated_interval=30, accelerated_threshold=11.6)
    monkeypatch.setattr(refinement, "_MOST_ENTRIES", 0)
    monkeypatch.setattr(quadrature, "_PROMISED", 1e-9)
    (warning,) = QUADRATURE.evaluate(case, coarse=False).warnings
    assert "may be off by" in warning


@given(st.lists(st.integers(1, 500), min_size=1, max_size=5), st.integers(0, 7))
def test_the_rule_for_sums_is_exact_to_the_seventh_degree(lengths, degree):
    counts, weights = inspection_rule(np.cumsum([0.0, *lengths]))
    assert weights @ counts**degree == pytest.approx((np.arange(float(sum(lengths))) ** degree).sum())
    assert weights.min() > 0


@pytest.mark.parametrize(
    "table",
    [
        {"law": "weibull", "shape": 0.7, "scale": 0.4},
        {"law": "lognormal", "mu": 1, "sigma": 1e-6},
        {"law": "uniform", "low": 2.25, "high": 4.5},
        {"law": "bertholon", "random_mean": 5, "onset": 1.3, "shape": 0.3, "scale": 2},
    ],
)
def test_change_weights_keep_the_mass_and_the_mean(table):
    law, panels, starts = parse_law(table), Panels(np.array([0, 0.3, 1.0])), np.arange(300.0)
    weights = change_weights(law.packed, law_breaks(law.packed, 1.0), starts, panels)
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    assert (weights * (panels.times[:, None] + starts)).sum() == pytest.approx(law.mean_life, rel=1e-7)
