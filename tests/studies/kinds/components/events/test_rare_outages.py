"""The estimate of outages that are too rare to count."""

import math
from unittest import mock

import numpy as np
import pytest

from tests.studies.kinds.components.events.plant_cases import (
    copies,
    counted,
    exponential,
    plant,
    protective,
    random_plant,
)
from tests.studies.kinds.components.simulation_cases import near, simulated, weibull
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.components.simulation import histories as simulator
from wearplan.studies.kinds.components.simulation.events import rare_outages

HISTORIES = 10_000


def is_found(metric, value, precision=0.05):
    return metric.stderr < precision * value and value == near(metric)


@pytest.mark.parametrize(("count", "needed"), [(2, 1), (3, 1), (4, 1), (8, 6)])
def test_independent_monitored_parts(count, needed):
    life, repair, spare = 1e5, 8.0, count - needed
    down = repair / (life + repair)
    chances = [
        math.comb(count, lost) * down**lost * (1 - down) ** (count - lost) for lost in range(count + 1)
    ]
    metrics = simulated(copies({"life": exponential(life), "corrective_time": repair}, count, needed), 1000)
    assert is_found(metrics["unavailability"], sum(chances[spare + 1 :]))
    assert is_found(metrics["failure_rate"], chances[spare] * needed / life)


def test_cold_standby_with_one_crew():
    load = 1e-4
    part = {"life": exponential(1), "corrective_time": exponential(load)}
    metrics = simulated(copies(part, 3, 1, {"crews": 1}, {}), 16_000)
    assert is_found(metrics["unavailability"], load**3 / sum(load**lost for lost in range(4)), 0.1)


@pytest.mark.parametrize("switch", [0.95, 1 - 1e-5])
def test_a_switch_that_seldom_fails(switch):
    rate, repair, horizon = 1e-6, 10, 1e4
    part = {"life": exponential(1 / rate), "corrective_time": repair}
    metrics = simulated(copies(part, 2, 1, None, {"switch": switch}, horizon=horizon), 200_000)
    # The switch fails, and the outage lasts the whole repair; or the spare fails, on average halfway.
    assert is_found(metrics["failures"], rate * horizon * (1 - switch + switch * rate * repair))
    assert is_found(metrics["downtime"], rate * horizon * repair * (1 - switch + switch * rate * repair / 2))


def test_three_tested_channels():
    exposure = 8760e-7
    study = protective(3, life=exponential(1e7), corrective_time=0)
    assert is_found(simulated(study, 4000)["unavailability"], exposure**3 / 4 * (1 - 1.2 * exposure))


def test_a_rare_common_cause_and_a_rare_part_in_series():
    shared = {"life": exponential(1e9), "corrective_time": 5, "common_cause": 0.1, "group": "g"}
    parts = {"pair": shared, "wall": {"life": weibull(3, 1e5), "corrective_time": 1e-3}}
    study = plant(
        parts, None, 100, groups={"g": {"copies": 2}}, costs={"failure": 1e6, "severe_failure": 1e5}
    )
    metrics = simulated(study, HISTORIES)
    assert is_found(metrics["severe_failures"], 1e-8)
    assert is_found(metrics["cost.failures"], 1e6 * 1e-9)
    assert is_found(metrics["part_downtime.pair"], 1e-10 * (5 * 100 - 5**2 / 2))


@pytest.mark.parametrize("life", [300, 1e8])
def test_a_failure_while_the_other_branch_is_serviced(life):
    serviced = {"life": weibull(50, 1e3), "preventive_time": 0.01, "group": "g", "branch": "a"}
    parts = {"serviced": serviced, "other": {"life": exponential(life), "group": "g", "branch": "b"}}
    study = plant(parts, {"period": 10, "planned_limit": {"serviced": 0}}, 2000, groups={"g": {}})
    assert is_found(simulated(study, 20_000)["failures"], 199 * 0.01 / life, 0.15)


def test_a_shock_that_matters_only_after_another_failure():
    part = {"life": exponential(1e6), "corrective_time": 10}
    parts = {"alone": part, "pair": part | {"common_cause": 0.5, "group": "g"}}
    study = plant(parts, structure={"any": ["alone", "g"]}, groups={"g": {"copies": 2}})
    assert is_found(simulated(study, 2000)["unavailability"], 1e-5 * 0.5e-5)


def test_a_tangled_stage_is_no_noisier_than_counting():
    part = {"life": weibull(2, 9), "corrective_time": 0.4}
    parts = dict.fromkeys("abcdefgh", part)
    structure = {"any": ["a", "b", "c", {"all": ["d", {"any": list("efgh")}]}]}
    study, edges = plant(parts, None, 2000, structure=structure), block_edges(1000)
    estimated, plain = (
        one.metrics()["failures"]
        for one in (study.kind.simulate(study.case(), 1, edges), counted(study, edges))
    )
    assert estimated.stderr < 1.5 * plain.stderr
    assert estimated.mean == near(plain, 4 * estimated.stderr)


def test_the_estimate_does_not_depend_on_the_split():
    study = copies({"life": weibull(2, 1e3), "corrective_time": 1}, 3, horizon=5000)
    whole, *halves = (
        study.kind.simulate(study.case(), 1, np.array(edges)).totals["downtime"]
        for edges in ([0, 20, 40], [0, 20], [20, 40])
    )
    assert whole.min() > 0
    assert whole.tolist() == np.concatenate(halves).tolist()


def estimating_every_outage(own, *_):
    failures = np.arange(len(own.start.sources)) % 2 * 99.0  # so that every other source is taken to be rare
    rare_outages._estimate(own, np.ones((2, len(own.start.gates)), dtype=bool), 10, failures)


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(one, marks=pytest.mark.slow) for one in range(8, 60))]
)
def test_the_estimate_has_no_bias_where_outages_can_also_be_counted(seed):
    study, edges = random_plant(seed), block_edges(1500, 100)
    plain = counted(study, edges)
    with mock.patch.object(simulator, "plan_trials", estimating_every_outage):
        estimated = study.kind.simulate(study.case(), 1, edges)
    for name in ("failures", "severe_failures", "downtime.unplanned", "cost"):
        error = estimated.minus(plain, name)
        assert abs(error.mean) <= 4.5 * error.stderr + 0.003, name
    for name in ("downtime.planned", "crews.busy", "planned_visits"):
        assert estimated.totals[name].tolist() == plain.totals[name].tolist()
