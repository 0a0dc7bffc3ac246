"""Storing, showing and exporting a forecast, and what is refused."""

import pandas as pd
import pytest
import xarray as xr

from wearplan import flows
from wearplan.flows.execution.fleet_simulation import FleetSimulation
from wearplan.storage import open_forecast
from wearplan.studies import InputError, build, load, revise

PART = {"life": {"law": "uniform", "low": 0, "high": 9}, "cost": 5}
SYSTEM = {"kind": "components", "horizon": 6, "time_unit": "year", "start": "2026-01-01"}
SYSTEM |= {"costs": {"failure": 20}}
STUDY = build({"system": SYSTEM | {"parts": {"=seal": PART}}, "policy": {"age_limit": 4}})


@pytest.mark.slow
def test_the_command_stores_what_show_and_export_give(wearplan, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY.to_toml())
    (tmp_path / "fleet.csv").write_text("Asset;Current age (months)\nA;18\nB;40,5\n")
    flags = ("--fleet", "fleet.csv", "--histories", 500, "--workers", 1, "--out", "budget")
    found = wearplan("forecast", "study.toml", *flags, "--json").json
    assert (found["units"], found["periods"][0]["period"], found["warnings"]) == (2, "2026", [])
    assert set(found["total"]["replacements.=seal"]) == {"mean", "low", "high"}
    assert open_forecast(tmp_path / "budget").to_json() | {"forecast": "budget"} == found
    assert "2 units over 6 years from 2026-01-01" in wearplan("show", "budget").stdout
    assert (tmp_path / "budget/forecast.png").stat().st_size > 5000
    sheet = pd.read_csv(tmp_path / "budget/forecast.csv").set_index(["policy", "period"])
    assert sheet.loc[("baseline", "total"), "cost mean"] == pytest.approx(
        found["baseline"]["total"]["cost"]["mean"]
    )
    with xr.open_zarr(tmp_path / "budget/results.zarr") as stored:
        high = stored["by_period"].sel(policy="plan", period="2027", metric="cost", statistic="high")
        assert float(high) == found["periods"][1]["cost"]["high"]


def test_a_forecast_is_drawn_and_exported_but_is_no_run(forecast, tmp_path):
    result = forecast(STUDY, period="quarter", histories=200)
    assert [flows.plot(result, name).axes != [] for name in flows.list_plots(result.location)] == [True, True]
    flows.export(result, to=tmp_path / "budget.xlsx")
    assert len(pd.read_excel(tmp_path / "budget.xlsx")) == 2 * (24 + 1)
    for command in (flows.report, flows.forecast):
        with pytest.raises(InputError, match="is a forecast, not a run"):
            command(result.location)
    with pytest.raises(InputError, match="is a forecast, not a run"):
        flows.report(result)
    with pytest.raises(InputError, match="already exists"):
        flows.forecast(STUDY, out=result.location)


def test_results_do_not_depend_on_how_the_work_is_cut(forecast, monkeypatch):
    fleet = {"age": [0, 1, 2, 3, 4]}
    whole = forecast(STUDY, fleet, histories=25_000).dataset
    monkeypatch.setattr(f"{FleetSimulation.__module__}._BATCH_SHARE", 0.005)
    xr.testing.assert_allclose(forecast(STUDY, fleet, histories=25_000).dataset, whole)


@pytest.mark.parametrize(
    ("study", "arguments", "message"),
    [
        (STUDY, {"fleet": {"age": [1, -2]}}, "an age cannot be negative"),
        (STUDY, {"fleet": {"age": [9.5]}}, "=seal cannot reach that age"),
        (STUDY, {"fleet": {"installed": ["2026-03-01"]}}, "an installation cannot come after system.start"),
        (STUDY, {"fleet": {"age_sael": [1]}}, "unknown part 'sael'"),
        (STUDY, {"fleet": {"unit": ["A", "A"], "age": [1, 2]}}, "names an earlier row too"),
        (STUDY, {"span": 7}, "span: passes the study's horizon, 6"),
        (STUDY, {"span": "2025-01-01"}, "is before system.start"),
        (STUDY, {"period": 0}, "period: should be a time above 0"),
        (STUDY, {"period": "decade"}, "should be year, quarter"),
        (STUDY, {"period": "day"}, "makes 2,192 periods"),
        (STUDY, {"histories": 10}, "histories: should be a whole number from 200"),
        (revise(STUDY, {"start": None, "time_unit": ""}), {"period": "year"}, "the study has no time_unit"),
        (load("age-replacement"), {"span": 9}, "is a range"),
        (revise(STUDY, {"horizon": "long-run"}), {}, "span: is missing"),
    ],
)
def test_bad_input_is_refused_with_its_cause(forecast, tmp_path, study, arguments, message):
    with pytest.raises(InputError, match=message):
        forecast(study, **{"histories": 200} | arguments)
    assert list(tmp_path.iterdir()) == []
