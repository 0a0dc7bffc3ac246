"""Advice on `components` units and fleets, and the work list of a run."""

import json
import math
import subprocess
import sys
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest

from tests.studies.kinds.components.in_service_cases import TRANSFORMER, transformer
from tests.studies.kinds.components.simulation_cases import MINIMAL, make, simulated, weibull
from wearplan.flows import advise, advise_fleet, evaluate, export, report, run
from wearplan.studies import InputError, revise


@pytest.fixture(scope="module")
def pump():
    parts = {
        "seal": {"life": weibull(2, 5), "cost": 1, "age": [1, 3], "quantity": 2},
        "=motor": {"life": weibull(3, 12), "cost": 6, "age": 7, "failure_cost": 2},
    }
    policy = {
        "period": 2,
        "first_visit": 1,
        "overhauls": [4.5],
        "planned_limit": {"seal": 3.5, "=motor": 10},
        "opportunistic_limit": {"seal": 2.5},
        "opportunistic_cutoff": 1,
    }
    study = make(parts, policy, time_unit="year", currency="EUR", start="2026-01-01", discount_rate=0.05)
    return revise(study, {"method.histories": 2000})


@pytest.mark.parametrize("age", TRANSFORMER)
def test_a_transformer_is_advised_by_its_age(age):
    advice = advise(transformer(0), ages={"core": age})
    wait = max(59.5 - age, 0)
    assert (advice.date, advice.work, advice.stderr) == (wait, {"core": "replace"}, None)
    assert advice.value == pytest.approx(TRANSFORMER[age][2], abs=1e-4)
    assert advice.risk == pytest.approx(
        1 - math.exp((age / 81.4432) ** 3.46597 - ((age + wait) / 81.4432) ** 3.46597)
    )


def test_the_next_visit_the_risks_and_the_opportunity(pump):
    advice = advise(pump)
    assert (advice.date, advice.calendar_date, advice.action) == (
        1,
        "2027-01-01",
        "replace seal (no. 2 of 2)",
    )
    assert advice.if_it_fails == ("seal (no. 2 of 2)",)
    hazards = {"seal": (4 - 1 + 16 - 9) / 25, "=motor": (8**3 - 7**3) / 12**3}
    assert advice.part_risks == pytest.approx({name: -math.expm1(-one) for name, one in hazards.items()})
    assert advice.risk == pytest.approx(-math.expm1(-sum(hazards.values())))
    late = advise(pump, time=19.5, ages={"seal": 3, "=motor": 1})
    assert (late.decision, late.if_it_fails) == ("leave", ())
    assert advise(pump, time=20, ages={"seal": 3}).value == 0


@pytest.mark.parametrize("day", ["2027-01-01", "2029-01-01", "2031-01-01", "2033-01-01"])
def test_on_the_day_of_a_visit_it_is_due_whatever_the_leap_years(pump, day):
    advice = advise(pump, time=day, ages={"seal": 4, "=motor": 1})
    assert (advice.decision, advice.calendar_date, advice.action) == ("now", day, "replace seal (both)")


def test_the_cost_to_come_is_that_of_the_study_that_is_left(pump):
    advice = advise(pump, time="42 months", ages={"seal": ["6 months", 2], "=motor": 9})
    changes = {"horizon": 16.5, "first_visit": 1.5, "overhauls": [1]}
    left = revise(pump, changes | {"system.parts.seal.age": [0.5, 2], "system.parts.=motor.age": 9})
    assert (advice.date, advice.action) == (4.5, "replace =motor")
    assert advice.value == pytest.approx(simulated(left, 400_000)["cost"].mean, rel=0.004)


def test_a_failed_unit_is_mended_now_and_pays_for_it(pump):
    advice = advise(pump, failed="=motor")
    assert (advice.decision, advice.action) == ("now", "replace seal (no. 2 of 2), =motor")
    assert advice.value == pytest.approx(
        4 + 2 + 6 + 1 + advise(pump, ages={"seal": [1, 0], "=motor": 0}).value
    )


def test_the_long_run_gives_its_cost_rate():
    part = {"life": weibull(2, 10), "cost": 5, "repair": MINIMAL, "repair_cost": 1}
    advice = advise(make({"a": part}, {"age_limit": 8}, "long-run"), ages={"a": 6})
    assert (advice.date, advice.objective) == (2, "cost_rate")
    assert advice.value == pytest.approx((5.5 + 5 * 0.64) / 8)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"ages": {"seal": -1}}, "cannot be negative"),
        ({"ages": {"seal": [1, 2, 3]}}, "lists 3 ages, but the system has 2"),
        ({"ages": {"sael": 1}}, "did you mean 'seal'"),
        ({"ages": {"seal": 1e200}}, "no chance of reaching"),
        ({"time": 21}, "from 0 to the horizon"),
        ({"time": date(2025, 1, 1)}, "before system.start"),
        ({"degraded": "seal"}, "either works or has failed"),
        ({"histories": 2}, "no simulated futures"),
    ],
)
def test_impossible_units_are_refused(pump, question, message):
    with pytest.raises(InputError, match=message):
        advise(pump, **question)


def test_a_study_with_ranges_or_without_a_unit_is_refused():
    with pytest.raises(InputError, match="has no plan yet"):
        advise("age-replacement")
    with pytest.raises(InputError, match="the study has no time_unit"):
        advise(transformer(0), ages={"core": "3 years"})


