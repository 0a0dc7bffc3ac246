"""The columns of a parts list for jobs, spares, alarms and tests, and the reading of its quantities."""

import pytest

from tests.studies.tabular.conftest import STUDY
from wearplan.studies import InputError

HOUR = 1 / 8766
STATION = """Component,Qty,Distribution,Beta,Eta (years),MTBF (years),Unit cost,MTTR (h),Current age (years)
Mechanical seal,3,Weibull,2.4,3.2,,850,6,1.5
Pump bearing,6,Weibull,2,7,,400,12,5
PLC,1,Exponential,,,25,3000,6,14
"""


def test_the_messages_lead_to_the_right_reading_of_a_station(study_of):
    (first,) = study_of(STATION).warnings
    assert "3 in series" in first and "groups.NAME = { copies = 3" in first
    text = STUDY + "groups.train = { copies = 3, needed = 2 }\n"
    with pytest.raises(InputError, match=r"column Group, or give parts_options.groups.train = \["):
        study_of(STATION, text)
    text += 'parts_options.groups.train = ["Mechanical seal", "Pump bearing"]\n'
    total = 'parts_options.columns.total_quantity = "Qty"'
    assert f"9 in all; if it counts the whole system, give {total}" in study_of(STATION, text).warnings[0]
    (last,) = study_of(STATION, text + total).warnings
    assert "set system.monitored = true" in last
    study = study_of(STATION, f"{text}{total}\nmonitored = true")
    assert not study.warnings
    assert [study.system.copies_of(name) for name in study.system.parts] == [3, 6, 1]
    assert study.system.parts["Pump bearing"].corrective_time == pytest.approx(12 * HOUR)
    with pytest.raises(InputError, match=r"parts_options.groups.train.*did you mean 'Pump bearing'"):
        study_of(STATION, text.replace("Pump bearing", "Pump bearings"))


def test_the_usual_headings_and_their_units(study_of):
    table = (
        "Part;MTBF;Group;Repair time (days);PM time;Lead time (months);Holding cost (per month);Alarm;"
        "Priority;Beta factor (%);Proof test cost\n"
        "a;9;g;2;4 h;6;10;Yes;high;10;70\nb;9;g;;;;;60%;2;;\nc;9;g;;;;;no;;;\n"
    )
    a, b, c = study_of(table, STUDY + "groups.g.copies = 2\n").system.parts.values()
    assert a.times == pytest.approx((48 * HOUR, 4 * HOUR, 0.5))
    assert (a.holding_cost, a.common_cause, a.test_cost) == pytest.approx((120, 0.1, 70))
    assert [(one.monitored, one.priority) for one in (a, b, c)] == [(1, 1), (0.6, 2), (0, 0)]


def test_a_time_is_fixed_or_has_a_law_with_that_mean(study_of):
    table = (
        "part,mean,MTTR (h),Repair distribution,Repair sigma,lead_time.low,lead_time.high\n"
        "a,9,8,,,0.1,0.3\nb,9,8,exponential,,,\nc,9,8,lognormal,0.6,,\n"
    )
    a, b, c = study_of(table).system.parts.values()
    assert (a.corrective_time, a.lead_time.law) == (pytest.approx(8 * HOUR), "uniform")
    assert [one.corrective_time.law for one in (b, c)] == ["exponential", "lognormal"]
    assert [one.corrective_time.mean_life for one in (b, c)] == pytest.approx([8 * HOUR] * 2)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("part,mean,MTTR\na,90,8\n", "names no unit, so it is read in years"),
        ("part,mean,Priority\na,9,1\nb,9,2\n", "a higher number goes first"),
        ("part,mean,cost,Stock\na,9,5,2\n", "give policy.stock"),
        ("part,mean,Priority\na,9,A\nb,9,B\n", "column 'Priority': is left out"),
        ("part,mean,Lead time\na,9,ask the supplier\n", "column 'Lead time': is left out"),
        ("part,mean,Holding cost (%/year)\na,9,20\n", "not a percentage"),
    ],
)
def test_a_doubtful_column_gets_a_note(study_of, table, message):
    assert any(message in warning for warning in study_of(table).warnings)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("part,mean,MTTR (h)\na,9,-1\n", "row 2, column 'MTTR (h)'"),
        ("part,mean,Alarm\na,9,maybe\nb,9,yes\n", "should be a number or one of yes, no"),
        ("part,mean,DC\na,9,60\n", "row 2, column 'DC'"),
        ("part,mean,MTTR (h),Repair distribution\na,9,8,weibull\n", "the row gives a law too"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place(study_of, table, message):
    with pytest.raises(InputError) as caught:
        study_of(table)
    assert message in str(caught.value)
