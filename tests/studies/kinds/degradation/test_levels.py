"""Levels that start anywhere and may fall, and modes given by their mean rate."""

import pytest

from tests.studies.kinds.degradation.cases import KIND, REACTIVE, ROUGH, case_of, means, one_mode
from wearplan.flows import sensitivity
from wearplan.flows.reporting.sensitivity_summary import swings_table
from wearplan.studies.core.errors import InputError
from wearplan.studies.spec.build import build

WALL = one_mode(ROUGH) | {"start_level": 30, "failure_level": 10, "time_unit": "year", "level_unit": "mm"}


@pytest.mark.slow
@pytest.mark.parametrize(("start", "sign"), [(30, -1), (20, -1), (5, -1), (-7, 1)])
@pytest.mark.parametrize("extra", [{}, {"extra_interval": 3, "extra_until": 9}])
def test_the_scale_of_the_level_changes_no_figure(start, sign, extra):
    system = ROUGH | {"start_level": start, "failure_level": start + sign * 20}
    policy = {key: start + sign * one if "threshold" in key else one for key, one in REACTIVE.items()}
    expected = means(case_of(ROUGH, **REACTIVE, **extra), coarse=True)
    assert means(case_of(system, **policy, **extra), coarse=True) == pytest.approx(expected, rel=1e-12)


def test_curves_and_instructions_are_on_the_scale_of_the_level():
    case = case_of(WALL, interval=2, threshold=18)
    data, rising = (
        KIND.describe(case, 0),
        KIND.describe(case_of(one_mode(ROUGH), interval=2, threshold=12), 0),
    )
    for name in ("path_level", "path_threshold", "level", "mode_threshold", "failure_level"):
        assert data[name].values == pytest.approx(30 - rising[name].values)
    assert list(KIND.in_words(case, {})) == [
        "Inspect every 2 years, and replace the unit once its level has fallen to 18 mm.",
        "This assumes a mean rate of wear of 0.4 mm per year.",
    ]
    first, *_ = KIND.in_words(case_of(WALL, interval=2, threshold=18, extra_interval=4, extra_until=16), {})
    assert "wait 6 years at the level 30 mm (new)" in first
    assert first.endswith("down to 3 years at 18 mm.")


def test_a_mode_by_its_mean_rate_and_spread():
    restated = one_mode(ROUGH) | {"nominal": {"mean_rate": 0.4, "spread": 0.8**0.5}}
    expected = means(case_of(one_mode(ROUGH), interval=5, threshold=12))
    assert means(case_of(restated, interval=5, threshold=12)) == pytest.approx(expected)


def test_the_tornado_speaks_of_the_mean_rate():
    system = WALL | {"start_level": 5, "failure_level": -15}
    found = sensitivity(build({"system": system, "policy": {"interval": 5, "threshold": -9}}))
    swings = {one.key: one for one in found.swings}
    assert (swings["nominal.mean_rate"].value, swings["nominal.mean_rate"].unit) == (0.4, "mm/year")
    assert swings["nominal.mean_rate"].lowered < found.reference < swings["nominal.mean_rate"].raised
    assert {key for key, one in swings.items() if one.restated} == {"nominal.shape", "nominal.rate"}
    assert not any("nominal rate" in row[0] for row in swings_table(found).rows)
    threshold = next(one for one in found.ranges if one.key == "threshold")
    assert -15 <= threshold.low <= -9 <= threshold.high < 5


@pytest.mark.parametrize(
    ("system", "policy", "key", "words"),
    [
        ({}, {"threshold": 9}, "policy.threshold", "9 is below the failure level (10)"),
        ({}, {"threshold": 31}, "policy.threshold", "cannot be above start_level"),
        ({}, {"extra_interval": 2}, "policy.extra_until", "is missing"),
        ({}, {"extra_interval": 1e-6, "extra_until": 1, "interval": 1e-6}, "policy.interval", "at most"),
        ({"failure_level": 30}, {}, "system.failure_level", "also start_level"),
        ({"measurement_error": 25}, {}, "system.measurement_error", "unit of level"),
        ({"nominal": {"mean_rate": 1}}, {}, "system.nominal.spread", "standard deviation"),
        ({"nominal": {"mean_rate": 1, "spread": 1, "rate": 2}}, {}, "system.nominal", "either"),
        ({"nominal": {"shape": "1/day", "rate": 2, "power": 2}}, {}, "system.nominal.shape", "plain number"),
    ],
)
def test_refusals(system, policy, key, words):
    with pytest.raises(InputError) as caught:
        build({"system": WALL | system, "policy": {"interval": 5, "threshold": 18} | policy})
    assert any(fault.key == key and words in fault.problem for fault in caught.value.faults)


@pytest.mark.parametrize(
    ("levels", "until", "words"),
    [
        ((30, 10, 18), 22, "at the level 8; to end it at the level 22, give 8"),
        ((30, 10, 18), 12, "at the level 18; to end it at the level 12, give 18"),
        ((100, 120, 112), 115, "at the level 215; to end it at the level 115, give 15"),
        ((30, 10, 18), 9, None),
        ((30, 10, 18), 15, None),
        ((0, 20, 12), 9, None),
    ],
)
def test_an_extra_until_that_looks_like_a_level_is_said(levels, until, words):
    start, failure, threshold = levels
    system = WALL | {"start_level": start, "failure_level": failure}
    policy = {"interval": 2, "threshold": threshold, "extra_interval": 4, "extra_until": until}
    warnings = build({"system": system, "policy": policy}).warnings
    assert [one.endswith(words) for one in warnings] == [True] * bool(words)
