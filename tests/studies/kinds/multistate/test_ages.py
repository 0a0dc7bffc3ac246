"""Parts that are not new at time 0."""

import math

import pytest

from tests.studies.kinds.multistate.cases import (
    QUICK,
    USE,
    checked,
    make,
    near,
    pair,
    simulated,
    solve,
    weibull,
)
from wearplan.studies import InputError, revise

AGES = {"system.parts.pump.age": 52, "system.parts.belt.age": 31}


def test_the_first_life_is_conditioned_on_the_age():
    study = make({"a": {"life": weibull(2, 50), "age": 80}}, {"kind": "never"}, horizon=10)
    assert near(simulated(study)["failures"], 1 - math.exp((80 / 50) ** 2 - (90 / 50) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize("method", list(QUICK))
def test_a_solver_gives_the_value_of_the_aged_unit(method):
    solution = solve(revise(pair(QUICK[method]), AGES))
    assert near(checked(solution)["cost"], solution.value, 0.02)
    assert solution.value > 1.15 * solve(pair(QUICK[method])).value


@pytest.mark.slow
@pytest.mark.parametrize("method", list(QUICK))
def test_the_best_stop_of_an_aged_part(method):
    """The reward t S(40 + t) / S(40) is greatest where t (40 + t) = 50² / 2."""
    parts = {"a": {"life": weibull(2, 50), "age": 40}}
    study = make(parts, {"kind": "optimal-stop", "reward": USE}, {"name": method}, visit=0, downtime=0)
    solution, best = solve(study), math.sqrt(20**2 + 1250) - 20
    assert solution.findings["recall_date"] == pytest.approx(best, rel=0.03)
    assert solution.value == pytest.approx(best * math.exp(0.64 - ((40 + best) / 50) ** 2), rel=0.005)


@pytest.mark.parametrize(
    ("age", "message"),
    [(-1, "cannot be negative"), (9, "no chance of reaching"), ([1, 2], "should be a number")],
)
def test_bad_ages_are_refused(age, message):
    with pytest.raises(InputError, match=f"parts.a.age: .*{message}"):
        make({"a": {"life": {"law": "uniform", "low": 2, "high": 8}, "age": age}})


def test_the_decision_map_reaches_the_ages_of_the_study():
    study = revise(pair({"name": "lattice", "steps": 20}), AGES)
    explorer = study.kind.explorer(study.case(), solve(study).data)
    value = explorer.tabulate("stable", {"time": [0.0], "age_pump": [52.0, 53.0], "age_belt": [31.0]})[
        "value"
    ]
    assert value.notnull().values.ravel().tolist() == [True, False]
    assert explorer.axes("stable")["age_belt"] == 131
