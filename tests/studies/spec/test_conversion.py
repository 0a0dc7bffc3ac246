"""Times, rates, percentages and dates, as a study may write them."""

import datetime
import math
import tomllib

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from wearplan.flows.reporting.run_summary import plan_tables
from wearplan.storage.display.frames import plan_frame
from wearplan.studies import build, load, revise
from wearplan.studies.core.errors import InputError
from wearplan.studies.core.units import SECONDS, Measure, Timescale
from wearplan.studies.plotting.slices import slice_of
from wearplan.studies.search.distributions import distributions_of
from wearplan.studies.spec.sweep_grid import SweepGrid

SEAL = {"life": {"law": "weibull", "shape": 2, "scale": "36 months"}, "cost": 1}
SYSTEM = {"kind": "components", "horizon": 20, "time_unit": "year", "parts": {"seal": SEAL}}
DATED = SYSTEM | {"start": datetime.date(2026, 1, 1)}


def test_every_time_of_a_components_study_takes_a_unit():
    life = {"law": "lognormal", "mu": "ln(730.5 d)", "sigma": 1}
    parts = {"seal": SEAL | {"age": "18 months"}, "b": {"life": life, "group": "g", "silent": "7%"}}
    system = {"horizon": "2046-01-01", "discount_rate": "8%", "parts": parts, "groups": {"g": {"copies": 2}}}
    policy = {"period": "6 months", "overhauls": ["2030-01-01", "3 y"], "planned_limit": "8766 h"}
    study = build({"system": DATED | system, "policy": policy, "baseline": {"age_limit": {"b": "3mo"}}})
    seal, other = study.system.parts.values()
    assert (study.system.horizon, seal.life.scale, seal.age, other.silent) == (20, 3, 1.5, 0.07)
    assert (study.system.discount_rate, other.life.mu) == pytest.approx((math.log(1.08), math.log(2)))
    assert study.policy == {"period": 0.5, "overhauls": [4, 3], "planned_limit": {"seal": 1, "b": 1}}
    assert study.baseline == {"age_limit": {"b": 0.25}}
    assert build(tomllib.loads(study.to_toml())).system == study.system
    assert "4 years (2030-01-01)" in next(study.kind.in_words(study.case(), {}))


def test_a_plan_shows_the_calendar_dates_of_its_visits():
    study = build({"system": DATED, "policy": {"period": 2, "overhauls": ["2030-06-01", "never"]}})
    assert plan_frame(study, study.policy)["date"].tolist() == ["", "2030-06-01", ""]
    assert next(plan_tables(study, study.policy)).rows[1][1].endswith("(2030-06-01)")


def test_the_other_kinds_take_times_and_rates():
    changes = {"costs.downtime": "900/h", "workshop_time": "12 h", "discount_rate": "5%"}
    system = revise(load("equipment"), changes).system
    assert (system.costs.downtime, system.workshop_time) == (21_600, 0.5)
    assert system.discount_rate == pytest.approx(math.log(1.05) / 365.25)
    track = revise(load("track-published"), {"interval": "2 weeks", "nominal.shape": "7 per week"})
    assert (track.policy["interval"], track.system.nominal.shape) == (14, 1)


def test_a_date_keeps_its_day_when_the_start_moves():
    study = build({"system": DATED, "policy": {"overhauls": ["2034-01-01"]}})
    assert revise(study, {"start": "2030-01-01"}).policy["overhauls"] == [4]


@pytest.mark.parametrize("months", [1, 2, 4, 5])
def test_a_range_keeps_its_last_step(months):
    period = {"low": f"{months} months", "high": f"{months} years", "step": f"{months} months"}
    study = build({"system": SYSTEM, "policy": {"period": period}})
    assert distributions_of(study.parameters)["period"].high == pytest.approx(months)


