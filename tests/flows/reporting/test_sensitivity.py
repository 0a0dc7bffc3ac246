import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from wearplan.flows import evaluate, sensitivity
from wearplan.studies import InputError, build, load, revise
from wearplan.studies.search.sensitivity_ranges import PolicyNumber, walk_together, walks
from wearplan.studies.spec.ranges import Choices


def ends(number, passes):
    def judge(tries):
        return ["none" if passes(value) else "objective" for value in tries.values()]

    found = walk_together(dict(enumerate(walks(number))), judge)
    return found[0].value, found[1].value


@pytest.mark.filterwarnings("ignore:Do not use the `random` module")  # the client's threads do
@given(st.floats(1e-6, 1e9), st.floats(0.1, 0.99), st.floats(1.01, 100))
def test_ends_lie_just_inside_the_true_ones_at_any_scale(value, below, above):
    low, high = below * value, above * value
    found = ends(PolicyNumber(value, None, 1.0), lambda one: one != "never" and low <= one <= high)
    for end, true in zip(found, (low, high), strict=True):
        assert low <= end <= high
        assert abs(end - true) <= max(0.05 * abs(true - value), 0.002 * value)


def test_ranges_from_never_from_zero_and_among_choices():
    assert ends(PolicyNumber("never", None, 30), lambda one: one >= 20) == (
        pytest.approx(20.5, abs=0.5),
        "never",
    )
    assert ends(PolicyNumber(0, None, 30), lambda one: True) == (0, "never")
    choices = Choices(choices=[4, 1, "never", 2, 8])
    assert ends(PolicyNumber(2.0, choices, 1.0), lambda one: one in (4, "never")) == (2, 4)


def periodic_replacement(scale):
    """With minimal repair the cost rate is (2 + (T / scale)²) / T."""
    part = {
        "life": {"law": "weibull", "shape": 2, "scale": scale},
        "cost": 2,
        "repair": {"model": "ara1", "efficiency": 0},
        "repair_cost": 1,
    }
    system = {"kind": "components", "horizon": "long-run", "parts": {"pump": part}}
    return build({"system": system, "policy": {"age_limit": {"pump": math.sqrt(2) * scale}}})


@pytest.mark.parametrize("scale", [0.01, 1e6])
def test_ranges_and_swings_match_a_closed_form(scale):
    found, best = sensitivity(periodic_replacement(scale)), math.sqrt(2)
    low, high = (brentq(lambda t: 2 / t + t - 1.005 * 2 * best, *ends) for ends in ((1, best), (best, 2)))
    (leeway,) = found.ranges
    assert low <= leeway.low / scale <= low + 0.05 * (best - low)
    assert high >= leeway.high / scale >= high - 0.05 * (high - best)
    swings = {swing.key: swing for swing in found.swings}
    assert swings["parts.pump.cost"].raised * scale == pytest.approx(2.2 / best + best, rel=1e-4)
    assert swings["parts.pump.life.scale"].lowered * scale == pytest.approx(2 / best + best / 0.81, rel=1e-4)
    assert found.swings[0].key == "parts.pump.life.scale"
    assert found.warnings == ()


def test_a_lognormal_is_moved_by_its_median_whatever_the_unit():
    def swing(unit):
        part = {"life": {"law": "lognormal", "mu": math.log(unit), "sigma": 0.5}, "cost": 1}
        found = sensitivity(
            build({"system": {"kind": "components", "horizon": 3 * unit, "parts": {"A": part}}})
        )
        return next(one.raised for one in found.swings if one.key.endswith("mu")) / found.reference

    assert swing(1) == pytest.approx(swing(8760)) == pytest.approx(0.9, abs=0.02)


def test_a_constraint_ends_a_range():
    study = load("aircon-published-opportunistic")
    bound = 1.002 * evaluate(study).metrics["failures"].mean
    found = sensitivity(revise(study, {"constraints.failures.max": bound}))
    leeway = next(one for one in found.ranges if one.key == "opportunistic_limit.S2")
    assert (leeway.low_cause, leeway.high_cause) == ("objective", "constraint")
    assert evaluate(revise(study, {leeway.key: leeway.high})).metrics["failures"].mean <= bound


def test_a_plan_that_is_not_the_best_is_called_so_and_a_client_changes_nothing(client):
    study = revise(load("track-published"), {"threshold": 7})
    found = sensitivity(study)
    assert "not around the best one" in found.warnings[0]
    assert sensitivity(study, client=client).to_json() == found.to_json()


def test_a_simulated_price_moves_the_cost_exactly_in_proportion():
    found = sensitivity(revise(load("equipment-preventive"), {"policy": {"kind": "never"}}), histories=500)
    swings = {swing.key: swing for swing in found.swings}
    assert swings["costs.downtime"].raised == pytest.approx(1.1 * found.reference)
    assert swings["costs.workshop_visit"].raised == found.reference


def test_a_solved_policy_is_followed_on_the_changed_system(stopping):
    found = sensitivity(stopping, histories=20_000)
    swing = next(one for one in found.swings if one.key == "parts.electronics.life.mean")
    assert found.ranges == ()
    assert found.reference == pytest.approx(2338, rel=0.02)
    assert swing.lowered < found.reference < swing.raised
    json.dumps(found.to_json(), allow_nan=False)


def test_bad_input_is_refused(components, stopped):
    with pytest.raises(InputError, match=r"(?s)^tolerance: .*\nchange: "):
        sensitivity("track-published", tolerance=0, change=10)
    with pytest.raises(InputError, match="is a range"):
        sensitivity("track")
    with pytest.raises(InputError, match="no plan yet"):
        sensitivity(stopped(components, 0))


def test_the_command_prints_both_tables(wearplan, degradation):
    printed = wearplan("sensitivity", degradation.location, "--change", 0.2)
    assert all(text in printed for text in ("within 0.5%", "interval (day)", "20% lower", "preventive cost"))
