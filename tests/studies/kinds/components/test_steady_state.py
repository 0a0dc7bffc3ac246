"""The simulated long run is the limit of ever longer horizons from new."""

import math

import numpy as np
import pytest
from scipy import integrate

from tests.studies.kinds.components.simulation_cases import MINIMAL, make, near, random_tables, weibull
from wearplan import flows
from wearplan.studies import revise
from wearplan.studies.core.metrics import Tally, block_edges
from wearplan.studies.kinds.components.simulation.long_run import simulated_span
from wearplan.studies.kinds.components.simulation.steady_state import schedule_of

PUMP = {"pump": {"cost": 200, "group": "g", "life": weibull(3, 10)}}
SERIES = {"a": {"cost": 200, "life": weibull(3, 10)}, "b": {"cost": 200, "life": weibull(3, 12)}}
COSTS = {"failure": 50_000, "planned_visit": 1000}


def pair(limit, **parts):
    costs = {"failure": 5000, "planned_visit": 1000, "severe_failure": 1e6}
    return make(
        PUMP | parts, {"age_limit": {"pump": limit}}, "long-run", costs=costs, groups={"g": {"copies": 2}}
    )


def pair_rate(limit):
    """Renewal-reward: both pumps are replaced at the limit, or when the second fails."""

    def both_failed(age):
        return math.expm1(-((age / 10) ** 3)) ** 2

    length = limit - integrate.quad(both_failed, 0, limit)[0]
    return (1400 + (1e6 - 1000) * both_failed(limit)) / length


def simulated(study, histories, seed=1):
    return study.kind.simulate(study.case(), seed, block_edges(histories, 256)).metrics()


def late_rate(study, start, histories, name="cost"):
    """The rate between `start` and three times that, from finite horizons on the same histories."""
    early, late = (
        study.kind.simulate(revise(study, {"horizon": end}).case(), 7, block_edges(histories, 256))
        for end in (start, 3 * start)
    )
    return Tally({name: late.totals[name] - early.totals[name]}, late.weights * 2 * start).metrics()[name]


@pytest.mark.parametrize("limit", [0.5, 2, 6])
def test_a_pair_stays_in_step(limit):
    assert pair_rate(2) == pytest.approx(731.72, abs=0.01)
    result = flows.evaluate(pair(limit), histories=4000)
    assert pair_rate(limit) == near(result.metrics["cost_rate"], 1e-3)
    assert schedule_of(result.study.case()).regenerates
    assert not any("long run" in warning and "reached" in warning for warning in result.warnings)


def test_intervals_cover_a_system_that_falls_out_of_step_and_back():
    study = make(SERIES, {"age_limit": 2, "opportunistic_limit": 0.5}, "long-run", costs=COSTS)
    rate = simulated(study, 100_000)["cost_rate"]
    assert near(rate, 6) == 1017
    intervals = [simulated(study, 1000, seed)["cost_rate"].interval for seed in range(2, 102)]
    assert sum(low < rate.mean < high for low, high in intervals) >= 88


