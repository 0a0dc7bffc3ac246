"""Several searched overhauls: the plan's dates are in order, well spaced, and all in use."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.studies.kinds.components.simulation_cases import make, weibull
from wearplan import flows
from wearplan.studies import revise

PARTS = {"a": {"cost": 500, "life": weibull(3, 10)}, "b": {"cost": 800, "life": weibull(2.5, 14)}}
ANY_DATE = {"low": 0, "high": 30}


def overhauled(dates, visit=500):
    policy = {"overhauls": dates, "planned_limit": 0}
    study = make(PARTS, policy, 30, costs={"failure": 8000, "planned_visit": visit})
    return revise(study, {"method.histories": 2000})


def cost(dates, visit=500):
    return flows.evaluate(overhauled(dates, visit), method="renewal").metrics["cost"].mean


def even(count):
    return [30 * (index + 1) / (count + 1) for index in range(count)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_six_overhauls_are_all_used(tmp_path, client, seed):
    run = flows.run(overhauled([ANY_DATE] * 6), out=tmp_path / "run", seed=seed, client=client)
    assert run.policy["overhauls"] == pytest.approx(even(6), abs=0.3)
    assert cost(run.policy["overhauls"]) == pytest.approx(18_450, rel=0.003)


def test_unused_overhauls_are_left_out(tmp_path, client):
    best = min(range(5), key=lambda count: cost(even(count), 5000))
    assert 0 < best < 4
    run = flows.run(overhauled([ANY_DATE] * 4, 5000), out=tmp_path / "run", trials=32, client=client)
    assert run.policy["overhauls"] == pytest.approx(even(best), abs=0.5)
    assert not run.warnings
    assert len(flows.sensitivity(run, change=0.01).ranges) == best + 2
    assert flows.resume(tmp_path / "run", trials=40, client=client).policy == run.policy


def test_a_pareto_front_lists_the_dates_in_use(tmp_path, client):
    assert cost([], 8000) < cost(even(3), 8000)  # or three dates would be the best on both objectives
    study = revise(overhauled([ANY_DATE] * 3, 8000), {"search.objectives": ["cost", "failures"]})
    run = flows.run(study, out=tmp_path / "run", trials=32, client=client)
    assert len({len(plan.policy["overhauls"]) for plan in run.pareto}) > 1
    for plan, stored in zip(run.pareto, run.dataset["pareto_parameters"].values, strict=True):
        assert plan.policy["overhauls"] == sorted(stored[stored < 30])


MIXED = overhauled([{"low": 20, "high": 25}, 12, ANY_DATE, {"choices": [3, 6, "never"]}, ANY_DATE])


@given(st.floats(20, 25), st.floats(0, 30), st.sampled_from([3.0, 6.0, "never"]), st.floats(0, 30))
def test_a_plan_maps_back_to_its_parameters(late, one, choice, other):
    point = (late, one, choice, other)
    plan = MIXED.plan_at(point)
    values = MIXED.values_in(plan)
    assert MIXED.plan_at(values) == plan
    assert 20 <= values[0] <= 25
    assert values[2] in (3, 6, "never")
    assert MIXED.plan_at(MIXED.values_in(MIXED.policy_at(point))) == plan  # as earlier releases stored it


def test_dates_in_separate_ranges_stay_in_them():
    dates = overhauled([{"low": 20, "high": 25}, {"low": 2, "high": 4}]).searched_dates
    assert not dates.optional
    assert {0: 20, 1: 4} in list(dates.respacings((22.0, 3.0)))


def test_a_single_searched_overhaul_is_left_as_it_is():
    assert overhauled([20, ANY_DATE]).plan_at([30.0])["overhauls"] == [20, 30]
