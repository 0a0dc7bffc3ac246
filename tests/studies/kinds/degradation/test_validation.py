"""Bad input is refused with its cause, and doubtful input gets a warning."""

import pytest

from tests.studies.kinds.degradation.cases import KIND, ROUGH, TRACK, one_mode
from wearplan.flows import evaluate
from wearplan.studies.core.errors import InputError
from wearplan.studies.spec.build import build

POLICY = {"interval": 5, "threshold": 12}


def without(key):
    return {name: value for name, value in ROUGH.items() if name != key}


@pytest.mark.parametrize(
    ("system", "policy", "key", "words"),
    [
        (ROUGH, {"threshold": 20.5}, "policy.threshold", "20.5 is above the failure level (20)"),
        (ROUGH, {"threshold": {"low": 4, "high": 21}}, "policy.threshold", "above the failure level"),
        (ROUGH, {"accelerated_threshold": 21}, "policy.accelerated_threshold", "above the failure level"),
        (ROUGH, {"threshold": -1}, "policy.threshold", "got -1"),
        (ROUGH, {"interval": 0}, "policy.interval", "greater than 0"),
        (ROUGH, {"interval": {"low": 0, "high": 9}}, "policy.interval", "greater than 0"),
        (ROUGH, {"accelerated_interval": 0}, "policy.accelerated_interval", "greater than 0"),
        (ROUGH, {"interval": 1e-12}, "policy.interval", "too short"),
        (ROUGH, {"accelerated_interval": 1e15}, "policy.accelerated_interval", "too long"),
        (one_mode(ROUGH), {"accelerated_interval": 2}, "policy.accelerated_interval", "one mode"),
        (without("change_time"), {}, "system.change_time", "would never start"),
        (without("accelerated"), {}, "system.accelerated", "changes nothing"),
        (ROUGH | {"nominal": {"shape": 1}}, {}, "system.nominal", "needs rate or scale"),
        (ROUGH | {"nominal": {"shape": 1, "rate": 2, "scale": 3}}, {}, "system.nominal", "both"),
        (ROUGH | {"nominal": {"shape": 1, "scale": 1e-320}}, {}, "system.nominal", "unit of level"),
    ],
)
def test_refusals(system, policy, key, words):
    with pytest.raises(InputError) as caught:
        build({"system": system, "policy": POLICY | policy})
    (fault,) = caught.value.faults
    assert fault.key == key
    assert words in fault.problem


def test_a_slower_accelerated_mode_gets_a_warning():
    assert build({"system": ROUGH, "policy": POLICY}).warnings == ()
    swapped = ROUGH | {"accelerated": {"shape": 0.6, "scale": 0.4}}
    (warning,) = evaluate(build({"system": swapped, "policy": POLICY})).warnings
    assert "swapped" in warning


def test_rates_given_as_scales_in_both_modes_get_a_warning():
    swapped = {
        key: {"shape": TRACK[key]["shape"], "scale": TRACK[key]["rate"]} for key in ("nominal", "accelerated")
    }
    (warning,) = build({"system": TRACK | swapped, "policy": {"interval": 150, "threshold": 8.5}}).warnings
    assert "gains 1372 on average in an interval of 150" in warning


def test_a_system_without_costs_gets_a_warning():
    (warning,) = build({"system": without("costs"), "policy": POLICY}).warnings
    assert "every cost is 0" in warning


def test_a_process_too_steady_for_the_grid_is_simulated():
    system = one_mode(ROUGH) | {"nominal": {"shape": 1e6, "rate": 1e6}}
    study = build({"system": system, "policy": POLICY, "method": {"histories": 1000}})
    result = evaluate(study, curves=True)
    assert result.method == "monte-carlo"
    assert result.metrics["cost_rate"].mean == pytest.approx((3 * 5 + 50) / 15)
    assert "path_level" in result.curves
    with pytest.raises(InputError, match="too steady"):
        evaluate(study, method="quadrature")


def test_units_are_labels():
    system = ROUGH | {"time_unit": "day", "currency": "EUR", "level_unit": "mm"}
    study = build({"system": system, "policy": POLICY})
    assert (study.units["cost_rate"], study.units["corrective_rate"]) == ("EUR/day", "1/day")
    assert KIND.policy_unit(study.system, "accelerated_threshold") == "mm"
    assert KIND.policy_unit(study.system, "accelerated_interval") == "day"
