"""The filter of an indicator's readings, and the advice that follows from it."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.studies.kinds.multistate.cases import exponential, make, weibull
from tests.studies.kinds.multistate.test_runs import wearplan
from wearplan.flows import advise, advise_fleet, run
from wearplan.studies import InputError
from wearplan.studies.kinds.multistate.indicator import filter_readings

INDICATOR = {"stable": {"mean": 7, "sd": 0.4}, "degraded": {"mean": 8, "sd": 0.6}}
BEARING = {"life": weibull(2.2, 60), "degraded_life": weibull(3, 15), "indicator": INDICATOR, "cost": 9}


def part_of(**changes):
    return make({"a": BEARING | changes}).system.parts["a"]


def test_exponential_laws_give_the_forward_recursion_of_a_markov_chain():
    from scipy.linalg import expm

    ages, levels = np.array([3, 10, 11, 25, 31.0]), np.array([7.1, 6.5, 7.9, 7.4, 7.8])
    rates, belief = np.array([[-1 / 50, 1 / 50], [0, -1 / 8]]), np.array([1.0, 0.0])
    for wait, level in zip(np.diff(ages, prepend=0), levels, strict=True):
        belief = belief @ expm(rates * wait) * stats.norm.pdf(level, [7, 8], [0.4, 0.6])
    belief = belief @ expm(rates * 4)
    found = filter_readings(part_of(life=exponential(50), degraded_life=exponential(8)), ages, levels, 35)
    assert found.chance == pytest.approx(belief[1] / belief.sum(), rel=1e-4)


@pytest.mark.parametrize(("shape", "scale"), [(3, 15), (0.6, 15), (2, 0.05)])
def test_ageing_laws_match_direct_integration(shape, scale):
    ages, levels = np.array([10, 20, 30, 40.0]), np.array([7.2, 6.9, 7.7, 7.8])
    ratios = stats.norm.pdf(levels, 8, 0.6) / stats.norm.pdf(levels, 7, 0.4)

    def density(change, power):
        onset = 2.2 / 60 * (change / 60) ** 1.2 * math.exp(-((change / 60) ** 2.2))
        return (
            onset
            * math.exp(-(((44 - change) / scale) ** shape))
            * ratios[ages > change].prod()
            * (44 - change) ** power
        )

    mass, moment = (integrate.quad(density, 0, 44, (power,), points=[*ages, 43.5])[0] for power in (0, 1))
    found = filter_readings(part_of(degraded_life=weibull(shape, scale)), ages, levels, 44)
    assert found.chance == pytest.approx(mass / (mass + math.exp(-((44 / 60) ** 2.2))), rel=1e-3)
    assert found.degraded_for == pytest.approx(moment / mass, rel=2e-3)


def test_chances_are_calibrated_on_simulated_units():
    random, ages = np.random.default_rng(3), np.arange(5, 50, 5.0)
    change = 60 * random.weibull(2.2, 20_000)
    change = change[change + 15 * random.weibull(3, len(change)) > 48]
    is_degraded = ages > change[:, None]
    levels = random.normal(np.where(is_degraded, 8, 7), np.where(is_degraded, 0.6, 0.4))
    chance, spans = filter_readings(part_of(), ages, levels, 48)
    bins = np.digitize(chance, [0.1, 0.15, 0.3, 0.5, 0.7, 0.9, 0.99])
    for rows in (bins == number for number in range(8)):
        spread = math.sqrt((chance * (1 - chance))[rows].sum())
        assert rows.sum() > 50
        assert abs((change < 48)[rows].sum() - chance[rows].sum()) < 3.5 * spread
    assert spans[change < 48].mean() == pytest.approx(48 - change[change < 48].mean(), rel=0.03)


def test_bounded_laws_and_long_logs_give_finite_chances():
    bounded = part_of(life={"law": "uniform", "low": 20, "high": 30})
    assert [filter_readings(bounded, np.ones(1), np.array([8.0]), age).chance for age in (1, 10, 35)] == [
        0,
        0,
        1,
    ]
    ages = np.linspace(0, 50, 5000)
    found = filter_readings(part_of(), ages, np.where(ages > 38, 8.5, 7.0), 50)
    assert (found.chance, found.degraded_for) == pytest.approx((1, 12), abs=0.02)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"life": exponential(5), "indicator": INDICATOR}, "give it a degraded_life"),
        (
            BEARING | {"indicator": INDICATOR | {"degraded": INDICATOR["stable"]}},
            "cannot tell the states apart",
        ),
        (BEARING | {"indicator": INDICATOR | {"stable": {"mean": 7, "sd": 0}}}, "stable.sd"),
    ],
)
def test_bad_indicators_are_refused(part, message):
    with pytest.raises(InputError, match=message):
        make({"a": part})


@pytest.fixture(scope="module")
def runs(tmp_path_factory, client):
    motor = {"life": exponential(200), "degraded_life": exponential(9), "cost": 20}
    falling = {"stable": {"mean": 50, "sd": 1}, "degraded": {"mean": 30, "sd": 1}}
    folder, method = tmp_path_factory.mktemp("indicator"), {"steps": 60, "histories": 200}
    return {
        name: run(
            make({"bearing": BEARING | {"failure_cost": 90}, "motor": part}, method=method),
            out=folder / name,
            client=client,
        )
        for name, part in {"one": motor, "two": motor | {"indicator": falling}}.items()
    }


def log(**units):
    rows = [(unit, 10.0 + 5 * place, level) for unit, own in units.items() for place, level in enumerate(own)]
    return dict(zip(("unit", "time", "reading"), map(list, zip(*rows, strict=True)), strict=True))


@pytest.mark.slow
def test_each_unit_is_advised_in_its_likelier_state(runs):
    fleet = advise_fleet(runs["one"], readings=log(sound=[7, 7.1, 6.8, 7], worn=[7, 7, 8.4, 8.6]))
    assert list(fleet.units) == ["worn", "sound"]
    belief = filter_readings(part_of(), np.arange(10, 30, 5.0), np.array([7, 7, 8.4, 8.6]), 25)
    known = advise(runs["one"], time=25, degraded={"bearing": float(belief.degraded_for)})
    worn, sound = fleet.units.values()
    assert (worn.degraded["bearing"], worn.date, worn.work) == (belief.chance, known.date, known.work)
    assert sound.degraded["bearing"] < 0.5
    assert sound.decision == "leave"


def test_a_fleet_table_gives_ages_and_states_and_its_bad_units_are_put_aside(runs, tmp_path):
    worn = [7, 8.5, 8.4, 8.6]
    table = {
        "unit": ["renewed", "failed", "unread", "early"],
        "time": [26, 26, 26, 12],
        "age_bearing": [0.5, 26, 26, 12],
        "failed": ["", "motor", "", ""],
    }
    readings = log(renewed=worn, failed=worn, early=worn, unlisted=worn)
    fleet = advise_fleet(runs["one"], table, readings=readings, to=tmp_path / "advice.csv")
    assert fleet.units["renewed"].degraded["bearing"] < 1e-4
    assert fleet.units["failed"].work == {"bearing": "replace", "motor": "replace"}
    assert "before the last reading" in fleet.refused["early"]
    assert "no row in the fleet" in fleet.refused["unlisted"]
    assert any("unread" in one and "no reading" in one for one in fleet.warnings)
    assert "chance that bearing is degraded" in (tmp_path / "advice.csv").read_text()


def test_a_return_to_new_is_a_replacement_only_if_the_table_says_so(runs):
    readings = log(a=[9, 9.2, 9.1, 7, 7, 6.8, 7, 6.9, 7, 6.7, 7, 6.9, 6.8, 6.9, 6.7])
    assert any("new again" in one for one in advise_fleet(runs["one"], readings=readings).warnings)
    marked = advise_fleet(runs["one"], readings=readings | {"replaced": ["", "", "yes", *[""] * 12]})
    assert not any("new again" in one for one in marked.warnings)
    assert marked.units["a"].value == advise(runs["one"], time=80, ages={"bearing": 60}).value
    assert any("far from both" in one for one in advise_fleet(runs["one"], readings=log(a=[7, 70])).warnings)


def test_two_indicators_each_have_a_column(runs):
    table = {
        "unit": [*"aabb"],
        "time": [5, 9, 5, 9],
        "reading_bearing": [7] * 4,
        "motor": [50, 31, None, None],
    }
    fleet = advise_fleet(runs["two"], readings=table)
    assert fleet.units["a"].degraded == pytest.approx({"bearing": 0, "motor": 1}, abs=0.01)
    assert 0.01 < fleet.units["b"].degraded["motor"] < 0.05
    with pytest.raises(InputError, match="reading_bearing"):
        advise_fleet(runs["two"], readings=log(a=[7]))


def test_the_command_takes_one_units_readings_with_its_ages(runs, tmp_path):
    (tmp_path / "log.csv").write_text("time,level\n60,7\n65,8.6\n70,8.8\n")
    command = ["advise", runs["one"].location, "--readings", str(tmp_path / "log.csv"), "--age", "bearing=40"]
    (unit,) = json.loads(wearplan(*command, "--time", "72", "--json").stdout)["units"]
    belief = filter_readings(part_of(), np.array([28, 33, 38.0]), np.array([7, 8.6, 8.8]), 40)
    assert unit["degraded"] == {"bearing": belief.chance}
    assert "over 99.9%" in wearplan(*command).stdout


def test_a_part_that_is_taken_as_stable_but_may_be_degraded_is_named(runs):
    fleet = advise_fleet(runs["one"], readings=log(sound=[7, 7, 7, 7], unsure=[7, 7, 7, 7.8]))
    assert 0.1 < fleet.units["unsure"].degraded["bearing"] < 0.5
    (warning,) = (one for one in fleet.warnings if "may be degraded" in one)
    assert warning.startswith("for unsure, bearing")
