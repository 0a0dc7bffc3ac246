"""The tuned rules with a limit age for each part."""

import pytest

from tests.studies.kinds.multistate.cases import checked, make, weibull
from wearplan.studies.kinds.multistate.rules import fixed

PRICES = {"cost": 8000, "repair_cost": 150}


def tuned(study):
    return [rule for rule in fixed.fixed_rules(study.case(), 1) if "kind" not in rule.policy]


@pytest.mark.slow
def test_one_part_gets_the_best_age_of_age_replacement():
    """In the long run that age is 493, at a cost rate of 0.00346204. A horizon only lowers the cost."""
    parts = {"a": {"life": weibull(2.5, 1000), "cost": 1, "failure_cost": 4}}
    *_, by_age = tuned(make(parts, {"kind": "optimal", "when_stable": True}, visit=0, horizon=8000))
    assert by_age.policy["visit_at_age"]["a"] == pytest.approx(493, rel=0.15)
    assert checked(by_age)["cost"].mean < 8000 * 0.00346204


def test_a_tuned_period_matches_the_best_block_replacement():
    """Renewing all five parts 16 times costs 25,935, by the renewal function."""
    parts = {f"p{scale}": {"life": weibull(3, scale), **PRICES} for scale in range(6, 11)}
    study = make(parts, {"kind": "optimal", "when_stable": True}, visit=300, downtime=1e6, horizon=30)
    _, by_period, by_age = tuned(study)
    assert 30 / 19 < by_period.policy["period"] < 30 / 15
    assert checked(by_period)["cost"].mean == pytest.approx(25_935, rel=0.01)
    assert checked(by_age)["cost"].mean < 25_935


def test_no_visit_is_planned_for_a_stable_unit_unless_the_policy_allows_it():
    parts = {f"p{scale}": {"life": weibull(3, scale), "cost": 300} for scale in range(6, 11)}
    study = make(parts, visit=1500, downtime=1e6, horizon=30)
    (rule,) = tuned(study)
    metrics = checked(rule, 5000)
    assert metrics["visits"].mean == metrics["failures"].mean
    assert all(0 < age < 10 for age in rule.policy["renew_at_any_visit_from_age"].values())
    _, on_failure, _ = fixed.fixed_rules(study.case(), 1)
    assert metrics["cost"].mean < 0.7 * checked(on_failure, 5000)["cost"].mean


def test_parts_that_improve_with_age_are_kept():
    parts = {name: {"life": weibull(0.7, 20), "cost": 3, "failure_cost": 50} for name in "ab"}
    (rule,) = tuned(make(parts, {"kind": "optimal", "when_stable": True}))  # it only gives up near the end
    assert not {"renew_at_any_visit_from_age", "visit_at_age", "period"} & set(rule.policy)
