"""Field data in each layout give the fit of the plain one."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.fitting import REGULAR
from wearplan.flows import fit, fit_by
from wearplan.studies import InputError

LIVES = pd.DataFrame({"time": [400, 900, 900, 1300, 1500, 2100], "event": [1, 1, 1, 0, 1, 0]})
FAILED = LIVES.event == 1
LOG = pd.DataFrame(REGULAR[7].data(0))
ARA = {"model": "weibull", "repair": "ara1", "adjustment": "ara1"}
ORIGIN = pd.Timestamp("2010-03-04")


def same(one, other):
    assert one.parameters == pytest.approx(other.parameters, rel=1e-5)


def refusal(data, *arguments, **options):
    with pytest.raises(InputError) as caught:
        fit(data, *arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("heading", "failed", "running"),
    [
        ("Failed", "yes", "NO"),
        ("event", True, False),
        ("event", "T", "F"),
        ("event", "1.0", "0.0"),
        ("Status", "Failed ", "suspended"),
        ("state", "F", "S"),
        ("censored", 0, 1),
        ("censoring", "exact", "right censored"),
    ],
)
def test_words_for_events(heading, failed, running):
    data = {"Age (h)": LIVES.time, heading: np.where(FAILED, failed, running)}
    result = fit(pd.DataFrame(data)[::-1], "weibull")
    assert (result.parameters, result.time_unit) == (fit(LIVES, "weibull").parameters, "hour")


@pytest.mark.parametrize(
    ("columns", "message", "table"),
    [
        (
            {"event": LIVES.event, "censored": 1},
            'table={"columns": {"event": "event"}} or',
            {"columns": {"event": "event"}},
        ),
        ({"cens": 1 - LIVES.event}, "programs differ", {"columns": {"censored": "cens"}}),
        ({"delta": LIVES.event}, "'delta' may say which units failed", {"columns": {"event": "delta"}}),
        (
            {"event": LIVES.event + 1},
            'table={"values": {"1": "suspended"}}',
            {"values": {"2": "failed", "1": "suspended"}},
        ),
    ],
)
def test_doubtful_events_are_asked_about(columns, message, table):
    data = LIVES[["time"]].assign(**columns)
    assert message in refusal(data, "weibull")
    same(fit(data, "weibull", table=table), fit(LIVES, "weibull"))


def test_counts_stand_for_tied_rows():
    same(fit(LIVES.value_counts().reset_index(), "weibull"), fit(LIVES, "weibull"))


def test_dates_in_place_of_ages():
    until = ORIGIN + pd.Timedelta(days=2100)
    installed = until - pd.to_timedelta(LIVES.time + 30 * FAILED, "D")
    data = pd.DataFrame(
        {"Installed": installed, "Failed": pd.Series(until - pd.Timedelta(days=30), FAILED.index)[FAILED]}
    )
    assert "row 4, column 'Failed'" in refusal(data)
    same(fit(data, "weibull", until=until.date()), fit(LIVES, "weibull"))
    same(fit(data.assign(last_seen=until), "weibull", time_unit="weeks"), fit(LIVES / [7, 1], "weibull"))
    since = until - pd.Timedelta(days=1000)
    truncated = LIVES.assign(entry=(since - installed).dt.days.clip(lower=0))
    same(fit(data, "weibull", since=since, until=until), fit(truncated, "weibull"))


def test_histories_in_any_order_or_by_date():
    plain = fit(LOG, **ARA)
    assert fit(LOG.sample(frac=1, random_state=0), **ARA).parameters == plain.parameters
    starts = pd.DataFrame({"system": LOG.system.unique(), "time": 0.0, "type": "Installed"})
    dated = pd.concat([LOG, starts], ignore_index=True)
    dated["date"] = ORIGIN + pd.to_timedelta(dated.pop("time") + 100 * dated.system, "D")
    same(fit(dated, **ARA), plain)
    assert "no date of installation" in refusal(dated[: len(LOG)], **ARA)


def test_until_ends_the_histories_that_have_no_end():
    log = LOG[(LOG.time < 20)]
    ends = pd.DataFrame({"system": LOG.system.unique(), "time": 20.0, "type": "END"})
    dated = log.assign(time=ORIGIN + pd.to_timedelta(log.time, "D"), installed=ORIGIN)
    same(fit(dated, **ARA, until=datetime.date(2010, 3, 24)), fit(pd.concat([log, ends]), **ARA))


def test_a_period_supplies_the_visits():
    same(fit(LOG[LOG.type != "PM"], **ARA, period=2), fit(LOG, **ARA))
    first = LOG[LOG.type != "PM"].groupby("system").head(1)
    lives = {"time": first.time, "event": first.type == "CM"}
    until_first = LOG[LOG.time <= LOG.system.map(first.set_index("system").time)]
    options = {"model": "weibull", "adjustment": "ara1"}
    same(fit(lives, **options, period=2), fit(until_first, **options))


def test_a_failure_at_a_visit_comes_first_whatever_the_rounding():
    def at(period):
        times = [round(period * multiple, 9) for multiple in (1.5, 3, 4.2, 6, 6.9, 9.6)]
        data = {"time": times, "type": ["CM"] * 6}
        return fit(data, "weibull", repair="minimal", adjustment="perfect", period=period).parameters["shape"]

    assert at(0.7) == pytest.approx(at(1.0), rel=1e-6)


def test_perfect_repair_gives_lifetimes():
    ends = LOG[LOG.type != "PM"]
    lives = {"time": ends.groupby("system").time.diff().fillna(ends.time), "event": ends.type == "CM"}
    same(fit(ends, "weibull", repair="perfect"), fit(lives, "weibull"))


def test_failure_modes_give_the_silent_share():
    modes = ["F1", "F2", "f2", "", "F2", ""]
    unnamed = fit(LIVES.assign(mode=modes), "weibull")
    assert unnamed.modes == {"F1": 1, "F2": 3}
    assert any('silent_mode="NAME"' in warning for warning in unnamed.warnings)
    result = fit(LIVES.assign(mode=modes), "weibull", silent_mode="f1")
    assert (result.parameters["silent"], result.aic) == (0.25, unnamed.aic)
    assert result.intervals["silent"] == pytest.approx(stats.beta(1.5, 3.5).interval(0.95))
    assert (
        fit(LIVES.assign(silent=["yes", "no", "no", "", "no", ""]), "weibull").parameters == result.parameters
    )
    assert fit(LIVES.assign(mode="silent"), "weibull").status == "boundary"


def test_one_fit_for_each_part():
    parts = {"轴承": LIVES, "seal": LIVES * [3, 1], "new": LIVES * [1, 0]}
    fits = fit_by(pd.concat(parts, names=["Part", None]).reset_index(level=0), "part", "weibull")
    assert [(name, one.status) for name, one in fits.items()] == [
        ("new", "unidentified"),
        ("seal", "ok"),
        ("轴承", "ok"),
    ]
    assert fits.status == "unidentified"
    same(fits["seal"], fit(parts["seal"], "weibull"))


def test_readings_that_do_not_rise_need_a_resolution():
    truth = {"shape": 0.1, "rate": 2.0}
    gaps = np.random.default_rng(0).uniform(2, 20, 3000)
    level = np.cumsum(np.random.default_rng(1).gamma(truth["shape"] * gaps, 1 / truth["rate"])).round(2)
    data = pd.DataFrame({"time": gaps.cumsum(), "level": level}).sample(frac=1, random_state=0)
    assert "`resolution`" in refusal(data)
    assert fit(data, resolution=0.05).parameters == pytest.approx(truth, rel=0.08)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"time": [3, -1]}, {}, "row 2, column 'time': has '-1', and should not be negative"),
        ({"time": [3, 0]}, {}, "no law has failures at age 0"),
        ({"time": [3], "entry": [4]}, {}, "should be at most the unit's age, 3"),
        ({"time (h)": [3], "entry (days)": [1]}, {}, "give all times in one unit"),
        ({"time": [3, 4], "n": [1, 2]}, {}, 'table={"columns": {"count": "n"}}'),
        ({"duree": [3]}, {}, 'table={"columns": {"time": "HEADING"}}'),
        ({"installed": ["2020-01-02"], "failed on": ["2019-01-02"]}, {}, "should not be after"),
        (
            {"time": [3, 5], "type": ["END", "CM"]},
            {},
            "row 2, column 'time': has '5', and comes after the end",
        ),
        ({"time": [3, 3], "level": [1, 2]}, {}, "contradicts the reading of 1 in row 1"),
        (LIVES, {"model": "weibul"}, "did you mean 'weibull'"),
        (LIVES, {"model": "uniform"}, "not fitted"),
        (LIVES, {"model": "gamma-process"}, "no column for level"),
        (LIVES, {"adjustment": "ara1"}, "give `period`"),
        (LIVES, {"period": 1e-9}, "the limit is"),
        (LIVES, {"period": 1e9}, "longer than any unit"),
        (LIVES, {"memory": 2}, "is the m of ara-m"),
        (LIVES, {"replicates": 50}, 'intervals="bootstrap"'),
        (LIVES, {"until": "2020-01-01"}, "applies to a table of dates"),
        (LOG, {"model": "gamma"}, "plain lifetimes only"),
        (LOG, {"period": 2}, "records one"),
        (LOG.assign(entry=1), {}, "must start when its system was new"),
    ],
)
def test_refusals(data, options, message):
    assert message in refusal(data, **options)