def test_choices_constraints_sweeps_and_slices():
    constraints = {"cost_rate": {"max": "2/month", "max_ratio": "90%"}}
    tables = {"system": SYSTEM | {"horizon": "long-run"}, "constraints": constraints}
    study = build(tables | {"policy": {"period": {"choices": ["3 months", 1, "never"]}}})
    assert study.parameters[0].domain.choices == (0.25, 1, "never")
    assert study.constraints["cost_rate"].bounds == {"max": 24, "max_ratio": 0.9}
    over = {"period": "6 months:2 years:4", "age_limit.seal": "3 months,never"}
    assert [*SweepGrid.of(study, over).axes.values()] == [(0.5, 1, 1.5, 2), (0.25, "never")]
    times = ("time", [0, 0.5, 4], {"units": "year"})
    data = xr.Dataset(
        {"x": ("time", [7, 8, 9])}, {"time": times}, {"study": build({"system": DATED}).to_toml()}
    )
    assert [slice_of(data, "x", {"time": at}).item() for at in ("6 months", "2030-01-01")] == [8, 9]


@pytest.mark.parametrize(
    ("system", "policy", "message"),
    [
        (
            {"time_unit": ""},
            {},
            "months cannot be converted, because the study has no time_unit",
        ),
        ({"time_unit": "cycle"}, {}, "time_unit 'cycle' has no known length"),
        ({}, {"age_limit": "3 moons"}, "policy.age_limit: '3 moons': 'moons' is not a unit of time"),
        (
            {},
            {"period": {"low": 1, "high": "9/h"}},
            "period.high: should be a number, or be written like",
        ),
        ({}, {"overhauls": ["2030-01-01"]}, "a calendar date needs system.start"),
        ({"start": "2031-01-01"}, {"overhauls": ["2030-01-01"]}, "is before system.start, 2031-01-01"),
        ({"start": "2031-01-01"}, {"period": "2032-01-01"}, "should be a number, or be written like"),
        ({"start": "03/04/2031"}, {}, "system.start: should be a date with the year first"),
        ({"discount_rate": "-8%"}, {}, "discount_rate: should be greater than or equal to 0"),
    ],
)
def test_what_cannot_be_converted_is_refused_once_with_its_cause(system, policy, message):
    with pytest.raises(InputError) as caught:
        build({"system": SYSTEM | system, "policy": policy})
    (fault,) = caught.value.faults
    assert message in str(fault)


def test_a_start_needs_a_calendar_unit():
    with pytest.raises(InputError, match=r"system\.start: dates cannot be used, because time_unit 'km'"):
        revise(load("age-replacement"), {"time_unit": "km", "start": "2026-01-01"})


def parts_of(tmp_path, table, unit):
    (tmp_path / "parts.csv").write_text(table)
    system = f'kind = "components"\nhorizon = 9\ntime_unit = "{unit}"\nparts = "parts.csv"\n'
    (tmp_path / "study.toml").write_text(f"[system]\n{system}groups.g.copies = 2")
    return load(tmp_path / "study.toml").system.parts


def test_a_parts_list_is_converted_by_its_headings_and_cells(tmp_path):
    table = "part,MTBF (h),mu (weeks),sigma,group,silent (%)\na,48,,,g,80\nb,,0,1,g,1\nc,2 weeks,,,g,5%\n"
    a, b, c = parts_of(tmp_path, table, "day").values()
    assert (a.life.mean, c.life.mean, b.life.mu) == pytest.approx((2, 14, math.log(7)))
    assert (a.silent, b.silent, c.silent) == (0.8, 0.01, 0.05)


def test_a_study_without_a_unit_takes_a_list_in_one_unit_only(tmp_path):
    table = "part,MTBF (h),beta,eta ({}),group\na,48,,,g\nb,,2,3,g\n"
    assert parts_of(tmp_path, table.format("hours"), "")["a"].life.mean == 48
    with pytest.raises(InputError, match="cannot be converted, because the study has no time_unit"):
        parts_of(tmp_path, table.format("years"), "")


@settings(derandomize=True, max_examples=60)
@given(st.sampled_from(list(SECONDS)), st.dates(datetime.date(2026, 1, 1), datetime.date(2200, 1, 1)))
def test_a_date_is_shown_as_it_was_given(unit, date):
    timescale = Timescale(unit, datetime.datetime(2026, 1, 1))
    assert timescale.date_of(timescale.read(date, Measure.DATE)) == date.isoformat()
