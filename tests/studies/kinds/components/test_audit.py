"""The quick part of the differential audit. `python -m benchmarks audit` runs all of it."""

import pytest

from tests.studies.kinds.components.audit import horizon_gaps, long_run_gaps, search_gaps
from tests.studies.kinds.components.random_cases import random_study
from wearplan.flows import evaluate


def assert_agreement(gaps):
    assert gaps
    assert not [gap for gap in gaps if gap.is_fault]


@pytest.mark.parametrize("seed", range(7))
def test_auto_and_the_estimate_of_rare_failures_agree_with_simulation(seed):
    assert_agreement(horizon_gaps(seed, 0.02))


@pytest.mark.parametrize("seed", range(3))
def test_the_long_run_agrees_with_a_long_horizon(seed):
    assert_agreement(long_run_gaps(seed, 0.02))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_search_is_as_good_as_a_grid(seed, client, tmp_path):
    assert_agreement(search_gaps(seed, client, tmp_path))


def test_a_long_run_out_of_reach_names_every_rate_that_is_in_doubt():
    study = random_study(4, long_run=True)
    (warning,) = study.kind.simulation_warnings(study.case())
    assert "cost_rate" in warning
    assert "planned_visit_rate" in warning  # it is 10% low, and the cost rate only 1%


def test_the_time_step_is_refined_for_severe_failures_of_one_in_a_billion():
    """Simulation gives 1.1352e-9, with a standard error of 0.0016e-9."""
    result = evaluate(random_study(161))
    assert result.method == "renewal"
    assert result.metrics["severe_failures"].mean == pytest.approx(1.1352e-9, rel=0.005)
