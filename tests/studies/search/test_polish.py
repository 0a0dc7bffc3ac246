"""Polish and rounding, on functions whose best point is known."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearplan.studies.search.polish import Polisher
from wearplan.studies.search.ranking import Score
from wearplan.studies.search.simplify import simplify
from wearplan.studies.spec.ranges import Choices, Parameter, Range


def parameters(*domains):
    return [Parameter((f"x{index}",), domain) for index, domain in enumerate(domains)]


def scorer(loss, violation=lambda *point: 0.0):
    def score(points):
        numbers = [[math.inf if value == "never" else value for value in point] for point in points]
        return [Score(max(violation(*point), 0.0), loss(*point)) for point in numbers]

    return score


def polish(space, score, start, *, optional=(), budget=2000, constrained=False):
    return Polisher(space, optional, score, budget).polish([start], constrained=constrained, seed=1)


def test_follows_a_narrow_diagonal_valley():
    score = scorer(lambda x, y: 1 + 100 * (x - y) ** 2 + 0.1 * (x + y - 12) ** 2)
    space = parameters(Range(low=0, high=10), Range(low=0, high=10))
    assert polish(space, score, (5.0, 5.0)) == pytest.approx((6, 6), abs=0.02)


def test_goes_far_along_a_valley_on_a_small_budget():
    score = scorer(lambda x, y: 1 + 100 * (x - 0.7 * y) ** 2 + 0.1 * (y - 9) ** 2)
    space = parameters(Range(low=1, high=10), Range(low=1, high=10))
    (reached,) = score([polish(space, score, (2.1, 3.0), budget=180)])
    assert reached.loss < 1.1  # from 4.6


@pytest.mark.parametrize("best", [0.03, 5.0, 4e5])
def test_finds_a_small_optimum_in_a_range_of_many_decades(best):
    score = scorer(lambda x: 2 - 1 / (1 + math.log(x / best) ** 2))
    assert polish(parameters(Range(low=0.01, high=1e6)), score, (7e5,)) == pytest.approx((best,), rel=2e-3)


def test_ends_on_an_active_constraint():
    score = scorer(lambda x, y: 1 + x + 4 * y, lambda x, y: 4 - x * y)
    space = parameters(Range(low=0, high=10), Range(low=0, high=10))
    x, y = polish(space, score, (3.0, 1.4), constrained=True)
    assert x * y >= 4
    assert 1 + x + 4 * y == pytest.approx(9, rel=2e-3)


def test_keeps_to_steps_and_choices():
    score = scorer(lambda x, y: 1 + (x - 3.3) ** 2 + (y - 2) ** 2)
    space = parameters(Range(low=0.25, high=9, step=0.5), Choices(choices=(1, 2.5, 7)))
    assert polish(space, score, (8.75, 7.0)) == (3.25, 2.5)


def test_stays_within_its_budget():
    seen = []
    score = scorer(lambda *point: seen.append(point) or sum(point))
    polish(parameters(*[Range(low=1, high=2)] * 5), score, (1.5,) * 5, budget=50)
    assert 1 < len(seen) <= 51


def test_an_idle_limit_becomes_never_and_the_others_are_rounded_as_cost_allows():
    score = scorer(lambda idle, soft, sharp: 1 + 1e-4 * (soft - 15.3) ** 2 + (sharp - 8.237) ** 2)
    space = parameters(*[Range(low=0, high=30)] * 3)
    assert simplify(space, {0, 1, 2}, (21.7, 15.3, 8.237), score, 1e-4) == ("never", 15, 8.24)


def test_two_limits_that_cover_for_each_other_are_not_both_dropped():
    score = scorer(lambda x, y: 1 + (min(x, y) > 20))
    plan = simplify(parameters(*[Range(low=0, high=30)] * 2), {0, 1}, (11.3, 12.9), score, 1e-4)
    assert plan.count("never") == 1


@given(st.lists(st.floats(0.5, 29.5), min_size=1, max_size=5), st.floats(0, 1e-2))
def test_rounding_keeps_its_allowance_the_range_and_the_constraint(best, slack):
    score = scorer(
        lambda *x: 1 + sum((a - b) ** 2 for a, b in zip(x, best, strict=True)), lambda *x: x[0] - best[0]
    )
    plan = simplify(parameters(*[Range(low=0.5, high=29.5)] * len(best)), (), tuple(best), score, slack)
    assert score([plan])[0] <= Score(0, 1 + slack)
    assert all(0.5 <= value <= 29.5 for value in plan)


def test_quick_rounding_finds_the_same_plan_with_fewer_evaluations():
    best = [3.02, 7.96, 14.1, 2.49, 21.7]
    space, plans, seen = parameters(*[Range(low=0, high=30)] * 5), [], {False: set(), True: set()}
    for quick, points in seen.items():

        def loss(*point, points=points):
            points.add(point)
            return 1 + 1e-2 * sum((a / b - 1) ** 2 for a, b in zip(point[:4], best, strict=False))

        plans.append(simplify(space, range(5), tuple(best), scorer(loss), 1e-5, quick=quick))
    assert plans == [(3, 8, 14, 2.5, "never")] * 2
    assert len(seen[True]) < 0.7 * len(seen[False])
