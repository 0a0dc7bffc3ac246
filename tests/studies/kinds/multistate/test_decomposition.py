"""The `decomposition` solver: against closed forms and the lattice, and as a stored run."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from tests.studies.kinds.multistate.cases import (
    USE,
    Killed,
    Workspace,
    checked,
    exponential,
    make,
    near,
    pair,
    solve,
    systems,
    weibull,
)
from wearplan.flows import advise, advise_fleet, export, forecast, list_plots, plot, run
from wearplan.flows.cli.dataset_output import print_slice
from wearplan.flows.reporting.run_summary import finding_lines
from wearplan.kernels.multistate import simulation as kernel
from wearplan.studies.core.advice import Condition
from wearplan.studies.core.errors import InputError, WearplanError
from wearplan.studies.core.metrics import block_edges
from wearplan.studies.core.seeds import derive_seed
from wearplan.studies.kinds.multistate.decision_table import listed_conditions
from wearplan.studies.kinds.multistate.model.kernel_inputs import equipment_of, start_of
from wearplan.studies.kinds.multistate.rules import fixed
from wearplan.studies.kinds.multistate.solvers.decomposition import method
from wearplan.studies.kinds.multistate.solvers.stored import stored_policy

METHOD = {"name": "decomposition", "steps": 60, "histories": 4000}
WHEN_STABLE = {"kind": "optimal", "when_stable": True}


@pytest.fixture(autouse=True, scope="module")
def short_tuning():
    with pytest.MonkeyPatch.context() as patch:
        for name, size in {
            "_TUNING_ROUNDS": 2,
            "_MOST_HISTORIES": 300,
            "_MOST_VALUE_HISTORIES": 8000,
        }.items():
            patch.setattr(method, name, size)
        patch.setattr(fixed, "_TUNING_WORK", 1e5)
        yield


def policy_of(study, solution):
    return stored_policy(study.case(), lambda name: solution.data[name].values)


@pytest.mark.slow
def test_one_part_follows_age_replacement():
    parts = {"bearing": {"life": weibull(2.5, 1000), "cost": 0.5, "failure_cost": 4}}
    solution = solve(make(parts, WHEN_STABLE, METHOD, visit=0.5, horizon=10_000))
    assert solution.findings["first_visit"] == pytest.approx(493, rel=0.15)
    assert checked(solution, 10_000)["cost"].mean < 0.003462 * 10_000


def test_memoryless_parts_are_kept_until_they_fail():
    parts = {name: {"life": exponential(mean), "cost": 7} for name, mean in (("a", 20), ("b", 50))}
    solution = solve(make(parts, WHEN_STABLE, METHOD, downtime=1e6, discount_rate=0.01))
    exact = (1 / 20 + 1 / 50) * 17 * -math.expm1(-1) / 0.01
    assert near(checked(solution, 10_000)["cost"], exact)
    assert solution.value == pytest.approx(exact, rel=0.02)
    assert np.isinf(solution.data["limit_age"]).all()
    assert abs(solution.value - exact) < 4 * solution.findings["value_stderr"] < 0.03 * exact


def test_the_plan_in_words_and_in_the_terminal_gives_ages(capsys):
    study = make({name: {"life": weibull(3, 40), "cost": 2} for name in "ab"}, method=METHOD)
    solution = solve(study)
    words = " ".join(study.kind.in_words(study.case(), solution.findings))
    assert "limit age" in words
    assert "decision map" not in words
    print_slice(solution.data, "part_value", {"part": "a", "stage": "stable", "time": "50"})
    assert "part_clock" in capsys.readouterr().out


@pytest.mark.slow
def test_a_failure_too_rare_to_be_simulated_is_still_forestalled():
    parts = {"rotor": {"life": weibull(4, 500), "cost": 1, "failure_cost": 1e7}}
    solution = solve(make(parts, WHEN_STABLE, METHOD, visit=1))
    assert solution.findings["first_visit"] == pytest.approx(500 * (2 / 3e7) ** 0.25, rel=0.2)


@pytest.mark.parametrize("rate", [0, 0.01])
def test_advice_counts_a_failure_too_rare_to_be_simulated(rate):
    parts = {"rotor": {"life": exponential(1e9), "cost": 1, "failure_cost": 1e9}}
    study = make(parts, method=METHOD, discount_rate=rate)
    solution = solve(study)
    adviser = study.kind.adviser(study.case(), lambda name: solution.data[name].values)
    exact = -math.expm1(-rate * 60) / rate if rate else 60
    assert adviser.advise([Condition(40.0)])[0].value == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(("given", "taken"), [(300, 300), (20, 200)])
def test_under_auto_the_steps_are_taken_or_said_to_be_too_few(given, taken):
    study = make({"belt": {"life": weibull(3, 80), "cost": 2}}, method={"steps": given})
    solution = method.Decomposition().solve(study.case(), 1, Workspace())
    assert solution.data.sizes["time"] == taken + 1
    assert any("method.steps" in one for one in solution.warnings) == (given != taken)


@pytest.mark.parametrize(
    "system", [{}, {"replaced_together": [["pump", "belt"]], "discount_rate": 0.02}, {"downtime": 0.5}]
)
def test_it_is_close_to_the_lattice(system):
    best = solve(pair({"name": "lattice", "steps": 30}, WHEN_STABLE, **system))
    solution = solve(pair(METHOD, WHEN_STABLE, **system))
    cost = checked(solution, 10_000)["cost"]
    assert cost.mean < 1.02 * checked(best, 10_000)["cost"].mean
    assert near(cost, solution.value, 0.015)


@pytest.mark.slow
@settings(max_examples=8, deadline=None, derandomize=True)
@given(systems(3))
def test_it_is_close_to_the_lattice_on_any_small_system(system):
    best = solve(make(**system, method={"name": "lattice", "steps": 20}))
    solution = solve(make(**system, method=METHOD))
    assert checked(solution, 10_000)["cost"].mean < 1.03 * checked(best, 10_000)["cost"].mean


def test_failures_match_their_hazard():
    parts = {
        "old": {"life": weibull(3, 40), "age": 30, "cost": 5},
        "worn": {"life": weibull(2, 30), "degraded_life": weibull(2, 5), "age": 10, "cost": 5},
    }
    study = make(parts, method=METHOD)
    case, rule = study.case(), policy_of(study, solve(study)).rule
    totals, excess = kernel.totals_and_excess_failures(equipment_of(case), rule, start_of(case), 1, 10_000)
    failures = totals[kernel.PER_PART :: 3]
    assert (failures > 1000).all()
    assert (np.abs(excess) < 4 * np.sqrt(failures)).all()


def test_a_resumed_solve_and_a_stored_policy_are_the_same(tmp_path):
    study = pair(METHOD, WHEN_STABLE)
    whole = solve(study)
    with pytest.raises(Killed):
        solve(study, Workspace(tmp_path / "state.zarr", last=2))
    resumed = solve(study, Workspace(tmp_path / "state.zarr"))
    assert resumed.value == whole.value
    assert resumed.data.identical(whole.data)
    stored = study.kind.simulate_solved(study.case(), whole.data, 7, block_edges(500))
    assert stored.metrics() == checked(whole, 500)
    with pytest.raises(WearplanError, match="does not fit"):
        study.kind.simulate_solved(study.case(), whole.data.isel(part=[0]), 7, block_edges(500))


def test_stopping_is_refused_by_name():
    with pytest.raises(InputError, match=r"policy\.reward"):
        solve(pair(METHOD, {"kind": "optimal-stop", "reward": USE}))


def many_parts(count):
    parts = {f"p{one}": {"life": weibull(3, 150 + one), "cost": 2} for one in range(count)}
    return make(parts, method=METHOD | {"steps": 20}, visit=50, downtime=1e4)


def test_the_table_of_decisions_lists_the_failure_of_each_of_200_parts():
    assert len({one.failed for one in listed_conditions(many_parts(200).case())}) == 201


@pytest.mark.slow
def test_each_of_70_parts_is_renewed_from_its_own_limit_age():
    study = many_parts(70)
    solution = solve(study)
    adviser = study.kind.adviser(study.case(), lambda name: solution.data[name].values)
    limits = solution.data["limit_age"].sel(time=50).values
    older = np.arange(70) % 3 == 0
    ages = dict(zip(study.system.parts, np.where(older, 1.1, 0.9) * limits, strict=True))
    condition = Condition(50.0, ages, failed=("p0",))
    assert np.isfinite(limits).all()
    assert list(adviser.advise([condition])[0].work) == [f"p{one}" for one in np.flatnonzero(older)]


@pytest.mark.slow
def test_a_run_is_the_same_on_any_workers_and_serves_every_reader(client, tmp_path):
    study = pair(METHOD, WHEN_STABLE, discount_rate=0.01)
    done = run(study, out=tmp_path / "run", client=client)
    assert (
        done.value
        == method.Decomposition()
        .solve(study.case(), derive_seed(study.search.seed, "solve"), Workspace())
        .value
    )
    cost, new = done.metrics["cost"], advise(done, time=0)
    assert near(cost, new.value, 4 * new.stderr / new.value)
    assert any("separate simulation" in line and "±" in line for line in finding_lines(done))
    fleet = {"unit": ["A", "B"], "time": [50, 99.9], "age_belt": [2, 2], "failed": ["pump", "pump"]}
    units = advise_fleet(done, fleet).units
    assert (units["A"].work, units["B"].decision) == ({"pump": "replace"}, "leave")
    assert units["B"].value == pytest.approx(0.5, rel=1e-3)
    assert {"limit_age", "part_values"} <= set(list_plots(done))
    assert len(plot(done, "part_values", part="belt", time=20).axes[0].lines) == 1
    assert len(export(done, "limit_age", at={"part": "belt"})) == 61
    assert "standard error" in export(done, "decisions")
    assert forecast(done, out=tmp_path / "forecast", histories=200, client=client).dataset
