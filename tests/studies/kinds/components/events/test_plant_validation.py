"""Bad input, idle keys, units and defaults, for the keys of the event simulator."""

import pytest

from tests.studies.kinds.components.events.plant_cases import copies, exponential, plant, tables
from tests.studies.kinds.components.simulation_cases import make, simulated, weibull
from wearplan.flows import evaluate
from wearplan.studies import build
from wearplan.studies.core.errors import InputError
from wearplan.studies.spec.method_choice import choose_method

PART = {"life": exponential(100), "corrective_time": 5}
PAIR = {"g": {"copies": 2}}


def study(part=None, policy=None, **system):
    return plant({"a": PART | (part or {}), "b": PART}, policy, **system)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"structure": {"any": ["a", "bb"]}}, "system.structure: unknown part or group 'bb'"),
        (
            {"structure": {"all": ["a", {"at_least": 3, "of": ["a", "b"]}]}},
            r"all\.1\.at_least: .* never work",
        ),
        ({"structure": {"any": []}}, "any: is empty, so the system can never work"),
        ({"structure": {"at_least": 0, "of": ["a"]}}, "whole number from 1 up"),
        ({"structure": {"any": ["a"], "all": ["b"]}}, "has any and all"),
        ({"structure": {"anny": ["a"]}}, "did you mean 'any'"),
        ({"structure": {"any": "a"}}, "square brackets"),
        ({"structure": {"any": ["a", 3]}}, r"any\.1: should be a table"),
        ({"structure": {"any": ["a", "b"]}, "part": {"group": "g"}, "groups": PAIR}, "name the group 'g'"),
        (
            {"structure": {"any": ["b"]}, "part": {"group": "b"}, "groups": {"b": {"copies": 2}}},
            "both a part",
        ),
        (
            {"part": {"life": weibull(2, 9), "common_cause": 0.1, "quantity": 2}},
            "common_cause: needs an expon",
        ),
        ({"part": {"common_cause": 0.1}}, "common_cause: the part has no copies"),
        ({"policy": {"stock": {"a": 1}}}, r"policy\.stock\.a: the part has no lead time"),
        ({"part": {"lead_time": 4}, "policy": {"stock": {"a": 1.5}}}, "should be a whole number"),
        ({"part": {"lead_time": 4}, "policy": {"stock": {"a": -1}}}, "greater than or equal to 0"),
        ({"policy": {"crews": 0}}, r"policy\.crews: should be greater than or equal to 1"),
        ({"policy": {"crews": {"low": 1, "high": 3, "step": 0.5}}}, r"crews\.step: should be a whole number"),
        ({"policy": {"crews": {"low": 1, "high": 3, "log": True}}}, "no log range"),
        ({"part": {"corrective_time": -1}}, "corrective_time: should be greater than or equal to 0"),
        ({"part": {"corrective_time": "8 h"}}, "corrective_time: .*time_unit"),
        ({"part": {"lead_time": weibull(2, 9) | {"defective": 0.5}}}, "without an end"),
        ({"part": {"monitored": 60}}, "monitored: should be less than or equal to 1"),
        ({"on_demand": True, "monitored": 0.9}, "nothing finds the hidden failures of a, b"),
    ],
)
def test_bad_input_is_refused_with_its_cause(keys, words):
    with pytest.raises(InputError, match=words):
        study(**keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"costs": {"crew": 3}}, "costs.crew does nothing"),
        ({"part": {"priority": 2}}, "priority does nothing"),
        ({"part": {"lead_time": 2}}, "spares have no limit"),
        ({"part": {"test_cost": 2}}, "give policy.test_period"),
        ({"policy": {"test_period": 9}}, "tests find nothing in a, b"),
        ({"visit_time": 1}, "no visit is planned"),
        ({"part": {"corrective_time": 500}}, "check the unit of corrective_time"),
        ({"on_demand": True, "monitored": 0, "horizon": 50}, "nothing finds the hidden failures"),
    ],
)
def test_an_idle_key_or_a_likely_slip_is_named(keys, words):
    (warning,) = study(**keys).warnings
    assert words in warning


def test_a_limit_of_whole_periods_is_named_for_the_plan_and_not_for_the_middle_of_a_range():
    searched = study({"preventive_time": 1}, {"period": 9, "planned_limit": {"a": {"low": 0, "high": 36}}})
    assert not searched.warnings
    for limit, warns in [(18.0, True), (17.0, False)]:
        found = searched.kind.simulation_warnings(searched.case(searched.policy_at([limit])))
        assert any("whole number of periods" in text for text in found) == warns


