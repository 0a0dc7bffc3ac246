"""`renewal` over a finite horizon: its accuracy, its smoothness, and when `auto` picks it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.studies.kinds.components.random_cases import random_case
from tests.studies.kinds.components.simulation_cases import make, near, simulated, weibull
from wearplan.studies import load, revise
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.components.kind import KIND
from wearplan.studies.kinds.components.model.options import Options
from wearplan.studies.kinds.components.renewal.horizon.method import HorizonRenewal
from wearplan.studies.spec.method_choice import choose_method

RENEWAL = HorizonRenewal()


def metrics(case, coarse=False, **options):
    return RENEWAL.evaluate(replace(case, options=Options(**options)), coarse=coarse).metrics


@pytest.mark.parametrize(
    ("example", "cost", "failures"),
    [
        ("aircon-corrective", 17_160.7, 6.3482),
        ("aircon-published-overhaul", 15_952.6, 4.9553),
        ("aircon-published-opportunistic", 15_755.7, 4.8783),
    ],
)
def test_air_conditioning(example, cost, failures):
    found = metrics(load(example).case())
    assert found["cost"].mean == pytest.approx(cost, rel=0.003)
    assert found["failures"].mean == pytest.approx(failures, rel=0.005)


def test_series_parts_fail_as_often_as_the_peers_say():
    parts = load("aircon-corrective").tree["system"]["parts"]
    case = make({name: part for name, part in parts.items() if "group" not in part}, horizon=30).case()
    assert metrics(case)["failures"].mean == pytest.approx(4.741591, rel=2e-4)
    assert metrics(case, steps=160)["failures"].mean == pytest.approx(4.741591, rel=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_random_systems_are_within_half_a_percent_or_doubted(seed):
    case = random_case(seed)
    truth = KIND.simulate(case, 99, block_edges(100_000, 256)).metrics()["cost"]
    cost = metrics(case)["cost"].mean
    assert abs(cost - truth.mean) < 0.005 * truth.mean + 2 * truth.stderr or RENEWAL.accuracy_warning(case)


@pytest.mark.parametrize("shape", [0.4, 0.7, 12])
def test_infant_and_narrow_laws(shape):
    study = make({name: {"life": weibull(shape, scale)} for name, scale in (("a", 6), ("b", 15))})
    truth = simulated(study, 400_000)["failures"]
    assert metrics(study.case())["failures"].mean == near(truth, 0.002 * truth.mean)


def test_a_steep_discount_shortens_the_step():
    study = make({"a": {"life": {"law": "exponential", "mean": 8}}}, discount_rate=5)
    assert metrics(study.case(), coarse=True)["cost"].mean == pytest.approx(0.1, rel=0.002)


def test_many_failures_in_each_step():
    parts = {f"p{index}": {"life": weibull(1.5, 10 + index / 5), "cost": 1} for index in range(60)}
    study = make(parts, {"opportunistic_limit": {"*": 9}})
    truth = simulated(study, 20_000)["cost"]
    assert metrics(study.case())["cost"].mean == near(truth, 0.003 * truth.mean)


def test_the_error_estimate_has_the_size_of_the_error():
    case = load("aircon-corrective").case()
    converged = metrics(case, steps=200)["cost"].mean
    for steps in (12, 28):
        cost = metrics(case, steps=steps)["cost"]
        assert abs(cost.mean - converged) < 2 * cost.error < 0.01 * converged


@pytest.mark.parametrize("coarse", [True, False])
@pytest.mark.parametrize(
    "policy",
    [
        lambda x: {"opportunistic_limit": {"S2": x, "AB5": x}},
        lambda x: {"opportunistic_limit": {"S2": 7.0}, "opportunistic_cutoff": {"S2": x}},
        lambda x: {"overhauls": (16.0,), "planned_limit": {"S2": x}},
        lambda x: {"overhauls": (x,), "planned_limit": {"S2": 3.0}},
    ],
    ids=["opportunistic_limit", "cutoff", "planned_limit", "date"],
)
def test_cost_has_no_jump(policy, coarse):
    case = load("aircon-corrective").case()
    cases = [
        replace(case, policy=case.policy.model_copy(update=policy(x))) for x in np.linspace(7.9, 9.1, 61)
    ]
    costs = [metrics(case, coarse)["cost"].mean for case in cases]
    assert np.ptp(costs) > 1
    assert np.abs(np.diff(costs, 2)).max() < 0.5


@pytest.mark.parametrize("example", ["aircon-overhaul", "aircon-horizon-aware", "pair-safe"])
def test_auto_picks_it_for_the_examples(example):
    choice = choose_method(load(example))
    assert (choice.name, choice.warnings) == ("renewal", ())


def test_auto_simulates_where_stopped_branches_tie_narrow_lives_together():
    parts = {name: {"life": weibull(8, scale), "group": "g"} for name, scale in (("a", 4), ("b", 6))}
    study = make(parts, groups={"g": {"copies": 2}})
    assert choose_method(study).name == "monte-carlo"
    assert "off a short simulation" in choose_method(revise(study, {"method.name": "renewal"})).warnings[0]


def test_auto_simulates_a_horizon_of_very_many_lives():
    assert choose_method(make({"a": {"life": weibull(3, 0.01)}})).name == "monte-carlo"