def test_a_fleet_is_sorted_by_urgency_and_bad_rows_keep_their_reason(tmp_path):
    file = tmp_path / "fleet.csv"
    rows = [
        "new,2020-01-01,,",
        "=old,1960-01-01,,",
        "late,2031-01-01,,",
        "oldest,,80,",
        "typo,,4O,",
        "soon,,59,2030-07-02",
    ]
    file.write_text("\n".join(["Asset,Installation date,Age,As of", *rows]))
    study = transformer(0, time_unit="year", start="2026-01-01")
    fleet = advise_fleet(study, file, time="2030-01-01", to=tmp_path / "advice.xlsx")
    assert list(fleet.units) == ["oldest", "=old", "soon", "new"]
    assert [fleet.units[name].calendar_date for name in ("oldest", "soon")] == ["2030-01-01", "2031-01-02"]
    assert fleet.units["new"].date == pytest.approx(53.5, abs=0.01)
    assert "row 4, column 'Installation date'" in fleet.refused["late"]
    assert "cannot come after the date of the advice, 2030-01-01" in fleet.refused["late"]
    units = fleet.to_json()["units"]
    assert (units[-1]["unit"], units[-1]["decision"], set(units[-1])) == ("typo", None, set(units[0]))
    sheet = list(openpyxl.load_workbook(tmp_path / "advice.xlsx").active.values)
    assert sheet[2][:4] == ("=old", "now", datetime(2030, 1, 1), "replace core")
    assert sheet[-1][sheet[0].index("reason")] == fleet.refused["typo"]
    with pytest.raises(InputError, match="the fleet's own table"):
        advise_fleet(study, file, to=file)


def test_a_unit_without_an_age_is_not_taken_as_new_in_silence():
    fleet = advise_fleet(transformer(0, time_unit="year"), {"unit": ["a", "b"], "Age （months）": [480, ""]})
    assert [one.date for one in fleet.units.values()] == [19.5, 59.5]
    assert "1 of 2 rows give no age for core" in fleet.warnings[0]


def test_a_run_has_its_work_list_and_gives_advice(pump, client, tmp_path):
    done = run(pump, out=tmp_path / "run", client=client)
    assert done.to_json()["work_list"] == evaluate(pump).to_json()["work_list"]
    table = export(done, "work", to=tmp_path / "work.xlsx")
    assert table.iloc[1].tolist() == [1, date(2027, 1, 1), 1, "replace", "seal", "no. 2", 1, 1]
    assert table["cost (EUR)"].sum() == pytest.approx(sum(visit.cost for visit in done.work_list.visits))
    assert (
        "replace seal (no. 2 of 2)" in report(done, to=tmp_path / "page.html", sensitivity=False).read_text()
    )

    (tmp_path / "fleet.csv").write_text("unit,age_seal\na,1\nb,-3\n")
    command = [sys.executable, "-m", "wearplan.flows", "advise", done.location, "--time", "2026-03-01"]
    fleet = ["--fleet", str(tmp_path / "fleet.csv"), "--to", str(tmp_path / "advice.csv")]
    printed = subprocess.run([*command, *fleet], capture_output=True, text=True, check=True).stdout
    lines = printed.splitlines()
    assert ["b", "not", "advised"] in map(str.split, lines)
    assert any(line.startswith("b was not advised: ") and "-3" in line for line in lines)
    assert pd.read_csv(tmp_path / "advice.csv")["decision"].tolist() == ["wait", "not advised"]
    unit = subprocess.run([*command, "--age", "seal=[3 years,0]", "--json"], capture_output=True, check=True)
    assert json.loads(unit.stdout)["action"] == "replace seal (no. 1 of 2)"


def test_a_visit_keeps_its_calendar_day_in_the_work_list_and_in_advice(pump):
    plan = {"time_unit": "year", "start": "2026-01-01", "horizon": 6, "overhauls": []}
    study = revise(pump, plan | {"first_visit": "2026-07-01", "period": "18 months", "age_limit": "never"})
    days = [visit.calendar_date for visit in evaluate(study, histories=100).work_list.visits]
    assert days == ["2026-07-01", "2028-01-01", "2029-07-01", "2031-01-01"]
    long_run = revise(study, {"horizon": "long-run", "discount_rate": 0})
    asked = ["2027-12-28", "2028-01-01", "2028-01-02"]
    units = advise_fleet(long_run, {"unit": asked, "date": asked}).units
    assert [units[day].calendar_date for day in asked] == ["2028-01-01", "2028-01-01", "2029-07-01"]
    with pytest.raises(InputError, match=r"the horizon, 2032-01-01 \(got 2033-05-01\)"):
        advise(study, time="2033-05-01")


@pytest.mark.parametrize(
    ("changes", "warning", "remedy"),
    [
        ({"horizon": "2029-01-01"}, "the visit of 2029-01-01 falls just before", {"horizon": 3}),
        ({"overhauls": ["2028-01-01"]}, "two visits are made on 2028-01-01", {"overhauls": [2]}),
    ],
)
def test_a_date_that_misses_a_whole_year_by_hours_brings_a_warning(pump, changes, warning, remedy):
    study = revise(
        pump, {"time_unit": "year", "start": "2026-01-01", "first_visit": 1, "period": 1} | changes
    )
    assert [one for one in study.warnings if warning in one]
    assert not [one for one in revise(study, remedy).warnings if "365.25" in one]
