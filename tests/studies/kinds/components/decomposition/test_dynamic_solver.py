"""The dynamic policy against known optima, and what the solver refuses."""

import math

import numpy as np
import pytest

from tests.studies.kinds.components.simulation_cases import LAWS, MINIMAL, make, near, weibull
from wearplan.flows import evaluate
from wearplan.kernels.decomposition.age_distribution import age_distribution
from wearplan.studies import revise
from wearplan.studies.core.errors import InputError
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.components.decomposition.fixed_rules import best_fixed_rule
from wearplan.studies.kinds.components.decomposition.grid import wanted_steps
from wearplan.studies.kinds.components.decomposition.method import Decomposition
from wearplan.studies.spec.method_choice import choose_method

OPTIMAL = {"kind": "optimal"}
PART = {"life": LAWS["weibull"], "cost": 1}


class Workspace:
    map = staticmethod(map)

    def progress(self, stage, done, total): ...
    def restore(self): ...
    def checkpoint(self, state): ...


def solved(study, histories=100_000):
    solution = Decomposition().solve(revise(study, {"method.histories": histories}).case(), 1, Workspace())
    return solution, solution.simulate(2, block_edges(200_000)).metrics()["cost"]


def one_part_optimum(life, age, horizon, planned, failure, discount_rate, steps=2000):
    """Plain backward induction on a fine grid, for a part that is replaced for `planned` or `failure`."""
    step = horizon / steps
    start = round(age / step)
    survival = np.exp(-np.diff(life.cumulative_hazard(step * np.arange(start + steps + 2))))
    values = np.zeros(len(survival) + 1)
    for _ in range(steps):
        after = failure + (values[0] + values[1]) / 2
        keep = math.exp(-discount_rate * step) * (survival * values[1:] + (1 - survival) * after)
        values[:-1] = np.minimum(keep, planned + keep[0])
    return values[start]


@pytest.mark.parametrize(
    ("law", "age", "discount_rate", "visit"),
    [
        ("weibull", 3, 0.04, 0.5),
        *(
            pytest.param(*one, marks=pytest.mark.slow)
            for one in [("gamma", 0, 0, 0.5), ("bertholon", 0, 0, 0), ("infant", 2, 0, 0.5)]
        ),
    ],
)
def test_one_part_reaches_the_optimum(law, age, discount_rate, visit):
    part = {"life": LAWS[law], "cost": 1, "age": age, "failure_cost": 2}
    study = make(
        {"a": part}, OPTIMAL, costs={"failure": 6, "planned_visit": visit}, discount_rate=discount_rate
    )
    best = one_part_optimum(study.system.parts["a"].life, age, 20, 1 + visit, 9, discount_rate)
    solution, cost = solved(study)
    assert best == near(cost, 0.004 * best)
    assert solution.value == pytest.approx(best, rel=0.03)


@pytest.mark.slow
def test_far_from_the_horizon_the_limit_age_is_that_of_age_replacement():
    bearing = {"life": weibull(2.5, 1000), "cost": 1}
    solution, _ = solved(make({"a": bearing}, OPTIMAL, horizon=10_000, costs={"failure": 4}))
    assert float(solution.data["limit_age"][:60].median()) == pytest.approx(493.047, rel=0.08)


@pytest.mark.slow
def test_inspections_are_made_where_silent_failures_are_dear():
    solution, cost = solved(exponential_pair(20))
    periodic = (evaluate(exponential_pair(20, {"period": 20 / count})) for count in range(14, 26, 2))
    assert solution.findings["inspection_gain"] > 0
    assert cost.mean < 1.02 * min(one.metrics["cost"].mean for one in periodic)


def exponential_pair(horizon, policy=OPTIMAL):
    """Its best interval between inspections is about 1."""
    parts = {"a": {"life": {"law": "exponential", "mean": 20}, "group": "g"}}
    costs = {"severe_failure": 400, "planned_visit": 1}
    return make(parts, policy, groups={"g": {"copies": 2}}, costs=costs, horizon=horizon)


def test_the_time_step_resolves_the_interval_between_inspections():
    assert wanted_steps(exponential_pair(300).system) == pytest.approx(6 * 300, abs=120)
    with pytest.raises(InputError, match="too long for g, which needs a visit about every 1;"):
        choose_method(exponential_pair(30_000))


@pytest.mark.slow
def test_inspections_stay_frequent_over_a_long_horizon():
    solution = Decomposition().solve(
        revise(exponential_pair(300), {"method.histories": 6400}).case(), 1, Workspace()
    )
    assert solution.value < 1.02 * evaluate(exponential_pair(300, {"period": 1})).metrics["cost"].mean


def test_the_fixed_rule_for_one_part_is_age_replacement():
    bearing, costs = {"life": weibull(2.5, 1000), "cost": 0.5}, {"failure": 4.5, "planned_visit": 0.5}
    study = make({"a": bearing}, OPTIMAL, horizon=10_000, costs=costs)
    assert best_fixed_rule(study.case(), 1, 2000)["age_limit"]["a"] == pytest.approx(493, rel=0.15)


def test_the_age_distribution_is_that_of_a_renewal_process():
    ages, first = np.linspace(0, 40, 81) ** 1.2, np.eye(81)[0]
    shares = age_distribution(ages, np.full(81, 0.1), first, np.full((401, 81), 0.15 * 0.05), 0.05)
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert shares[-1] @ ages == pytest.approx(-math.expm1(-0.25 * 20) / 0.25, rel=0.02)


@pytest.mark.parametrize(
    ("part", "policy", "system", "named"),
    [
        ({"repair": MINIMAL}, {}, {}, r"repair of a failed part \(system.parts.a.repair\)"),
        ({"adjustment": MINIMAL}, {}, {}, r"adjustments \(system.parts.a.adjustment\)"),
        ({"corrective_time": 0.1}, {}, {}, r"system.parts.a.corrective_time"),
        ({}, {"crews": 1}, {}, r"policy.crews"),
        ({}, {"period": 2}, {}, r"policy.period"),
        ({}, {"opportunistic_limit": 2}, {}, r"policy.opportunistic_limit"),
        ({}, {}, {"horizon": "long-run"}, r"long run \(system.horizon\)"),
        ({}, {}, {"horizon": 50_000}, r"time step of 21 is too long for a"),
    ],
)
def test_what_it_cannot_handle_is_refused_by_name(part, policy, system, named):
    with pytest.raises(InputError, match=named):
        choose_method(make({"a": PART | part}, OPTIMAL | policy, **system))


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"constraints": {"failures": {"max": 1}}}, "constraints"),
        ({"search.objectives": ["failures"]}, "search.objectives"),
        ({"baseline": OPTIMAL}, "baseline"),
        ({"method.name": "renewal"}, "renewal cannot solve"),
    ],
)
def test_other_goals_and_methods_are_refused(values, named):
    with pytest.raises(InputError, match=named):
        choose_method(revise(make({"a": PART}, OPTIMAL), values))
