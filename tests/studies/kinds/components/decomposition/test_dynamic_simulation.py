"""The simulator under tables of gains, against fixed policies that such tables can express."""

import math

import numpy as np
import pytest

from tests.studies.kinds.components.simulation_cases import LAWS, make, near, weibull
from wearplan.kernels.components.fast.dynamic_policy import GainTables
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.components.advice.planned_work import work_list
from wearplan.studies.kinds.components.decomposition.stored import following
from wearplan.studies.kinds.components.simulation.histories import count_events

NODES, SCALE = 32, 10.0


def under(study, limits, threshold=math.inf, inspection=0.0):
    """Each part's gain is the number of age nodes by which it is past its limit. A time step is 0.25."""
    places = NODES * np.array(limits) / (np.array(limits) + SCALE)
    gains = np.tile(np.arange(NODES) - places[:, None], (81, 1, 1)).astype(np.float32)
    return following(
        study.case(), GainTables(gains, np.full(len(limits), SCALE), 0.25, threshold, inspection)
    )


def events(case, histories=200):
    ((counts, discounted),) = count_events(case, 1, np.arange(histories + 1), np.array([20.0]))
    return counts, discounted


def assert_same_histories(case, fixed):
    for own, other in zip(events(case), events(fixed.case()), strict=True):
        assert own.work[..., 1:3, :].sum() > 0 or own.visits[..., 2].sum() > 0
        np.testing.assert_allclose(own.visits, other.visits)
        np.testing.assert_allclose(own.work, other.work)


def test_without_calls_it_is_opportunistic_replacement():
    parts = {
        "a": {"life": LAWS["weibull"], "age": 3},
        "b": {"life": LAWS["gamma"], "quantity": 2},
        "c": {"life": LAWS["lognormal"], "group": "g", "silent": 0.7},
    }
    system = {"groups": {"g": {"copies": 3}}, "discount_rate": 0.05}
    fixed = make(parts, {"opportunistic_limit": {"a": 2.5, "b": 4, "c": 6}}, **system)
    assert_same_histories(under(make(parts, **system), [2.5, 4, 6]), fixed)


def test_inspections_are_regular_whatever_has_failed_silently():
    parts, groups = {"a": {"life": LAWS["exponential"], "group": "g"}}, {"g": {"copies": 20}}
    fixed = make(parts, {"overhauls": [2.25 * count for count in range(1, 8)]}, groups=groups)
    assert_same_histories(under(make(parts, groups=groups), [1e9], threshold=1.0, inspection=0.5), fixed)


def test_gains_are_summed_and_the_work_list_is_what_the_simulator_does():
    life = {"law": "uniform", "low": 100, "high": 200}
    case = under(make({"a": {"life": life, "age": [0, 30], "quantity": 2}, "b": {"life": life}}), [4, 5], 5.0)
    visits, (counts, _) = work_list(case).visits, events(case, 1)
    # The gains are 1.87, 1.87 and 0.35 at the age of 5.25, and 2.21, 2.21 and 0.69 at 5.5.
    assert [visit.date for visit in visits] == [0, 5.5, 11, 16.5]
    assert [visit.action for visit in visits[:2]] == ["replace a (no. 2 of 2)", "replace a (both), b"]
    assert counts.visits.ravel().tolist() == [0, 0, 4]
    assert counts.work[0, 0, 1].tolist() == [3, 4, 3]


@pytest.mark.slow
def test_rare_failures_are_estimated_without_bias_between_called_visits():
    study = make({"a": {"life": weibull(2, 30), "group": "g", "cost": 1}}, groups={"g": {"copies": 2}})
    case = under(study, [3], threshold=2.0)
    estimated = study.kind.simulate(case, 1, block_edges(100_000)).metrics()["severe_failures"]
    ((counts, _),) = count_events(case, 2, np.array([0, 2_000_000]), np.array([20.0]))
    seen = counts.visits[0, 0, 1]
    assert estimated.stderr < 0.3 * math.sqrt(estimated.mean / 100_000)
    assert seen / 2_000_000 == near(estimated, 4 * math.sqrt(seen) / 2_000_000)