def test_times_and_rates_take_units():
    part = {"corrective_time": "12 h", "lead_time": exponential("2 weeks"), "holding_cost": "7/week"}
    policy = {"stock": {"a": 1}, "test_period": "1 week"}
    costs = {"downtime": "900/h", "crew": "10/h"}
    case = study(part, policy, time_unit="day", visit_time="6 h", costs=costs).case()
    own, system = case.system.parts["a"], case.system
    assert (own.corrective_time, own.lead_time.mean, own.holding_cost) == pytest.approx((0.5, 14, 1))
    assert (system.visit_time, system.costs.downtime, system.costs.crew) == pytest.approx((0.25, 21_600, 240))
    assert case.policy.test_period == {"a": 7, "b": 7}


def test_defaults_written_out_leave_the_figures_as_they_were():
    part = {"life": weibull(2, 9), "cost": 1}
    zeros = ("corrective_time", "preventive_time", "monitored", "priority", "lead_time", "common_cause")
    policy = {"test_period": "never", "staggered": False}
    written = make(
        {"a": part | dict.fromkeys(zeros, 0)}, policy, monitored=False, on_demand=False, visit_time=0
    )
    assert written.kind.simulator_for(written.case()) == "fast"
    assert evaluate(written).metrics.items() > evaluate(make({"a": part})).metrics.items()


def test_the_keys_choose_the_simulator_and_other_methods_refuse_them():
    given = tables({"a": PART}, {"crews": 1}, 50)
    slow = build(given)
    assert (slow.kind.simulator_for(slow.case()), choose_method(slow).name) != ("fast", "finite-volume")
    assert slow.kind.simulator_for(slow.case()) == "events"
    with pytest.raises(InputError, match="does not model jobs that take time"):
        choose_method(build(given | {"method": {"name": "finite-volume"}}))


def overloaded(mean_time, **keys):
    return copies(
        {"life": exponential(100), "corrective_time": exponential(mean_time)}, 4, 2, {"crews": 1}, **keys
    )


def test_a_crew_that_can_never_keep_up_is_reported_and_not_averaged():
    with pytest.raises(InputError, match=r"policy\.crews: the crews can never keep up"):
        simulated(overloaded(200), 64)
    assert simulated(overloaded(200, horizon=5000), 64)["crews.utilisation"].mean > 0.98


def test_planned_work_alone_can_swamp_the_crew():
    part = {"life": weibull(3, 1000), "preventive_time": 4}
    with pytest.raises(InputError, match="can never keep up"):
        simulated(copies(part, 6, 2, {"crews": 1, "period": 10, "planned_limit": 0}), 64)


@pytest.mark.parametrize(("mean_time", "warns"), [(40, True), (20, False)])
def test_a_crew_that_keeps_up_only_because_parts_wait_is_reported(mean_time, warns):
    case = (stretched := overloaded(mean_time)).case()
    assert any("cannot keep up" in text for text in stretched.kind.simulation_warnings(case)) == warns


def test_alarmed_pumps_that_are_mended_at_once_cannot_fail_together():
    metrics = simulated(copies({"life": exponential(3), "cost": 1000}, 3, horizon=15), 4000)
    assert metrics["cost"].mean == pytest.approx(15_000, abs=4 * metrics["cost"].stderr)
    assert (metrics["failures"].mean, metrics["failures"].stderr, metrics["availability"].mean) == (0, 0, 1)


def test_a_repair_time_alone_asks_about_alarms_and_planned_jobs():
    def warnings(part, **system):
        pump = {"life": {"law": "weibull", "shape": 2, "scale": 9}, "corrective_time": 0.1, "group": "g"}
        system |= {"kind": "components", "horizon": 20, "groups": {"g": {"copies": 2}}}
        return build(
            {"system": system | {"parts": {"pump": pump | part}}, "policy": {"age_limit": 5}}
        ).warnings

    planned, hidden = warnings({})
    assert "give a preventive_time" in planned and "system.monitored = true" in hidden
    assert not warnings({"preventive_time": 0}, monitored=False)


def test_a_visit_that_outlasts_its_period_is_reported():
    def warns(visit_time):
        given = tables({"a": PART}, {"period": 1}, 10, visit_time=visit_time)
        return any("never runs again" in warning for warning in build(given).warnings)

    assert warns(2) and not warns(0.5)


def test_a_name_may_recur_in_a_structure_but_twice_in_one_list_is_reported():
    def warns(structure):
        given = tables({"a": PART, "b": PART}, None, 10, structure=structure)
        return any("repeats a," in warning for warning in build(given).warnings)

    assert warns({"all": ["b", {"at_least": 2, "of": ["a", "a", "a"]}]})
    assert not warns({"any": ["a", {"all": ["a", "b"]}]})
