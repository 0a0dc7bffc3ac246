"""Studies at the edge of what a method, a range or a check can take."""

import pytest

from tests.studies.kinds.components.simulation_cases import MINIMAL, make, weibull
from wearplan.flows import compare, run
from wearplan.flows.execution.curves import describe
from wearplan.flows.execution.pool import thread_pool
from wearplan.flows.execution.trial_evaluation import TrialEvaluator, TrialSettings
from wearplan.studies import InputError, load, revise
from wearplan.studies.core.errors import WearplanError
from wearplan.studies.spec.method_choice import choose_method

UNIT = {"unit": {"life": weibull(2.5, 1000)}}
COSTS = {"failure": 5, "planned_visit": 1}


def test_a_range_from_zero_finds_the_age_to_replace(client, tmp_path):
    study = make(UNIT, {"age_limit": {"low": 0, "high": 1e7}}, "long-run", costs=COSTS)
    result = run(revise(study, {"method.histories": 500}), trials=32, out=tmp_path / "run", client=client)
    assert result.policy["age_limit"]["unit"] == pytest.approx(493.05, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "horizon", "low"),
    [({}, "long-run", 0.9), ({"log": True}, 5000, 9), ({"step": 50}, 5000, 50), ({"high": 10}, 5000, 0.1)],
)
def test_a_wait_from_zero_starts_just_above_it(keys, horizon, low):
    study = make(
        UNIT, {"period": {"low": 0, "high": 3000} | keys, "planned_limit": {"low": 0, "high": 9}}, horizon
    )
    assert [parameter.domain.low for parameter in study.parameters] == [low, 0]


def test_values_that_a_method_refuses_only_together_are_never_evaluated_by_it():
    policy = {"age_limit": {"choices": [500, "never"]}, "period": {"choices": ["never", 300]}}
    study = make(UNIT, policy, "long-run")
    assert choose_method(study).name == "monte-carlo"
    with pytest.raises(WearplanError, match="together with a period"):
        study.kind.methods[0].evaluate(study.case(study.policy_at([500, 300])), coarse=True)


def test_a_baseline_beyond_the_method_gets_simulated_curves():
    study = make({"unit": {"life": weibull(2.5, 1e4)}}, {"period": 10}, 30)
    cost = describe(study, "renewal", {"age_limit": {"unit": 1}}).cumulative_cost
    assert cost[-1] == pytest.approx(29 * 0.5, rel=1e-3)


def test_a_rate_of_visits_that_equals_its_bound_meets_it(client, tmp_path):
    bounds = {"planned_visit_rate": {"min": 1 / 700, "max": 1 / 700}}
    study = revise(make(UNIT, {"period": 700}, "long-run"), {"constraints": bounds, "method.histories": 100})
    result = run(study, out=tmp_path / "run", client=client)
    assert result.feasible and [verdict.margin for verdict in result.constraints] == [0, 0]


def test_a_far_busier_policy_gets_fewer_histories(monkeypatch):
    monkeypatch.setattr("wearplan.studies.kinds.components.simulation.workload._EVENTS_PER_CHECK", 1e5)
    calm, busy = (make(UNIT, {"period": period}, 1000) for period in (500, 1))
    assert compare([calm, busy]).histories == 5 * busy.kind.default_histories(busy.case())
    job = TrialSettings.of(revise(calm, {"method.histories": 10**6}), "monte-carlo", coarse=False)
    monkeypatch.setattr(
        "wearplan.flows.execution.trial_evaluation.evaluate_case", lambda study, case, job: job.histories
    )
    with thread_pool() as pool:
        many, few = TrialEvaluator(pool, job).map([calm.policy, busy.policy])
    assert job.histories == many > 9 * few


def test_a_part_repaired_beyond_measure_gives_no_baseline():
    parts = {"unit": {"life": weibull(4, 2), "repair": MINIMAL, "repair_cost": 1}}
    assert make(parts, {"period": 2, "planned_limit": 0}, 40).baseline is None
    assert make(parts, {"period": 2, "planned_limit": 0}, 10).baseline == {}


@pytest.mark.parametrize("life", [weibull(0.03, 1e-30), {"law": "gamma", "shape": 0.01, "scale": 10}])
def test_lives_of_a_very_low_shape_get_few_histories(life):
    study = make({"unit": {"life": life}}, horizon=30)
    assert study.kind.default_histories(study.case()) <= 10_000  # a plain law gets 2,000,000


def test_a_bad_policy_number_hides_no_other_fault():
    changes = {"interval": 0, "threshold": 20, "constraints.cost.max": 1, "method.histories": 1}
    with pytest.raises(InputError) as caught:
        revise(load("track"), changes)
    keys = {fault.key for fault in caught.value.faults}
    assert keys == {"policy.interval", "policy.threshold", "constraints.cost", "method.histories"}
