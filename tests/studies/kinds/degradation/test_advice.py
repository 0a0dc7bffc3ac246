"""Advice from readings: reference values, calibration on simulated units, and tables as people keep them."""

import numpy as np
import pytest
from scipy.special import gammaincc
from scipy.stats import gamma, norm

from tests.studies.kinds.degradation.cases import ROUGH, one_mode, readings_table, simulated_readings
from wearplan.flows import advise, advise_fleet
from wearplan.studies.core.errors import InputError
from wearplan.studies.spec.build import build

PLAIN = one_mode(ROUGH)
WALL = PLAIN | {"start_level": 30, "failure_level": 10, "time_unit": "year", "level_unit": "mm"}


def plan(system, **policy):
    return build({"system": system, "policy": {"interval": 5, "threshold": 15} | policy})


def one_unit(study, times, levels, **options):
    return advise_fleet(study, readings={"time": times, "level": levels}, **options).units["1"]


@pytest.mark.parametrize(("last", "chance"), [(7, 0.21723), (11, 0.62830)])
@pytest.mark.parametrize("error", [0, 1e-3])
def test_the_chance_that_wear_has_accelerated(last, chance, error):
    study = plan(ROUGH | {"measurement_error": error})
    advice = one_unit(study, [0, 5, 10, 15, 20], [0, 1.5, 3.9, 5.2, last])
    assert advice.accelerated == pytest.approx(chance, rel=2e-4)
    assert (advice.decision, advice.date) == ("inspect", 25)


@pytest.mark.parametrize(("study", "level"), [(plan(PLAIN), 12), (plan(WALL), 18)])
def test_the_remaining_life_and_the_risk(study, level):
    advice = advise(study, level=level)
    assert advice.remaining_life == pytest.approx({"0.05": 7.768, "0.5": 21.642, "0.95": 40.136}, rel=1e-4)
    assert (advice.risk, advice.date, advice.accelerated) == pytest.approx((0.018316, 5, 0), rel=1e-4)


def test_the_decision_follows_the_plan():
    study = plan(ROUGH, extra_interval=4, extra_until=8, accelerated_interval=2, accelerated_threshold=13)
    assert advise(study, level=2, time=5).date == 5 + 5 + 3
    assert advise(study, level=12.5, time=10).date == 12
    assert advise(study, level=13, time=10).decision == "replace"
    failed = advise(study, level=25, time=60)
    assert (failed.decision, failed.failed, failed.risk, failed.remaining_life["0.95"]) == (
        "replace",
        True,
        1,
        0,
    )
    assert "usual age" in advise(study, level=5).warnings[0]


def test_a_noisy_reading_against_direct_integration():
    levels = np.linspace(5, 20, 6001)
    weights = gamma.pdf(levels, 0.2 * 40, scale=2) * norm.pdf(14, levels, 1)
    weights /= weights.sum()
    advice = advise(plan(PLAIN | {"measurement_error": 1}), level=14, time=40)
    assert advice.level == pytest.approx(weights @ levels, rel=1e-4)
    assert advice.risk == pytest.approx(weights @ gammaincc(1, (20 - levels) / 2), rel=1e-3)
    life = advice.remaining_life["0.05"]
    assert weights @ gammaincc(0.2 * life, (20 - levels) / 2) == pytest.approx(0.05, rel=1e-3)


STEADY = {"mean_rate": 0.8, "spread": 0.15}
CALIBRATED = {
    "two modes": ROUGH,
    "two modes with error": ROUGH | {"measurement_error": 1},
    "steady and noisy": PLAIN | {"nominal": STEADY, "measurement_error": 0.8},
    "curved with error": ROUGH
    | {"nominal": {"shape": 0.1, "rate": 1, "power": 1.5}, "measurement_error": 0.5},
}


