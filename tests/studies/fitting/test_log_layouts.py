"""Other layouts of each kind of log give the fit of the plain one, or are refused with both readings."""

import numpy as np
import pandas as pd
import pytest

from tests.studies.fitting.test_logs import LOGS
from wearplan.flows import Cluster, fit, fit_by
from wearplan.studies import InputError

END = {"until": "2025-12-31", "time_unit": "year"}
ORDERS = pd.read_csv(LOGS / "work-orders.csv")
TWO = ORDERS[ORDERS.Component.isin(["Motor", "Mechanical seal"])].iloc[:, :6]
MOTOR = {"shape": 2.17954, "scale": 21.6200}
REGISTER = ORDERS[["Asset", "Commissioned"]].drop_duplicates()


def same(one, other):
    assert one.parameters == pytest.approx(getattr(other, "parameters", other), rel=1e-4)


def refusal(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def test_other_headings_and_words():
    data = TWO.set_axis(
        ["WO No", "Equipment No", "Baugruppe", "In service since", "Completed", "Job"], axis=1
    )
    data = data.replace({"Breakdown": "Unplanned", "Planned replacement": "Scheduled replacement"})
    same(fit_by(data.assign(Status="Closed"), "Baugruppe", "weibull", **END)["Motor"], MOTOR)


def test_the_register_adds_assets_and_their_dates():
    motors = ORDERS[ORDERS.Component == "Motor"].drop(columns="Commissioned")
    same(fit(motors, "weibull", assets=REGISTER, **END), MOTOR)
    same(fit_by(motors, "Component", "weibull", assets=REGISTER, **END)["Motor"], MOTOR)


def test_rows_for_a_whole_asset_end_every_component():
    ages = (pd.to_datetime(TWO.Date) - pd.to_datetime(TWO.Commissioned)).dt.days / 365.25
    reached = (pd.Timestamp(END["until"]) - pd.to_datetime(REGISTER.Commissioned)).dt.days / 365.25
    rows = TWO[["Asset", "Component", "Type"]].assign(age=ages)
    log = pd.concat([rows, REGISTER[["Asset"]].assign(Type="END", age=reached)])
    same(fit_by(log, "Component", "weibull")["Motor"], MOTOR)


def test_assets_that_belong_to_one_value_are_no_survivors_of_another():
    seals = TWO[TWO.Component != "Motor"].assign(Model=lambda rows: rows.Asset.str[-1])
    same(fit_by(seals, "Model", "weibull", **END)["A"], fit(seals[seals.Model == "A"], "weibull", **END))
    seals.loc[seals.index[0], "Model"] = "B"
    message = refusal(fit_by, seals, "Model", "weibull", **END)
    assert 'by_kind="component"' in message
    assert 'by_kind="group"' in message


def test_with_no_earlier_work_the_first_life_is_truncated():
    log = {"asset": [1, 1, 2, 3], "installed": "2020-01-01", "type": "breakdown"}
    log["date"] = ["2020-01-21", "2020-01-28", "2020-01-15", "2020-01-25"]
    result = fit(pd.DataFrame(log), "weibull", since="2020-01-11", until="2020-01-31", no_earlier_work=True)
    lives = {
        "time": [20, 7, 3, 14, 16, 24, 6],
        "entry": [10, 0, 0, 10, 0, 10, 0],
        "event": [1, 1, 0, 1, 0, 1, 0],
    }
    same(result, fit(lives, "weibull"))
    constant = fit(pd.DataFrame(log), "exponential", since="2020-01-11", until="2020-01-31")
    same(constant, {"mean": 3 * 20 / 4})


def test_several_windows_are_like_several_systems():
    log = pd.read_csv(LOGS / "window-start.csv").replace({"Start": "entry"})
    same(fit(log.assign(vehicle="A"), "weibull", repair="minimal"), fit(log, "weibull", repair="minimal"))
    apart = log[log.vehicle != "C"]
    same(fit(apart.assign(vehicle="A"), "weibull", repair="minimal"), fit(apart, "weibull", repair="minimal"))


def test_a_start_above_zero_names_both_readings():
    log = pd.read_csv(LOGS / "window-start.csv").rename(columns={"miles": "time"})
    result = fit(log, "weibull", repair="minimal")
    assert result.parameters["shape"] == pytest.approx(1.50, abs=0.01)
    assert any('"Start": "entry"' in text and '"Start": "installed"' in text for text in result.warnings)


def test_a_second_failure_on_the_day_of_fitting():
    dates = ["2020-01-01", "2020-03-01", "2020-03-01", "2020-07-19"]
    log = pd.DataFrame({"asset": 1, "installed": "2020-01-01", "date": dates, "type": "breakdown"})
    lives = {"lower": [0, 60, 0, 140, 12], "upper": [1, 60, 1, 140, None]}
    same(fit(log, "weibull", until="2020-07-31"), fit(lives, "weibull"))


def test_a_silent_failure_at_a_visit_is_an_interval():
    rows = [
        (1, 2, "PM", ""),
        (1, 4, "CM", "silent"),
        (1, 4, "PM", ""),
        (1, 6, "PM", ""),
        (1, 7, "CM", "loud"),
    ]
    rows += [
        (1, 8, "PM", ""),
        (1, 10, "PM", ""),
        (1, 12, "CM", "silent"),
        (1, 12, "PM", ""),
        (1, 16, "END", ""),
    ]
    log = pd.DataFrame(rows, columns=["system", "time", "event", "mode"])
    result = fit(log, "weibull", repair="perfect", adjustment="minimal")
    assert result.loglik == pytest.approx(
        fit({"lower": [2, 3, 3, 4], "upper": [4, 3, 5, None]}, "weibull").loglik
    )


def test_competing_modes_in_a_history():
    log = pd.DataFrame({"unit": 1, "time": [3, 5, 10, 11, 17, 20], "event": ["CM"] * 5 + ["END"]})
    log["cause"] = ["leak", "crack", "leak", "crack", "leak", ""]
    lives = {"time": [3, 2, 5, 1, 6, 3], "event": [1, 0, 1, 0, 1, 0]}
    same(fit_by(log, "cause", "weibull", repair="perfect")["leak"], fit(lives, "weibull"))


@pytest.mark.parametrize(
    "data",
    [
        {"From": [0, 500, 1000, 1500, 2000], "To": [500, 1000, 1500, 2000, "Inf"], "Qty": [4, 9, 11, 8, 18]},
        {"lower": [0, 500, 1000, 1500], "upper": [500, 1000, 1500, 2000], "Failed": [4, 9, 11, 8]}
        | {"Suspended": [0, 0, 0, 18]},
        {"Last inspected": [None, 500, 1000, 1500, None], "time": [500, 1000, 1500, 2000, 2000]}
        | {"event": ["left", *["interval"] * 3, "right"], "count": [4, 9, 11, 8, 18]},
        {"installed": ["2000-01-01"] * 5, "count": [4, 9, 11, 8, 18]}
        | {"last ok": [str(np.datetime64("2000-01-01") + 500 * step) for step in range(5)]}
        | {"found failed": [*(str(np.datetime64("2000-01-01") + 500 * step) for step in range(1, 5)), ""]},
    ],
)
def test_layouts_of_intervals(data):
    same(fit(data, "weibull"), {"shape": 1.76944, "scale": 1963.29})


def test_units_inspected_once():
    data = {"years": [2, 4, 6, 8], "Inspected": [30] * 4, "Failed": [1, 5, 11, 18]}
    same(fit(data, "weibull"), {"shape": 2.35732, "scale": 8.31587})


@pytest.mark.parametrize(
    "text",
    [
        "Lot;Qty;Dec-24;Jan-25;Feb-25\nNov-24;200;2;5;7\nDec-24;260;;3;6\nJan-25;310;;;4",
        "Month,Sold,Dec,Jan,Feb\nNov,200,2,5,7\nDec,260,0,3,6\nJan,310,0,0,4",
        "Ship month,Shipped,1,2,3\n2025-01,200,2,5,7\n2025-02,260,3,6,\n2025-03,310,4,,",
        "2025-04,2025-03,2025-02,Shipped,Ship month\n7,5,2,200,2025-01\n6,3,,260,2025-02\n4,,,310,2025-03",
        "Lot,Sold,2025-02,2025-03,2025-04,2025-05\n2025-01,200,2,5,7,\n2025-02,260,,3,6,\n2025-03,310,,,4,",
        "Period,Shipped,2,3,4\n1,200,2,5,7\n2,260,,3,6\n3,310,,,4",
        "Mois,Livrés,01/02/2025,01/03/2025,01/04/2025\n01/01/2025,200,2,5,7\n01/02/2025,260,,3,6\n01/03/2025,310,,,4",
    ],
)
def test_layouts_of_warranty_charts(text, tmp_path):
    (tmp_path / "chart.csv").write_text(text, encoding="utf-8")
    same(fit(tmp_path / "chart.csv", "weibull"), {"shape": 2.78786, "scale": 7.05014})


def test_totals_of_exposure():
    totals = {"Operating hours": [3000, 5000], "Failures": [0, 4]}
    assert '"exposure": "Operating hours"' in refusal(fit, totals)
    named = {"columns": {"exposure": "Operating hours"}}
    same(fit(totals, table=named), {"mean": 2000})
    assert "constant failure rate" in refusal(fit, totals, "weibull", table=named)
    bound = fit({"drive days": [3000], "failures": [0]})
    assert (bound.time_unit, bound.intervals["mean"]) == ("day", (pytest.approx(3000 / np.log(20)), None))


def test_repair_times_and_costs():
    seals = ORDERS[ORDERS.Component == "Mechanical seal"]
    result, failed = fit(seals, "weibull", **END), seals[seals.Type == "Breakdown"]
    found, logs = result.repair_times["corrective"], np.log(failed["Downtime (h)"])
    assert (found["model"], found["time_unit"]) == ("lognormal", "hour")
    assert found["parameters"] == pytest.approx({"mu": logs.mean(), "sigma": logs.std(ddof=0)}, rel=1e-5)
    assert result.costs["corrective"]["mean"] == pytest.approx(failed.Cost.mean())
    assert result.costs["preventive"]["count"] == 13
    assert (
        f"mu = {logs.mean() - np.log(24 * 365.25):.4f}"[:-1] in result.to_toml()
    )  # in years, as the life is


def test_a_dirty_export():
    seal = TWO[TWO.Component != "Motor"].head(8)
    dirty = pd.concat([TWO, seal.assign(Date="tbc"), seal[:1].assign(Date="1990-01-01"), TWO[:1]])
    message = refusal(fit_by, dirty, "Component", **END)
    assert (message.count("should be a date"), "8 rows have this fault" in message) == (1, True)
    assert "drop_bad_rows=True" in message
    fits = fit_by(dirty, "Component", "weibull", drop_bad_rows=True, **END)
    same(fits["Mechanical seal"], fit_by(TWO, "Component", "weibull", **END)["Mechanical seal"])
    assert f"left out 8 bad rows (rows {len(TWO) + 1}, " in fits.warnings[0]


def test_every_unknown_word_is_named_and_none_is_dropped():
    odd = pd.concat([TWO, TWO[:2].assign(Type="Lube"), TWO[:1].assign(Type="Paint")])
    assert "'Lube' in 2 rows, 'Paint' in 1 row" in refusal(
        fit_by, odd, "Component", drop_bad_rows=True, **END
    )
    table = {"values": {"Lube": "ignore", "Paint": "ignore"}}
    same(fit_by(odd, "Component", "weibull", table=table, **END)["Motor"], MOTOR)


def test_workers_are_harmless_without_a_bootstrap():
    same(fit({"time": [1, 2, 6]}, "exponential", cluster=Cluster(workers=2)), {"mean": 3})
