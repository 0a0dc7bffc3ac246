"""The simulator, the fixed rules and the study's tables."""

import math

import numpy as np
import pytest

from tests.studies.kinds.multistate.cases import USE, exponential, make, near, pair, simulated, weibull
from wearplan.studies import InputError, load, revise
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.kinds.multistate.solvers.interventions import action_name, actions, count_actions

ONE = {"a": {"life": exponential(20), "cost": 3}}


@pytest.mark.parametrize(
    ("policy", "cost"),
    [
        ({"kind": "never"}, 20_019),
        ({"kind": "on-failure", "delay": 1}, 11_267),
        ({"kind": "on-degradation", "delay": 1}, 8_467),
    ],
)
def test_the_three_rules_match_the_reference(policy, cost):
    assert near(simulated(load("equipment"), 300_000, policy)["cost"], cost, 1 / cost)


@pytest.mark.parametrize("rate", [0, 0.03])
def test_one_exponential_part_has_closed_forms(rate):
    def annuity(decay):
        return -math.expm1(-decay * 100) / decay if decay else 100

    left = simulated(make(ONE, {"kind": "never"}, discount_rate=rate))
    assert near(left["cost"], 5 * (annuity(rate) - annuity(rate + 1 / 20)))
    assert near(left["downtime"], 100 - annuity(1 / 20))
    renewed = simulated(make(ONE, {"kind": "on-failure"}, discount_rate=rate))
    assert near(renewed["cost"], 13 / 20 * annuity(rate))
    assert near(renewed["visits"], 5)


def test_nothing_ages_or_is_charged_in_the_workshop_or_while_failed():
    parts = {"a": {"life": {"law": "uniform", "low": 10, "high": 10 + 1e-9}, "cost": 3}}
    metrics = simulated(make(parts, {"kind": "on-failure", "delay": 2}, workshop_time=13), 10)
    assert (metrics["visits"].mean, metrics["downtime"].mean) == pytest.approx((4, 8))
    assert metrics["cost"].mean == pytest.approx(4 * 13 + 8 * 5)


def test_sets_that_share_a_part_are_replaced_as_one():
    parts = ONE | {name: {"life": exponential(1e12), "cost": 1} for name in "bcd"}
    metrics = simulated(make(parts, {"kind": "on-failure"}, replaced_together=[["b", "c"], ["c", "a"]]), 1000)
    assert [metrics[f"replacements.{name}"].mean for name in "abcd"] == [metrics["visits"].mean] * 3 + [0]


def test_a_degraded_part_without_a_repair_cost_is_replaced():
    parts = {"a": ONE["a"] | {"degraded_life": exponential(5)}}
    metrics = simulated(make(parts, {"kind": "on-degradation"}))
    assert near(metrics["cost"], 5 * 13)
    assert metrics["failures"].mean == 0


def test_a_hundred_parts_fail_at_the_sum_of_their_rates():
    parts = {f"p{number}": {"life": exponential(2000)} for number in range(100)}
    assert near(simulated(make(parts, {"kind": "on-failure"}), 5000)["visits"], 5)


def test_the_actions_are_those_of_the_paper():
    system = load("equipment").system
    first = ["", "replace C1"]
    block = ["", "repair C3", "replace C2, replace C3"]
    last = ["", "repair C4", "replace C4"]
    table = {", ".join(filter(None, (a, b, c))) for a in first for b in block for c in last} - {""}
    assert sorted(action_name(system, action) for action in actions(system)) == sorted(table)
    assert count_actions(system) == 17


def test_histories_do_not_depend_on_how_they_are_split():
    study, edges = pair(policy={"kind": "on-degradation", "delay": 3}), block_edges(1000, 10)
    whole, tail = (study.kind.simulate(study.case(), 3, part).totals for part in (edges, edges[6:]))
    np.testing.assert_equal({name: totals[6:] for name, totals in whole.items()}, tail)


def test_a_rule_with_a_reward_stops_and_its_shares_add_up():
    parts = {"a": {"life": exponential(50), "degraded_life": exponential(5)}}
    metrics = simulated(make(parts, {"kind": "on-degradation", "delay": 5, "reward": USE}, horizon=1e4))
    assert near(metrics["share.recalled_degraded"], math.exp(-1))
    assert near(metrics["reward"], 55 * math.exp(-1))
    assert sum(one.mean for name, one in metrics.items() if name.startswith("share.")) == pytest.approx(1)


@pytest.mark.parametrize("rate", [0, 0.03])
def test_curves_follow_the_closed_form(rate):
    study = make(ONE, {"kind": "never"}, discount_rate=rate)
    curves = study.kind.describe(study.case(), 1)
    dates = curves["date"].values
    failed = -np.expm1(-dates / 20)
    paid = -np.expm1(-rate * dates) / rate if rate else dates
    cost = 5 * (paid + np.expm1(-(rate + 1 / 20) * dates) / (rate + 1 / 20))
    assert curves["state_share"].sel(state="failed").values == pytest.approx(failed, abs=0.015)
    assert curves["state_share"].sum("state").values == pytest.approx(1)
    assert curves["cumulative_cost"].values == pytest.approx(cost, abs=0.01 * cost[-1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"system.replaced_together": [["C2", "C33"]]},
            "replaced_together: unknown part 'C33'; did you mean",
        ),
        ({"policy.delay": 1}, 'policy.delay: has no meaning for kind = "optimal"'),
        ({"policy.kind": "optimal-stop"}, "policy.reward: is missing"),
        ({"policy.kind": "optimum"}, "did you mean 'optimal'"),
        ({"system.workshop_time": -1}, "workshop_time: should be greater than or equal to 0"),
        ({"system.horizon": 1e12}, "share one unit of time"),
    ],
)
def test_bad_studies_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        revise(load("equipment"), change)


def test_what_is_not_counted_is_said():
    parts = {"a": {"life": weibull(2, 50), "cost": 3}}
    assert "costs do not count" in make(parts, {"kind": "optimal-stop", "reward": USE}).warnings[0]
    assert "method.steps is unused" in make(parts, {"kind": "never"}, {"steps": 10}).warnings[0]
    assert "downtime is 0" in make(parts, downtime=0).warnings[0]
