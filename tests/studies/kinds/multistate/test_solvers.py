"""Both solvers, against closed forms, the reference, simulation and each other."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings

from tests.studies.kinds.multistate.cases import (
    QUICK,
    USE,
    Killed,
    Workspace,
    checked,
    exponential,
    make,
    near,
    pair,
    simulated,
    solve,
    systems,
    weibull,
)
from wearplan.kernels.multistate.equipment import DEGRADED, FAILED, REPAIR, REPLACE, STABLE
from wearplan.kernels.multistate.policy import PolicyArrays, Units, plan
from wearplan.studies import InputError, load, revise
from wearplan.studies.kinds.multistate.model.kernel_inputs import equipment_of
from wearplan.studies.kinds.multistate.solvers import value_function
from wearplan.studies.kinds.multistate.solvers.interventions import Workshop, actions
from wearplan.studies.kinds.multistate.solvers.state_space import Space
from wearplan.studies.spec.method_choice import choose_method

both = pytest.mark.parametrize("method", list(QUICK))


@pytest.fixture(autouse=True)
def small_results(monkeypatch):
    """The stored views and curves are tested elsewhere, and would take most of the time here."""
    monkeypatch.setattr(value_function, "_MOST_WORK", 1e5)
    monkeypatch.setattr("wearplan.studies.kinds.multistate.simulation.curves._EVENTS", 100)


def example(name, /, **method):
    return revise(load(name), {f"method.{key}": value for key, value in method.items()})


@both
def test_one_exponential_part_is_replaced_until_a_date(method):
    """With τ left, a visit pays once 5 × 20 (1 - exp(-τ/20)) exceeds its cost, 40."""
    solution = solve(make({"a": {"life": exponential(20), "cost": 30}}, method={"name": method}))
    last = -20 * math.log(1 - 40 / 100)
    assert solution.value == pytest.approx(5 * last - 40 + 2 * (100 - last), rel=1e-3)
    failed = solution.data["delay"].sel(mode="a failed")
    assert float(failed["time"][failed == 0].max()) == pytest.approx(100 - last, abs=float(failed["time"][1]))


@both
def test_age_replacement_is_found_on_a_long_horizon(method):
    parts = {"a": {"life": weibull(2.5, 1000), "cost": 5, "repair_cost": 1}}
    policy = {"kind": "optimal", "when_stable": True}
    solution = solve(make(parts, policy, {"name": method}, visit=0, downtime=1, horizon=8000))
    new = solution.data["value"].sel(mode="stable", age_a=0)
    assert float(new[0] - new.interp(time=2400)) / 2400 == pytest.approx(0.00346204, rel=0.015)
    assert solution.findings["first_visit"] == pytest.approx(493, rel=0.1)
    assert near(checked(solution, 5000)["cost"], solution.value, 0.015)


@both
@pytest.mark.parametrize("rate", [0, 0.01])
def test_one_weibull_part_is_recalled_where_the_closed_form_peaks(method, rate):
    policy = {"kind": "optimal-stop", "reward": USE}
    options = {"name": method} | ({"samples": 8192} if method == "quantization" else {})
    solution = solve(make({"a": {"life": weibull(3, 60)}}, policy, options, discount_rate=rate))
    dates = np.linspace(0, 100, 10_001)
    reward = dates * np.exp(-((dates / 60) ** 3) - rate * dates)
    assert solution.value == pytest.approx(reward.max(), rel=1e-3)
    assert solution.findings["recall_date"] == pytest.approx(dates[reward.argmax()], rel=0.02)


@both
@pytest.mark.parametrize("keys", [{"location": 20}, {"defective": 0.9}, {"defective": 0.3}], ids=str)
def test_a_weibull_part_that_fails_late_or_never(method, keys):
    options = {"name": method} | ({"samples": 8192} if method == "quantization" else {})
    parts = {"a": {"life": weibull(3, 40) | keys}}
    solution = solve(make(parts, {"kind": "optimal-stop", "reward": USE}, options))
    dates = np.linspace(0, 100, 10_001)
    failed = -np.expm1(-((np.maximum(dates - keys.get("location", 0), 0) / 40) ** 3))
    assert solution.value == pytest.approx((dates * (1 - keys.get("defective", 1) * failed)).max(), rel=3e-3)


@both
def test_defective_parts_are_replaced_until_a_sound_one_is_fitted(method):
    """Each failure costs a visit of 40, and a share of 0.5 gives one failure on average."""
    parts = {"a": {"life": weibull(2, 5) | {"defective": 0.5}, "cost": 30}}
    solution = solve(make(parts, method={"name": method}))
    assert solution.value == pytest.approx(40, rel=0.02)
    assert near(checked(solution)["cost"], 40, 0.005)


@both
def test_a_unit_that_gains_by_running_is_kept_to_the_horizon(method):
    policy = {"kind": "optimal-stop", "reward": USE}
    options = {"name": method} | ({"samples": 8192} if method == "quantization" else {})
    solution = solve(make({"a": {"life": exponential(400)}}, policy, options))
    assert solution.value == pytest.approx(100 * math.exp(-1 / 4), rel=2e-3)
    assert solution.findings["recall_date"] == "never"
    assert near(checked(solution)["share.reached_horizon"], math.exp(-1 / 4))


@pytest.mark.parametrize(
    ("method", "slack"),
    [({"name": "lattice", "steps": 50}, 0.005), ({"name": "quantization", "ages": 8, "samples": 2048}, 0.02)],
)
def test_equipment_matches_the_reference(method, slack):
    solution = solve(example("equipment", **method))
    assert solution.value == pytest.approx(7525, rel=slack)
    assert checked(solution, 100_000)["cost"].mean == pytest.approx(7525, rel=slack)
    assert solution.warnings == ()


def test_optronic_matches_the_reference():
    solution = solve(example("optronic"))
    assert solution.value == pytest.approx(2338.0, abs=0.1)
    assert solution.findings["recall_date"] == pytest.approx(5033, rel=0.002)
    assert near(checked(solution, 200_000)["reward"], 2338.0)
    degraded = solution.data["delay"].sel(mode="cooler degraded")
    hazard = 1 / 150 + 1 / 11000
    assert float(degraded[0]) == pytest.approx(1 / hazard, abs=10)  # waiting pays while time × hazard < 1
    quantized = solve(example("optronic", name="quantization", samples=4096))
    assert quantized.value == pytest.approx(2338.0, rel=0.02)
    assert checked(quantized, 200_000)["reward"].mean == pytest.approx(2338.0, rel=0.02)


def test_six_ageing_parts_are_quantized_and_beat_both_rules():
    assert choose_method(load("compressor")).name == "quantization"
    study = example("compressor", ages=3, samples=1024, steps=20)
    cost = checked(solve(study), 3000)["cost"]
    for rule in ("on-failure", "on-degradation"):
        assert cost.interval[1] < simulated(study, 3000, {"kind": rule, "delay": 1})["cost"].interval[0]


def test_the_lattice_stays_of_second_order_when_downtime_is_dear():
    """Every failure is then mended, to the very last, at 40 for every 20 units of time."""
    study = make({"a": {"life": exponential(20), "cost": 30}}, method={"steps": 200}, downtime=1e6)
    errors = abs(solve(study).data["convergence"].values - 200)
    assert errors[:-1] / errors[1:] == pytest.approx(4, rel=0.1)


def test_the_lattice_is_of_second_order():
    history = solve(pair({"name": "lattice", "steps": 200})).data["convergence"].values
    assert abs(history[1] - history[0]) > 3 * abs(history[2] - history[1])


@settings(max_examples=8)
@given(systems(2))
def test_the_solvers_agree_with_each_other_and_with_simulation(system):
    lattice, quantized = (solve(make(**system, method=method)) for method in QUICK.values())
    assert quantized.value == pytest.approx(lattice.value, rel=0.03)
    assert near(checked(lattice, 10_000)["cost"], lattice.value, 0.01)
    assert near(checked(quantized, 10_000)["cost"], lattice.value, 0.02)


@given(systems(4))
def test_the_best_visit_is_the_cheapest_of_all_the_actions(system):
    """Both the grid's moves and the policy's choice, against a list of every action, on any values."""
    case = make(**system | {"workshop_time": 0, "downtime": 1e6}).case()
    space, equipment = Space.of(case, 2, lambda *_: np.array([0.0, 10.0])), equipment_of(case)
    values = np.random.default_rng(0).uniform(0, 60, space.states).astype(np.float32)
    stage, clock = space.slot_stage[space.slots], space.grid.clocks[space.slots]
    offsets = (space.slots - space.grid.first[:, STABLE]) * space.grid.stride
    work = np.array(list(actions(case.system)))
    price = np.where(work == REPLACE, equipment.cost, np.where(work == REPAIR, equipment.repair_cost, 0)).sum(
        axis=1
    )
    totals = equipment.visit_cost + price + values[offsets @ (work == 0).T]
    totals[(stage == DEGRADED) @ (work == 0).T] = np.inf
    tables = PolicyArrays(
        space.grid, values[:, None].repeat(3, axis=1), np.full((space.states, 3), -1, np.float32)
    )
    acts = stage.any(axis=1) | case.policy.when_stable
    on_grid = Workshop(case, space).visits(values.astype(float), 0.0).intervene
    chosen = plan(equipment, tables, Units(np.zeros(space.states), stage, clock)).value
    assert on_grid[acts] == pytest.approx(totals.min(axis=1)[acts])
    assert chosen[acts] == pytest.approx(totals.min(axis=1)[acts])
    stage[:, 0] = FAILED
    failed = plan(equipment, tables, Units(np.zeros(space.states), stage, clock)).value
    assert failed == pytest.approx(totals[:, work[:, 0] == REPLACE].min(axis=1))


def test_among_many_parts_a_visit_renews_those_that_are_worth_it():
    """With values that add up part by part, the best work is known. Two parts only pay as a block."""
    parts = {f"p{number}": {"life": weibull(2, 50), "cost": 5} for number in range(12)}
    case = make(parts, downtime=1e6, replaced_together=[["p3", "p7"]]).case()
    space = Space.of(case, 2, lambda *_: np.array([0.0, 10.0]))
    values = space.grid.clocks[space.slots].sum(axis=1, dtype=np.float32)[:, None].repeat(3, axis=1)
    clock = np.array([[0, 9, 1, 8, 6, 2, 4, 3, 7, 0, 10, 4.5]])
    units = Units(np.zeros(1), np.array([[FAILED] + [STABLE] * 11]), clock)
    chosen = plan(equipment_of(case), PolicyArrays(space.grid, values, values), units)
    assert np.flatnonzero(chosen.work[0]).tolist() == [0, 1, 3, 4, 7, 8, 10]
    assert chosen.value[0] == pytest.approx(10 + 7 * 5 + 1 + 2 + 4 + 4.5)


@both
def test_nothing_depends_on_the_unit_of_time(method):
    days, small, large = (solve(pair(QUICK[method], unit=unit)) for unit in (1.0, 1e-6, 86400.0))
    for other in (small, large):
        assert other.value == pytest.approx(days.value, rel=1e-4)
        assert checked(other, 5000)["cost"].mean == pytest.approx(checked(days, 5000)["cost"].mean, rel=1e-3)


@both
def test_free_visits_end(method):
    parts = {"a": {"life": weibull(3, 50), "repair_cost": 0, "cost": 10}}
    solution = solve(make(parts, {"kind": "optimal", "when_stable": True}, QUICK[method], visit=0))
    assert checked(solution, 200)["cost"].mean < 0.2


@both
def test_seventy_parts_that_do_not_age_need_no_axis(method):
    parts = {f"p{number}": {"life": exponential(1400), "cost": 30} for number in range(70)}
    solution = solve(make(parts, method={"name": method}))
    alone = solve(make({"a": {"life": exponential(20), "cost": 30}}))
    assert solution.value == pytest.approx(alone.value, rel=0.005)
    assert solution.data["value"].dims == ("mode", "time")


def test_transitions_carry_each_grid_s_law_to_the_next():
    data = solve(pair(QUICK["quantization"])).data
    law, matrix = data["grid_probability"].values, data["transition"].sel(from_jump=1).values
    assert law.sum(axis=-1) == pytest.approx(1, abs=1e-5)
    assert matrix.sum(axis=-1)[law[:, 0] > 0] == pytest.approx(1, abs=1e-5)
    assert np.einsum("sp,spn->sn", law[:, 0], matrix) == pytest.approx(law[:, 1], abs=1e-5)
    assert (np.diff(data["convergence"].values) <= 1e-6).all()


def test_the_first_grid_has_the_law_of_the_first_jump():
    parts = {"a": {"life": exponential(10), "degraded_life": exponential(5)}, "b": {"life": exponential(30)}}
    first = solve(make(parts, method={"name": "quantization"}, horizon=200)).data.sel(start=0, jump=1)
    degraded = first["chain_mode"].values[first["grid_mode"].values] == "a degraded"
    assert float(first["grid_probability"][degraded].sum()) == pytest.approx(0.75, abs=2e-3)
    assert float((first["grid_probability"] * first["grid_sojourn"]).sum()) == pytest.approx(7.5, rel=2e-3)


@pytest.mark.parametrize(("method", "last"), [("lattice", 25), ("quantization", 1), ("quantization", 5)])
def test_a_solve_resumes_to_the_same_result(method, last, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "wearplan.studies.kinds.multistate.solvers.quantization.method._MOST_STARTS_PER_TASK", 50
    )
    study, path, whole = pair(QUICK[method], workshop_time=7), tmp_path / "checkpoint.zarr", Workspace()
    expected = solve(study, whole)
    with pytest.raises(Killed):
        solve(study, Workspace(path, last))
    rest = Workspace(path)
    assert solve(study, rest).data.equals(expected.data)
    assert rest.offers == whole.offers - last


def test_a_solver_says_when_it_has_not_converged():
    assert "not settled" in solve(pair({"name": "lattice", "steps": 6})).warnings[0]
    assert "not settled" in solve(pair(QUICK["quantization"] | {"iterations": 2})).warnings[0]
    assert "call for" in choose_method(pair({"name": "lattice", "steps": 6})).warnings[0]


@pytest.mark.parametrize(
    ("method", "key"),
    [
        ({"name": "lattice"}, "steps"),
        ({"name": "quantization", "jumps": 1}, "ages"),
        ({"name": "quantization", "ages": 2, "jumps": 1}, "points"),
    ],
)
def test_a_grid_too_large_is_refused_with_one_that_fits(method, key):
    with pytest.raises(InputError, match="GB of memory") as refusal:
        choose_method(example("compressor", **method, **{key: 10**7}))
    most = int(re.search(rf"method.{key} = (\d+) or fewer would fit", str(refusal.value))[1])
    assert choose_method(example("compressor", **method, **{key: most})).name == method["name"]


def test_too_many_ageing_parts_are_refused_a_grid_for_visits_but_not_for_stopping():
    parts = {f"p{number}": {"life": weibull(3, 60 * 400 ** (1 / 3))} for number in range(400)}
    with pytest.raises(InputError, match="merge some parts"):
        choose_method(make(parts, method={"name": "quantization"}))
    solution = solve(make(parts, {"kind": "optimal-stop", "reward": USE}, {"steps": 200}))
    assert solution.findings["recall_date"] == pytest.approx(60 / 3 ** (1 / 3), rel=0.02)
