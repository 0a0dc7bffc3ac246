"""What a reader is told: units that suit the figure, a direction for each difference, and no jargon."""

import re
from dataclasses import replace

import pytest

from wearplan.flows import advise, sweep
from wearplan.flows.reporting import run_summary, sweep_summary, work_summary
from wearplan.flows.reporting.html.headline import opening_of
from wearplan.flows.reporting.shown_metric import ShownMetric
from wearplan.studies import Metric, build, load, revise

JARGON = "renewal|quadrature|lattice|quantization|annealing|tpe|solver|pareto|vesely|actions:|1/(day|year)"


def pump(time_unit, **tables):
    part = {"life": {"law": "exponential", "mean": 5}, "cost": 10, "corrective_time": 0.001}
    system = {"kind": "components", "time_unit": time_unit, "horizon": 10, "parts": {"pump": part}}
    return build({"system": system, **tables})


@pytest.mark.parametrize("kind", ["components", "degradation", "multistate", "stopping"])
def test_a_result_is_printed_without_the_names_of_algorithms(kind, request, wearplan):
    printed = wearplan("show", request.getfixturevalue(kind).location).partition("Stored in")[0]
    assert "baseline" in printed
    assert re.findall(JARGON, printed, re.IGNORECASE) == []


@pytest.mark.parametrize(
    ("unit", "label", "text"),
    [
        ("year", "downtime (hour)", "4.383 ± 0.034"),
        ("day", "downtime (hour)", "0.012000 ± 0.000094"),
        ("km", "downtime (km)", "0.0005000 ± 0.0000039"),
    ],
)
def test_downtime_is_shown_in_hours_where_the_unit_is_a_longer_time(unit, label, text):
    table = run_summary.metrics_table(pump(unit), {"downtime": Metric(0.0005, 2e-6)}, None, details=False)
    assert table.rows == [[label, text]]


def test_other_times_keep_the_unit_of_the_study():
    study = revise(load("optronic"), {"time_unit": "day"})
    assert ShownMetric.of(study, "service_time").amount(120) == "120 days"


def test_a_constraint_on_downtime_is_in_hours_too(finish):
    run = finish(pump("year", constraints={"downtime": {"max": "48 h"}}, method={"histories": 2000}))
    ((rule, _, value, _),) = run_summary.constraints_table(run).rows
    assert rule == "downtime at most 48 hours"
    assert float(value.removesuffix(" hours")) == pytest.approx(2 * 8.766, rel=0.1)


@pytest.mark.parametrize(
    ("saving", "words"),
    [
        (100, "between 80.4 and 119.6 EUR less than"),
        (-100, "between 80.4 and 119.6 EUR more than"),
        (5, "between 24.6 EUR less and 14.6 EUR more than"),
        (-5, "between 14.6 EUR less and 24.6 EUR more than"),
    ],
)
def test_the_range_of_a_saving_has_a_direction(components, saving, words):
    assert words in " ".join(opening_of(replace(components, saving=Metric(saving, 10))).details)


def test_a_negative_saving_is_called_a_loss(components):
    line = run_summary.saving_line(replace(components, saving=Metric(-100, 10)))
    assert line.startswith("Loss against the baseline: 100 ± 20 EUR (")


def test_a_time_that_comes_from_a_date_is_rounded():
    study = revise(pump("year"), {"system.start": "2026-01-01", "period": 2, "first_visit": "2026-06-01"})
    assert ["first visit (year)", "0.41342 (2026-06-01)"] in next(
        run_summary.plan_tables(study, study.policy)
    ).rows


def test_the_headline_of_a_sweep_has_the_figure_and_the_units(client, tmp_path):
    over = {"interval": [150, 55], "threshold": [8.5, 10.9]}
    line = sweep_summary.best_point_line(sweep("track", over, out=tmp_path / "s", client=client))
    assert line.endswith(
        "the lowest cost rate is 7.5341 per day, at interval = 55 days and threshold = 10.9."
    )


def test_a_swept_input_is_named_in_words(client, tmp_path):
    grid = sweep(pump("year"), {"parts.pump.life.mean": [2, 5]}, out=tmp_path / "s", client=client)
    assert sweep_summary.best_point_line(grid).endswith("at pump life mean = 5 years.")


def test_a_wait_has_its_unit(stopping):
    line = work_summary.decision_line(stopping.study.system, advise(stopping, time=4950))
    assert re.fullmatch(r"Wait [\d.]+ hours, until hour 5,0[\d.]+; then .*", line)