@pytest.mark.parametrize("units", [2000, pytest.param(20_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("system", CALIBRATED.values(), ids=CALIBRATED)
def test_chances_and_lives_are_calibrated(system, units):
    """Each unit is read up to the age 20. Its wear then goes on, from the same seed, to the stated times."""
    ages, fine = np.arange(0.0, 21, 4), np.append(np.arange(0.0, 60, 0.25), np.arange(60.0, 121))
    levels, wear, changed = simulated_readings(system, fine, units)
    levels = levels[:, np.isin(fine, ages)]
    found = advise_fleet(plan(system, threshold=20), readings=readings_table(ages, levels)).units
    used = [unit for unit in range(units) if str(unit) in found and found[str(unit)].decision == "inspect"]
    advice = [found[str(unit)] for unit in used]
    assert len(found) > 0.999 * units

    def check(chances, outcomes):
        chances, outcomes = np.broadcast_to(chances, len(used)), np.array(outcomes)
        for band in np.array_split(np.argsort(chances), 3):
            spread = np.sqrt((chances[band] * (1 - chances[band])).sum())
            assert abs((outcomes[band] - chances[band]).sum()) <= 4 * spread + 1

    check(np.array([one.accelerated for one in advice]), changed[used, 80])
    check(np.array([one.risk for one in advice]), wear[used, 100] >= 20)
    crossing = (wear[used] < 20).sum(axis=1).clip(1, len(fine) - 1)
    failure = np.random.default_rng(1).uniform(fine[crossing - 1], fine[crossing])
    for share in ("0.05", "0.5", "0.95"):
        lives = np.array([one.remaining_life[share] for one in advice])
        is_told = lives > 0.5  # the true paths are known only at steps of 0.25
        early = (failure <= 20 + lives)[is_told].mean()
        assert abs(early - float(share)) < 4 * np.sqrt(float(share) * (1 - float(share)) / is_told.sum())


def test_a_jump_back_is_a_replacement_only_if_something_says_so():
    study, expected = plan(ROUGH), one_unit(plan(ROUGH), [0, 5, 10], [0, 1, 4])
    table = {"system": [*"AAAAB"], "time": [10, 20, 25, 30, 5], "level": [5, 16, 1, 4, 2]}
    fleet = advise_fleet(study, readings=table)
    assert list(fleet.units) == ["B"]
    assert "goes back by 15" in fleet.refused["A"]
    by_option = advise_fleet(study, readings=table, jumps_are_replacements=True)
    by_column = advise_fleet(study, readings=table | {"replaced": ["", "yes", "", "", ""]})
    for advice in (by_option.units["A"], by_column.units["A"]):
        assert (advice.date, advice.accelerated) == (35, pytest.approx(expected.accelerated))
    just_replaced = advise_fleet(
        study, readings={"time": [9, 20], "level": [5, 25], "replaced": ["no", "yes"]}
    )
    assert just_replaced.units["1"].remaining_life == advise(study, level=0, time=0).remaining_life


def test_thicknesses_are_not_taken_for_a_rising_level():
    with pytest.raises(InputError, match="these levels fall with time"):
        one_unit(plan(PLAIN), list(range(7)), [11, 10.8, 10.5, 10.1, 10, 9.7, 9.6])
    assert "better than new" in advise(plan(WALL), level=40).warnings[0]


def test_small_backward_steps_and_bad_rows():
    table = {"unit": [*"AAABC"], "time": [1, 2, 3, 1, 1], "level": [3, 2.9, "", "?", ""]}
    fleet = advise_fleet(plan(PLAIN), readings=table)
    assert (fleet.units["A"].level, fleet.units["A"].time, list(fleet.refused)) == (3, 2, ["B", "C"])
    assert any("goes backwards" in warning for warning in fleet.warnings)


@pytest.mark.parametrize(
    ("study", "arguments", "words"),
    [
        (plan(WALL), {}, "level: is missing"),
        (plan(WALL), {"level": float("nan")}, "should be a number"),
        (plan(WALL), {"level": 20, "time": -1}, "0 or more"),
        ("aircon-corrective", {"level": 1}, "no measured level"),
    ],
)
def test_refusals(study, arguments, words):
    with pytest.raises(InputError, match=words):
        advise(study, **arguments)
