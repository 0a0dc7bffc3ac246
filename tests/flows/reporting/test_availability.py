"""What the terminal and the report say of availability, downtime, crews and spares."""

import io

import pytest

from tests.studies.kinds.components.events.plant_cases import exponential, plant, protective
from wearplan.flows import evaluate, list_plots, plot
from wearplan.flows.reporting.availability_summary import availability_lines
from wearplan.flows.reporting.html.sections import run_page
from wearplan.studies import Metric, load, revise

PLAN = {"period": 1.5, "crews": 1, "planned_limit": {"seal": 1}, "stock": {"seal": 0, "motor": 1}}


@pytest.fixture(scope="module")
def station(finish):
    return finish(revise(load("pumping-station"), {"policy": PLAN, "method.histories": 1000}))


def lines(down, **system):
    study = plant({"a": {"life": exponential(9), "corrective_time": 0.1}}, **system)
    return list(availability_lines(study.system, {"unavailability": down}))


@pytest.mark.parametrize(
    ("down", "system", "expected"),
    [
        (Metric(1e-3), {"time_unit": "day"}, "99.900%. The system is down for 8.77 hours a year on average."),
        (Metric(2e-8), {"time_unit": "day"}, "99.99999800%. The system is down for 0.631 seconds a year"),
        (
            Metric(0.25, 1e-3),
            {"time_unit": "h", "horizon": 100},
            "75.00% ± 0.20%. The system is down for 25 hours over",
        ),
        (Metric(0.02), {}, "98.00%. The system is down for 2% of the time."),
        (Metric(0.0, 1e-5), {}, "above 99.99804%. No outage was seen."),
    ],
)
def test_the_digits_show_the_downtime(down, system, expected):
    assert lines(down, **system)[0].startswith(f"Availability: {expected}")


def test_a_protective_system_leads_with_its_pfd():
    (line,) = availability_lines(protective(2).system, {"unavailability": Metric(6.1967e-4)})
    assert line.endswith("(PFDavg): 6.20e-04. About 1 demand in 1,610 finds the system failed.")


def test_a_system_that_is_never_down_has_no_such_line():
    assert not lines(Metric(0.0, 0.0))


def test_the_terminal_and_the_page_lead_with_availability(station, wearplan):
    hours = f"down for {8766 * station.metrics['unavailability'].mean:.3g} hours a year"
    assert hours in " ".join(wearplan("show", station.location).split()).partition("setting")[0]
    page = run_page(station, "").to_html()
    assert hours in page.partition("The policy that was assessed")[0]
    assert all(f'data-plot="{name}"' in page for name in ("availability", "crews", "stockouts"))


def test_the_plots_agree_with_the_metrics(station):
    def widths(name):
        return [bar.get_width() for bar in plot(station, name).axes[0].containers[0]]

    assert sum(widths("downtime_by_part")) == pytest.approx(8766 * station.metrics["downtime"].mean)
    assert widths("stockouts")[0] == pytest.approx(100)  # there is never a seal on the shelf
    curve = plot(station, "availability").axes[0].lines[0].get_ydata()[:-1]
    assert curve == pytest.approx(100 * station.dataset["availability"].values)


def test_the_long_run_has_the_same_plots():
    part = {"life": exponential(100), "corrective_time": 2, "lead_time": 30}
    result = evaluate(plant({"a": part}, {"crews": 1, "stock": 1}, time_unit="day"), histories=200)
    names = ("availability", "downtime_by_part", "crews", "stockouts")
    assert tuple(list_plots(result))[:4] == names
    figure = plot(result, "downtime_by_part")
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    hours = figure.axes[0].containers[0][0].get_width()
    assert hours == pytest.approx(8766 * result.metrics["unavailability"].mean)
