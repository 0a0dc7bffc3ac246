import math

import pytest

from wearplan.flows import compare, evaluate
from wearplan.studies import InputError, load, revise


def test_changes_are_paired_and_in_percent_of_the_first():
    names = ["aircon-corrective", "aircon-published-overhaul", "aircon-published-opportunistic"]
    first, *others = compare(names, histories=100_000).policies
    for other, cost in zip(others, (15_952.6, 15_755.7), strict=True):
        change = other.change_percent["cost"]
        unpaired = 100 * math.hypot(first.metrics["cost"].stderr, other.metrics["cost"].stderr) / 17_160.7
        assert change.mean == pytest.approx(100 * (cost / 17_160.7 - 1), abs=4 * change.stderr)
        assert change.stderr < 0.8 * unpaired
    assert "planned_visits" not in others[0].change_percent


def test_a_policy_does_not_differ_from_itself():
    _, again = compare(["pair-yearly", "pair-yearly"], histories=2000, seed=5).policies
    assert {(change.mean, change.stderr) for change in again.change_percent.values()} == {(0, 0)}
    assert again.metrics == evaluate("pair-yearly", method="monte-carlo", histories=2000, seed=5).metrics


def test_another_system_is_warned_of():
    dearer = revise(load("pair-yearly"), {"costs.failure": 3000})
    assert "different systems" in compare(["pair-yearly", dearer], histories=100).warnings[-1]


@pytest.mark.parametrize(
    ("studies", "problem"),
    [
        (["pair-yearly"], "two studies or more"),
        (["pair-yearly", "pair-safe"], "is a range"),
        (["pair-yearly", "track-published"], "like with like"),
    ],
)
def test_what_cannot_be_compared_is_refused(studies, problem):
    with pytest.raises(InputError, match=problem):
        compare(studies)
