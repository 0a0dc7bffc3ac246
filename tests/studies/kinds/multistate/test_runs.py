"""Whole runs: what they store, and what `advise` makes of it."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.studies.kinds.multistate.cases import QUICK, Workspace, exponential, make, pair, weibull
from wearplan.flows import advise, advise_fleet, run
from wearplan.studies import InputError, WearplanError, load, revise
from wearplan.studies.core.seeds import derive_seed
from wearplan.studies.spec.method_choice import choose_method

ODD = {
    "a/b": {"life": weibull(2, 50), "cost": 9},
    "<script>": {"life": exponential(60), "degraded_life": weibull(2, 10), "repair_cost": 1, "cost": 9},
    "泵=1": {"life": {"law": "uniform", "low": 20, "high": 70}, "cost": 4},
}


@pytest.fixture(scope="module")
def runs(client, tmp_path_factory):
    few = {"histories": 5000}
    studies = {
        "lattice": pair({"name": "lattice", "steps": 30} | few),
        "quantization": pair(QUICK["quantization"] | few),
        "odd": make(ODD, method={"name": "lattice", "steps": 12} | few),
        "stop": revise(load("optronic"), {"method.histories": 5000}),
    }
    folder = tmp_path_factory.mktemp("runs")
    return {name: run(study, out=folder / name, client=client) for name, study in studies.items()}


def wearplan(*arguments):
    command = [sys.executable, "-m", "wearplan.flows", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.slow
def test_grids_built_on_dask_are_those_built_alone(runs):
    study = runs["quantization"].study
    alone = choose_method(study).method.solve(
        study.case(), derive_seed(study.search.seed, "solve"), Workspace()
    )
    assert alone.value == runs["quantization"].value


@pytest.mark.parametrize("method", list(QUICK))
def test_plain_xarray_slices_what_advise_says(runs, method):
    stored = xr.open_dataset(f"{runs[method].location}/results.zarr", engine="zarr")
    assert float(stored["value"].sel(mode="stable").isel(time=0).values.flat[0]) == pytest.approx(
        runs[method].value
    )
    decisions = set()
    for time in (50, 80, 97):
        for span in (0, 15):
            node = stored.sel(mode="pump degraded").sel(
                time=time, age_belt=40, degraded_for_pump=span, age_pump=0, method="nearest"
            )
            advice = advise(
                runs[method],
                time=float(node["time"]),
                ages={"belt": float(node["age_belt"])},
                degraded={"pump": float(node["degraded_for_pump"])},
            )
            assert advice.value == pytest.approx(float(node["value"]), rel=1e-6)
            assert (advice.date or np.inf) == pytest.approx(float(node["time"] + node["delay"]))
            taken = None if node["decision"] < 0 else stored["action"].values[int(node["decision"])]
            assert taken == (advice.action if advice.decision == "now" else None)
            decisions.add(advice.decision)
    assert decisions == {"now", "wait", "leave"}


@pytest.mark.parametrize("method", list(QUICK))
@pytest.mark.parametrize("state", [{}, {"degraded": {"pump": 3}}, {"failed": ["belt"]}])
def test_the_expected_cost_is_the_mean_of_the_histories(runs, method, state):
    advice = advise(runs[method], time=41, ages={"pump": 23, "belt": 12}, histories=1500, **state)
    costs = np.array([history[-1].total for history in advice.histories])
    assert advice.value == pytest.approx(
        costs.mean(), abs=0.015 * advice.value + 4 * costs.std() / len(costs) ** 0.5
    )
    assert {history[0].planned for history in advice.histories} == {advice.date}


def test_a_failed_unit_is_left_only_near_the_horizon(runs):
    assert advise(runs["lattice"], time=50, failed="pump").work["pump"] == "replace"
    late = advise(runs["lattice"], time=97, failed=["pump", "belt"])
    assert (late.decision, late.value, late.work) == ("leave", pytest.approx(15), {})
    assert advise(runs["lattice"], time=100).value == 0


def test_a_stable_unit_waits_for_its_recall(runs):
    advice = advise(runs["stop"], time=1000, ages={"bearing": 1000})
    assert (advice.decision, advice.action, advice.objective) == ("wait", "stop", "reward")
    assert advice.date == pytest.approx(runs["stop"].findings["recall_date"])
    assert advise(runs["stop"], time=3000, degraded=["cooler"]).decision == "now"
    assert advise(runs["stop"], time=3000, failed=["bearing"]).value == 0


def test_assumptions_are_stated(runs):
    assert (
        advise(runs["lattice"], time=30, ages={"belt": 3}, degraded={"pump": 2}).warnings
        == runs["lattice"].warnings
    )
    said = " ".join(advise(runs["lattice"], time=30, degraded=["pump"]).warnings)
    assert 'ages["belt"] is not given' in said
    assert "only just degraded" in said


@pytest.mark.parametrize(
    ("name", "question", "message"),
    [
        ("lattice", {"time": 10, "ages": {"pump": 11}}, 'ages."pump".: should be from 0 to the time, 10'),
        ("lattice", {"time": 101}, "^time: should be from 0 to the horizon, 100"),
        ("lattice", {"time": float("nan")}, "^time: should be"),
        ("lattice", {"time": "5"}, "^time: should be a number"),
        ("lattice", {"time": 10, "failed": ["pimp"]}, "did you mean 'pump'"),
        ("lattice", {"time": 10, "degraded": ["belt"]}, "belt has no degraded_life"),
        ("lattice", {"time": 10, "degraded": ["pump"], "failed": ["pump"]}, "also given as failed"),
        ("lattice", {"time": 10, "degraded": {"pump": 6}, "ages": {"pump": 5}}, "from 0 to the part's age"),
        ("lattice", {"time": 10, "histories": -1}, "^histories: "),
        ("odd", {"time": 80}, "never stable beyond the age 70"),
        ("stop", {"time": 10, "ages": {"bearing": 5}}, "the age is the time"),
    ],
)
def test_impossible_units_are_refused(runs, name, question, message):
    with pytest.raises(InputError, match=message):
        advise(runs[name], **question)


def test_without_a_start_a_fleets_installation_dates_are_left_out_with_a_warning(runs):
    plain = advise_fleet(runs["lattice"], {"time": [30]})
    dated = advise_fleet(runs["lattice"], {"time": [30], "installed_belt": ["2020-01-01"]})
    assert dated.units == plain.units
    assert any("these dates are left out" in warning for warning in dated.warnings)


def test_odd_names_stay_text(runs):
    stored = runs["odd"].dataset
    assert stored["value"].dims == ("mode", "time", "age_1", "degraded_for_2", "age_3")
    assert stored["age_1"].attrs["part"] == "a/b"
    assert stored["mode_stage"].sel(mode="<script> degraded", part="<script>") == "degraded"
    done = wearplan(
        "advise",
        runs["odd"].location,
        "--time",
        30,
        "--age",
        "泵=1=25",
        "--failed",
        "a/b",
        "--histories",
        1,
        "--json",
    )
    answer = json.loads(done.stdout)
    assert (answer["decision"], answer["work"]["a/b"]) == ("now", "replace")
    assert answer["value"] == advise(runs["odd"], time=30, ages={"泵=1": 25}, failed=["a/b"]).value
    assert answer["histories"][0][-1]["event"] == "horizon"


def test_a_fleet_gets_the_advice_of_its_units(runs, tmp_path):
    file = tmp_path / "fleet.csv"
    file.write_text(
        "Serial;Time;pump age;belt;state pump;degraded_for_pump;failed\n"
        "A;50,5;20;3;;;\n[b]B;;40;30;degraded;9;\nC;97;;;;;Pump, belt\n"
    )
    units = advise_fleet(runs["lattice"], file, time=60).units
    alone = {
        "A": advise(runs["lattice"], time=50.5, ages={"pump": 20, "belt": 3}),
        "[b]B": advise(runs["lattice"], time=60, ages={"pump": 40, "belt": 30}, degraded={"pump": 9}),
        "C": advise(runs["lattice"], time=97, failed=["pump", "belt"]),
    }
    assert {name: (one.date, one.work, one.value) for name, one in units.items()} == {
        name: (one.date, one.work, one.value) for name, one in alone.items()
    }
    printed = wearplan("advise", runs["lattice"].location, "--fleet", file, "--time", 60).stdout
    assert "[b]B" in printed
    assert "Act now on 1, wait on 0, leave 2." in printed


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"age_pump": [1]}, "no column for time"),
        ({"time": [5], "age_pimp": [1]}, "unknown part 'pimp'"),
        ({"time": [5, 5], "age_pump": [7, 9]}, "column 'age_pump': should be from 0 to the time"),
        ({"time": [5], "state_belt": ["degraded"]}, "belt has no degraded_life"),
        ({"time": [5], "state_pump": ["stable"], "failed": ["pump"]}, "another column says failed"),
        ({"time": [5, 6], "unit": ["a", "a"]}, "names an earlier row"),
    ],
)
def test_bad_fleets_are_refused(runs, columns, message):
    with pytest.raises(InputError, match=message):
        advise_fleet(runs["lattice"], pd.DataFrame(columns))


def test_a_damaged_policy_is_never_used(runs, tmp_path):
    copy = shutil.copytree(runs["lattice"].location, tmp_path / "copy")
    next(file for file in (copy / "results.zarr/policy_margin/c").rglob("*") if file.is_file()).unlink()
    with pytest.raises(WearplanError, match="policy_margin"):
        advise(copy, time=10)


def test_a_delay_is_searched_and_its_run_gives_no_advice(client, tmp_path):
    """A degraded part lasts 10 to 12 more, so the best delay is just under 10."""
    parts = {
        "a": {
            "life": exponential(10),
            "degraded_life": {"law": "uniform", "low": 10, "high": 12},
            "cost": 100,
            "repair_cost": 1,
        }
    }
    study = make(parts, {"kind": "on-degradation", "delay": {"low": 0, "high": 15}}, {"histories": 4000})
    searched = run(study, out=tmp_path / "run", trials=30, client=client)
    assert searched.policy["delay"] == pytest.approx(10, abs=0.5)
    with pytest.raises(InputError, match="holds a fixed plan"):
        advise(searched, time=0)
