import csv

import openpyxl
import pandas as pd
import pytest

from tests.flows.reporting.conftest import AWKWARD
from wearplan.flows import export
from wearplan.storage.display.spreadsheets import write_table
from wearplan.studies import InputError


def test_the_plan_and_the_trials_are_written_whole(components, tmp_path):
    export(components, to=tmp_path / "plan.xlsx")
    plan = pd.read_excel(tmp_path / "plan.xlsx")
    assert dict(zip(plan["part"], plan["value"], strict=True)) == components.policy["opportunistic_limit"]
    export(components, "trials", to=tmp_path / "trials.csv")
    trials = pd.read_csv(tmp_path / "trials.csv")
    assert trials["cost (EUR)"].tolist() == pytest.approx(
        components.dataset.trial_objectives[:, 0].values, rel=1e-14
    )
    assert "opportunistic_limit.a/b (year)" in trials
    assert len(export(components, "pareto")) == len(components.pareto)
    assert export(components, "metrics")["baseline"][0] == components.baseline["cost"].mean


def test_a_stopped_run_gives_its_trials_so_far(components, stopped):
    run = stopped(components, 0.7)
    assert 0 < len(export(run, "trials")) == run.trials < components.trials


def test_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "+1", "-A", "@x", " \t=1", "#N/A", "压缩机", "a\x1bb"]
    table = pd.DataFrame({"=part": names, "value": [-1.5, "never", *[0.0] * 6]})
    write_table(table, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][:-1]] == [
        (one, "s") for one in ["=part", *names[:-1]]
    ]
    assert (sheet["B2"].value, sheet["A9"].value) == (-1.5, "a\\x1bb")
    write_table(table, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[0] for row in rows] == ["'=part", *(f"'{name}" for name in names[:5]), *names[5:]]
    assert rows[1][1] == "-1.5"


def test_a_slice_is_what_xarray_selects(multistate):
    mode = f"{AWKWARD[1]} failed"
    table = export(multistate, "value", at={"mode": mode, "age_2": 0, "age_3": 0, "age_4": 1})
    expected = multistate.dataset.value.sel(mode=mode, age_2=0, age_3=0, age_4=0)
    assert table["value"].tolist() == expected.values.tolist()
    assert table["time (day)"].tolist() == expected.time.values.tolist()
    assert set(table["mode"]) == {mode}


@pytest.mark.parametrize(
    ("what", "options", "message"),
    [
        ("valeu", {}, "did you mean 'value'"),
        ("trials", {}, "unknown table"),
        ("time", {}, "unknown table"),
        ("plan", {"at": {"time": 0}}, "leave it out"),
        ("value", {"at": {"tim": 0, "mode": "stabel"}}, r"(?s)did you mean 'time'.*did you mean 'stable'"),
        ("value", {"at": {"time": 20_000}}, "from 0 to 10000"),
        ("value", {"at": {"time": "soon"}}, "should be a number"),
        ("plan", {"to": "plan.xls"}, r"\.csv or \.xlsx"),
    ],
)
def test_a_bad_export_is_refused(multistate, what, options, message):
    with pytest.raises(InputError, match=message):
        export(multistate, what, **options)


def test_the_terminal_lists_slices_and_exports(wearplan, multistate, components):
    assert "It stores convergence" in wearplan("show", multistate.location)
    assert "Expected cost to come" in wearplan("show", multistate.location, "--list")
    at = ["--at", f"mode={AWKWARD[1]} failed", "--at", "age_2=0"]
    shown = wearplan("show", multistate.location, "decision", *at)
    assert (
        f"mode = {AWKWARD[1]} failed" in shown and "replace =1+1, replace a/b" in shown and "nothing" in shown
    )
    delays = wearplan(
        "show", multistate.location, "delay", *at, "--at", "age_3=0", "--at", "age_4=0", "--json"
    )
    assert (delays["values"][0], delays["values"][-1]) == (0, "never")
    assert all(name in wearplan("show", components.location, "spares") for name in AWKWARD[-1:])
    assert "opportunistic_limit,'=1+1," in wearplan("export", components.location)
