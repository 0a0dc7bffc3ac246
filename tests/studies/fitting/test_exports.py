"""Exports of other programs give the fit of the plain table, and no remedy leaves out the survivors."""

import numpy as np
import pandas as pd
import pytest

from tests.studies.fitting.test_log_layouts import END, MOTOR, ORDERS, TWO, refusal, same
from wearplan.flows import fit, fit_by

AGES = np.minimum(np.round(1000 * np.random.default_rng(1).weibull(2, 30)) + 1, 1200)
FAILED = AGES < 1200
UPPER = np.ceil(AGES / 200) * 200
LOWER = np.where(FAILED, UPPER - 200, AGES)
OPEN_UPPER = np.where(FAILED, UPPER, np.nan)
NEVADA = {"shape": 2.78786, "scale": 7.05014}


@pytest.fixture(scope="module")
def exact():
    return fit({"time": AGES, "event": FAILED}, "weibull")


@pytest.fixture(scope="module")
def between():
    return fit({"lower": LOWER, "upper": OPEN_UPPER}, "weibull")


def motor(data, **options):
    return fit_by(data, data.columns[2], "weibull", **END | options)["Motor"]


def test_maximo_export():
    data = TWO.set_axis(["WONUM", "ASSETNUM", "COMPONENT", "INSTALLDATE", "ACTFINISH", "WORKTYPE"], axis=1)
    same(motor(data.replace({"Breakdown": "EM"}).assign(STATUS="COMP", Duration=2)), MOTOR)


def test_sap_order_types_are_not_all_taken_as_failures():
    headings = ["Order", "Equipment", "Object part", "Start-up date", "Basic start date", "Order Type"]
    data = TWO.set_axis(headings, axis=1).replace({"Breakdown": "PM01", "Planned replacement": "PM02"})
    assert "'PM02' in" in refusal(motor, data)
    same(motor(data, table={"values": {"PM01": "breakdown", "PM02": "renewal"}}), MOTOR)


def test_cancelled_orders_are_set_aside():
    cancelled = TWO[TWO.Component == "Motor"].assign(Date="2024-05-05", Status="CAN")
    same(motor(pd.concat([TWO.assign(Status="CLOSE"), cancelled])), MOTOR)


def test_work_orders_need_their_assets():
    assert '"system": "HEADING"' in refusal(motor, TWO.rename(columns={"Asset": "Pump"}), drop_bad_rows=True)


def test_pooled_components_are_pointed_out():
    assert any('by="Component"' in one for one in fit(TWO, "exponential", **END).warnings)


def test_a_mistyped_year_does_not_end_the_observation():
    data = pd.concat([TWO, TWO[:1].assign(Date="2204-01-05")])
    assert "far beyond" in refusal(motor, data, until=None)


def test_an_asset_whose_only_order_does_not_count_is_a_survivor():
    motors = ORDERS[ORDERS.Component == "Motor"].iloc[:, :6]
    others = ORDERS[~ORDERS.Asset.isin(motors.Asset)].drop_duplicates("Asset").iloc[:, :6]
    late = pd.concat([motors, others.assign(Date="2026-02-01")]).drop(columns="Component")
    same(fit(late, "weibull", drop_bad_rows=True, **END), MOTOR)
    idle = pd.concat([motors, others.assign(Type="ignore")]).drop(columns="Component").assign(Model="A")
    same(fit_by(idle, "Model", "weibull", **END)["A"], MOTOR)


def test_a_column_that_numbers_the_events_does_not_make_a_log_of_work_orders():
    data = TWO[TWO.Component == "Mechanical seal"][["Asset", "Commissioned", "Date"]].assign(Type="CM")
    numbered = data.assign(Order=data.groupby("Asset").cumcount())
    same(fit(numbered, "weibull", repair="perfect"), fit(data, "weibull", repair="perfect"))


def test_durations_in_hours_and_minutes():
    data = TWO.assign(**{"Downtime (h)": "6:30"})
    assert motor(data).repair_times["corrective"]["mean"] == 6.5


@pytest.mark.parametrize(
    "data",
    [
        {"State F or S": np.where(FAILED, "F", "S"), "State End Time (hr)": AGES},
        {
            "hours": [
                f"{age:g}{'+' * (not failed)}" for age, failed in zip(AGES, FAILED.tolist(), strict=True)
            ]
        },
        {"Failure time": np.where(FAILED, AGES, np.nan), "Suspension time": np.where(FAILED, np.nan, AGES)},
        {"Kilometers": AGES, "Mode": np.where(FAILED, "leak", "Unfailed")},
    ],
)
def test_marks_of_survivors(data, exact):
    same(fit(data, "weibull"), exact)


@pytest.mark.parametrize(
    "data",
    [
        {"Last Inspected": LOWER, "Time Failed": OPEN_UPPER},
        {
            "Start": np.where(LOWER > 0, LOWER.astype(str), "*"),
            "End": np.where(FAILED, UPPER.astype(str), "*"),
        },
        {"Start Time": LOWER, "End Time": UPPER, "Status": np.where(FAILED, "Interval", "Right")},
        {
            "Hours Lower": LOWER,
            "Hours Upper": UPPER,
            "Censoring Indicator": np.where(FAILED, "Interval", "Right"),
        },
    ],
)
def test_layouts_of_intervals(data, between):
    same(fit(data, "weibull"), between)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"lower": LOWER, "upper": np.where(FAILED, UPPER, -1)}, "should be empty"),
        ({"Failure time": np.where(FAILED, AGES, np.nan), "id": range(30)}, "the age that it has reached"),
        ({"hours": AGES, "failed": np.where(FAILED, "yes", "")}, '"": "suspended"'),
        ({"hours": AGES, "status": FAILED + 1}, '"1": "suspended"'),
        ({"hours": AGES, "Cause": np.where(FAILED, "leak", "Suspended")}, '"mode": "Cause"'),
        ({"Age at inspection": UPPER, "Failed": FAILED * 1}, '"1": "found"'),
        ({"Age at inspection": [2, 4], "Failed": [3, 8], "Survived": [9, 5]}, "inspected once"),
    ],
)
def test_survivors_are_neither_dropped_nor_counted_as_failures(data, words):
    assert words in refusal(fit, data, "weibull", drop_bad_rows=True)


def test_repeated_inspections(between):
    rows = [
        (unit, age, "Failed" if FAILED[unit] and age == UPPER[unit] else "OK")
        for unit in range(30)
        for age in range(200, int(UPPER[unit]) + 1, 200)
    ]
    data = pd.DataFrame(rows, columns=["Unit", "Hours", "Result"])
    assert '"OK": "inspection"' in refusal(fit, data, "weibull")
    same(fit(data, "weibull", table={"values": {"Failed": "found", "OK": "inspection"}}), between)


@pytest.mark.parametrize(
    "text",
    [
        "Ship,Month1,Month2,Month3\n200,2,5,7\n260,,3,6\n310,,,4",
        "Ship month,Shipped,Month 1,Month 2,Month 3\n2025-01,200,2,5,7\n2025-02,260,,3,6\n2025-03,310,,,4",
        "Ship month,Shipped,2,3,4\n1,200,2,5,7\n2,260,0,3,6\n3,310,0,0,4",
    ],
)
def test_charts_with_numbered_periods(text, tmp_path):
    (file := tmp_path / "chart.csv").write_text(text)
    same(fit(file, "weibull"), NEVADA)


def test_several_parts_of_one_machine_are_not_inspections(exact):
    data = {"machine": np.arange(30) // 5, "hours": AGES, "status": np.where(FAILED, "failed", "OK")}
    same(fit(data, "weibull"), exact)
