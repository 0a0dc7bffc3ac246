import numpy as np
import pytest
from scipy import stats

from wearplan.studies.uncertainty.regression import Regression

DRAWS = 256


def inputs(count, seed):
    return stats.norm.ppf(stats.qmc.Sobol(count, seed=seed).random(DRAWS))


def cleaned(regression, figures, variances):
    return regression.without_noise(figures, variances, regression.trend(figures))


@pytest.mark.parametrize("count", [1, 4, 60])
@pytest.mark.parametrize("spread", [0.0, 0.3, 1.0, 10.0])
def test_noise_does_not_pass_for_the_effect_of_the_inputs(count, spread):
    found = []
    for seed in range(10):
        values = inputs(count, seed)
        true = 100 + spread * values.sum(axis=1) / np.sqrt(count)
        noisy = true + np.random.default_rng(seed).normal(size=DRAWS)
        figures = cleaned(Regression(values, [1] * count), noisy, np.ones(DRAWS))
        assert figures.mean() == pytest.approx(noisy.mean())
        found.append(figures.std())
    if 0 < spread < 2 * Regression(values, [1] * count).least_visible(np.ones(DRAWS)):
        assert np.median(found) < 1.25 * spread  # too faint to measure, and not inflated
    else:
        assert np.median(found) == pytest.approx(spread, rel=0.05, abs=0.07)


def test_an_effect_that_the_regression_cannot_follow_is_kept():
    values = inputs(2, 0)
    true = 10 + values[:, 0] * values[:, 1]
    noisy = true + np.random.default_rng(0).normal(0, 0.5, DRAWS)
    figures = cleaned(Regression(values, [1, 1]), noisy, np.full(DRAWS, 0.25))
    assert figures.std() == pytest.approx(true.std(), rel=0.08)


def test_the_range_of_a_rare_event_is_not_that_of_its_counts():
    """Each draw sees about one event, so the counts run from 0 to 4."""
    values = inputs(1, 0)
    true, ranges = np.exp(0.4 * values[:, 0]), []
    for seed in range(15):
        counts = np.random.default_rng(seed).poisson(true).astype(float)
        ranges.append(np.quantile(cleaned(Regression(values, [1]), counts, counts), [0.05, 0.95]))
    assert np.median(ranges, axis=0) == pytest.approx(np.quantile(true, [0.05, 0.95]), rel=0.12)


def test_shares_are_first_order_indices_and_dependent_keys_count_as_one():
    first, own, second, idle = inputs(4, 1).T
    values = np.column_stack([first, 0.8 * first + 0.6 * own, second, idle])
    figures = values[:, 0] + values[:, 1] + 1.2 * second  # variances of 3.6 and 1.44
    assert Regression(values, [2, 1, 1]).shares(figures) == pytest.approx([0.714, 0.286, 0], abs=0.03)
