"""Calendar periods, and a run's spares by year."""

from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearplan.flows import evaluate
from wearplan.studies import build, load, revise
from wearplan.studies.core.periods import calendar_periods, even_periods
from wearplan.studies.core.units import Measure, Timescale, add_months


def test_periods_follow_the_calendar_from_any_start():
    timescale = Timescale("day", datetime(2027, 12, 1))
    years = calendar_periods(400, "year", timescale)
    assert (years.labels, years.edges.tolist()) == (("2027", "2028", "2029"), [0, 31, 397, 400])
    assert calendar_periods(123, "quarter", timescale).labels == ("2027 Q4", "2028 Q1", "2028 Q2")
    assert calendar_periods(91, "month", timescale).edges.tolist() == [0, 31, 62, 91]
    assert calendar_periods(13, "week", timescale).edges.tolist() == [0, 5, 12, 13]


@pytest.mark.parametrize("year", range(2024, 2028))
@pytest.mark.parametrize(("name", "each"), [("year", 1), ("quarter", 4), ("month", 12)])
def test_regular_visits_and_first_days_fall_one_in_each_period_despite_leap_years(year, name, each):
    timescale = Timescale("year", datetime(year, 1, 1))
    edges = calendar_periods(10, name, timescale).edges
    visits = np.arange(10 * each) / each
    firsts = [datetime(year + n // each, n % each * 12 // each + 1, 1) for n in range(10 * each)]
    for times in (visits, np.array([*map(timescale.time_of, firsts)])):
        assert np.histogram(times + 1e-12, edges)[0].tolist() == [1] * 10 * each


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.dates(date(2024, 1, 1), date(2027, 12, 31)),
    st.sampled_from([date(2028, 1, 1), date(2028, 7, 1), date(2029, 12, 31), date(2031, 10, 1)]),
    st.sampled_from([3, 6, 12, 24]),
)
def test_regular_visits_keep_their_day_of_the_month_and_count_in_its_year(start, first, months):
    timescale = Timescale("year", datetime.fromisoformat(start.isoformat()))
    visits = timescale.read(first, Measure.DATE) + np.arange(12) * months / 12
    expected = [add_months(first, n * months) for n in range(12)]
    shown = [date.fromisoformat(timescale.date_of(visit)) for visit in visits]
    assert shown == expected
    years = calendar_periods(40, "year", timescale, visits)
    found = np.searchsorted(years.edges, visits + 1e-12) - 1
    assert [years.labels[year] for year in found] == [str(day.year) for day in expected]


def test_without_a_start_periods_are_numbered():
    assert calendar_periods(30, "year", Timescale("month")).labels == ("year 1", "year 2", "year 3")
    assert even_periods(0.3, 0.1).labels == ("0 to 0.1", "0.1 to 0.2", "0.2 to 0.3")
    with pytest.raises(ValueError, match="makes 10,000 periods"):
        even_periods(100, 0.01)


@pytest.mark.parametrize("method", ["renewal", "monte-carlo"])
def test_the_spares_of_a_study_in_days_are_listed_by_calendar_year(method):
    parts = {"a": {"life": {"law": "exponential", "mean": 100}}}
    system = {"kind": "components", "horizon": 500, "time_unit": "day", "start": "2027-12-01", "parts": parts}
    study = build({"system": system, "policy": {"overhauls": ["2029-01-01"], "planned_limit": 0}})
    spares = evaluate(study, method=method, curves=True).curves["yearly_spares"].sel(part="a")
    assert spares["year"].values.tolist() == ["2027", "2028", "2029"]
    assert spares.values == pytest.approx([0.31, 3.66, 1 + 1.03], abs=0.01)


def test_the_yearly_spares_of_equipment_add_up_to_its_spares():
    curves = evaluate(
        revise(load("equipment-preventive"), {"start": "2026-07-01"}), histories=2, curves=True
    ).curves
    assert curves["year"].values[0] == "2026"
    assert curves["yearly_spares"].sum("year").values == pytest.approx(
        curves["spares"].sum("period_start").values
    )