@pytest.mark.parametrize(
    "study",
    [
        pair(2, seal={"life": weibull(2, 300), "cost": 50}),
        make(SERIES, {"age_limit": 2, "planned_limit": 1.9}, "long-run", costs=COSTS),
        make(SERIES, {"age_limit": 2, "period": 1}, "long-run", costs=COSTS),
        make(
            {"pump": PUMP["pump"] | {"repair": MINIMAL, "repair_cost": 9}},
            {"age_limit": 3},
            "long-run",
            costs=COSTS,
            groups={"g": {"copies": 2}},
        ),
    ],
    ids=["beside another part", "seldom back in step", "off the period for good", "repaired in a group"],
)
def test_the_long_run_is_a_long_horizon(study):
    long_run, late = simulated(study, 200)["cost_rate"], late_rate(study, 20_000.5, 60)
    assert long_run.mean == near(late, 3 * long_run.stderr)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_systems_agree_with_a_long_horizon(seed):
    parts, policy, system = random_tables(seed)
    policy |= {"overhauls": [], "opportunistic_cutoff": {}}
    policy["age_limit"] |= {name: 6 for name in parts if "repair" in parts[name]}
    study = make(parts, policy, "long-run", **system | {"discount_rate": 0})
    long_run = simulated(study, max(study.kind.default_histories(study.case()) // 20, 50))
    late = late_rate(study, 3000.1, 100)
    assert long_run["cost_rate"].mean == near(late, 2 * long_run["cost_rate"].stderr)


def test_histories_are_lengthened_where_there_is_no_regeneration():
    case = make(SERIES, {"age_limit": 1.5, "period": 0.5}, "long-run", costs=COSTS).case()
    schedule = schedule_of(case)
    assert not schedule.regenerates
    assert schedule.end > 50 * simulated_span(case)


@pytest.mark.slow
def test_a_long_run_out_of_reach_is_reported_on_every_route(tmp_path, client):
    study = make(SERIES, {"age_limit": 0.05, "period": 0.05}, "long-run", costs=COSTS)
    study = revise(study, {"method.histories": 4})
    results = [flows.evaluate(study), flows.run(study, out=tmp_path / "run", client=client)]
    for result in [*results, flows.compare([study, revise(study, {"age_limit": 3})])]:
        assert any("long run was not reached" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("keys", "needed"),
    [
        ({"repair": MINIMAL, "silent": 0}, 1),
        ({"repair": MINIMAL}, 2),
        (
            {
                "life": {"law": "uniform", "low": 2, "high": 9},
                "adjustment": {"model": "ara1", "efficiency": 1},
            },
            1,
        ),
    ],
    ids=["never silent", "no spare branch", "kept too young to fail"],
)
def test_parts_that_nothing_shifts_stay_in_step(keys, needed):
    groups = {"g": {"copies": 2, "needed": needed}}
    study = make({"pump": PUMP["pump"] | keys}, {"age_limit": 3, "period": 1}, "long-run", groups=groups)
    assert simulated(study, 10)["planned_visit_rate"].mean == pytest.approx(1)
    assert not list(study.kind.simulation_warnings(study.case()))


def test_repaired_parts_of_one_branch_stay_in_step():
    parts = dict.fromkeys("ab", PUMP["pump"] | {"repair": MINIMAL})
    study = make(parts, {"age_limit": 6}, "long-run", groups={"g": {"copies": 2}})
    assert simulated(study, 10)["planned_visit_rate"].mean < 2 / 6
    assert not list(study.kind.simulation_warnings(study.case()))


def test_renewal_warns_that_parts_drift_apart_only_slowly():
    slow, quick = (
        flows.evaluate(make(SERIES, {"age_limit": age}, "long-run", costs=COSTS)) for age in (1, 6)
    )
    assert slow.method == "renewal"
    assert "out of step" in slow.warnings[0]
    assert not quick.warnings
    rate = slow.metrics["planned_visit_rate"].mean
    assert rate == near(late_rate(slow.study, 10_000.5, 40, "planned_visits"), 1e-4)


def test_regeneration_does_not_depend_on_how_work_is_split():
    study = pair(6)
    whole, *halves = (
        study.kind.simulate(study.case(), 3, np.array(edges)) for edges in ([0, 9, 20], [0, 9], [9, 20])
    )
    assert Tally.joined(halves).metrics() == whole.metrics()


@pytest.mark.slow
def test_the_best_age_limit_of_a_pair(tmp_path, client):
    run = flows.run(pair({"low": 1, "high": 8}), out=tmp_path / "run", client=client)
    assert run.policy["age_limit"]["pump"] == pytest.approx(2.57, abs=0.04)
    assert run.metrics["cost_rate"].mean == pytest.approx(655, abs=2)
