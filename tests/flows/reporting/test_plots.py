import io

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from tests.flows.reporting.conftest import AWKWARD, renamed
from wearplan.flows import compare, evaluate, list_plots, plot, sensitivity, sweep
from wearplan.studies import InputError, build, load, revise

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

YELLOW = matplotlib.colormaps["viridis"](1.0)
EXPECTED = {
    "components": "cost_by_cause cost_by_part spares cost_spread system failure_rate cumulative_cost "
    "cumulative_failures pareto search_progress",
    "degradation": "cost_by_cause spares cost_surface sample_paths stationary_law increments search_progress",
    "multistate": "decision_regions value_map value_function cost_by_cause cost_by_part spares cost_spread "
    "state_shares cumulative_cost convergence quantization_grids",
    "stopping": "decision_regions value_function outcome_shares reward_spread state_shares cumulative_reward "
    "convergence",
}


@pytest.mark.parametrize("kind", EXPECTED)
def test_every_plot_draws_with_labelled_axes_and_no_mathematics(kind, request):
    run = request.getfixturevalue(kind)
    assert list(list_plots(run)) == [*EXPECTED[kind].split(), "tornado"]
    for name in EXPECTED[kind].split():
        figure = plot(run, name)
        assert isinstance(figure, Figure)
        figure.savefig(io.BytesIO(), format="png", dpi=30, bbox_inches="tight")
        assert name == "system" or figure.axes[0].get_xlabel()
        assert not any(text.get_parse_math() for text in figure.findobj(Text) if "$" in text.get_text())


def test_a_curve_is_the_stored_one_with_its_units(components):
    axes = plot(components, "failure_rate").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Time (year)", "System failure rate (per year)")
    for line, name in zip(axes.lines, ("failure_rate", "baseline_failure_rate"), strict=True):
        assert np.array_equal(line.get_ydata(), components.dataset[name])


def test_the_causes_add_up_and_parts_keep_their_names(components, multistate):
    for run in (components, multistate):
        widths = [bar.get_width() for bar in plot(run, "cost_by_cause").axes[0].containers[0]]
        assert sum(widths) == pytest.approx(run.metrics["cost"].mean)
    widths = [bar.get_width() for bar in plot(multistate, "cost_by_part").axes[0].containers[0]]
    assert sum(widths) == pytest.approx(multistate.metrics["cost.work"].mean)
    labels = {label.get_text() for label in plot(components, "cost_by_part").axes[0].get_yticklabels()}
    assert labels >= set(AWKWARD)


def test_the_spares_of_equipment_add_up_to_its_replacements(multistate):
    expected = [multistate.metrics[f"replacements.{name}"].mean for name in AWKWARD[:4]]
    assert multistate.dataset.spares.sum("period_start").values == pytest.approx(expected, abs=0.05)


def test_the_cost_surface_bottoms_out_at_the_known_optimum():
    figure = plot(evaluate("track-published"), "cost_surface")
    assert figure.axes[0].collections[0].levels[0] == pytest.approx(7.534, rel=1e-3)
    assert figure.axes[0].collections[0].get_facecolor()[0] == pytest.approx(YELLOW)


def test_yellow_is_best_in_every_heat_map(multistate, client, tmp_path):
    part = {"life": {"law": "exponential", "mean": 5}, "cost": 10, "corrective_time": 0.01}
    study = build({"system": {"kind": "components", "horizon": 10, "parts": {"pump": part}}})
    over = {"parts.pump.life.mean": [2, 5], "parts.pump.corrective_time": [0.01, 0.02]}
    grid = sweep(study, over, out=tmp_path / "s", client=client)
    for result, name, more_is_better in (
        (multistate, "value_map", False),
        (grid, "cost", False),
        (grid, "downtime", False),
        (grid, "availability", True),
    ):
        image = plot(result, name).axes[0].collections[0]
        best = image.get_array().max() if more_is_better else image.get_array().min()
        assert image.to_rgba(best) == pytest.approx(YELLOW)


def test_long_names_are_neither_cut_nor_off_the_figure():
    names = [
        f"Main cooling water pump {side} drive-end bearing, row {row}" for side in "AB" for row in (1, 2)
    ]
    result = evaluate(renamed("aircon-corrective", names, method={"histories": 200}), curves=True)
    for name in ("spares", "cost_by_part"):
        figure = plot(result, name)
        figure.draw_without_rendering()
        texts = {" ".join(text.get_text().split()).replace("- ", "-"): text for text in figure.findobj(Text)}
        assert not any("…" in text for text in texts)
        for text in (texts[one] for one in names if one in texts):
            box = text.get_window_extent()
            assert box.x0 >= 0 and box.x1 <= figure.bbox.width
        assert names[0] in texts


def test_a_map_goes_where_it_is_asked(multistate):
    mode = f"{AWKWARD[0]} failed"
    figure = plot(multistate, "value_map", mode=mode, x="age_2", y="age_3", at={"time": 10_000, "age_4": 0})
    assert figure.axes[0].get_xlabel() == "Age of =1+1 (day)"
    assert figure.axes[0].collections[0].get_array().max() == 0  # nothing is left to pay at the horizon


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("value_mop", {}, "did you mean 'value_map'"),
        ("value_map", {"moed": "stable"}, "did you mean 'mode'"),
        ("value_map", {"mode": "stabel"}, "did you mean 'stable'"),
        ("decision_regions", {"y": "age_9"}, "unknown axis"),
        ("value_function", {"at": {"age_2": -1}}, "from 0 to 10000"),
    ],
)
def test_a_bad_plot_is_refused(multistate, name, options, message):
    with pytest.raises(InputError, match=message):
        plot(multistate, name, **options)


def test_plotting_leaves_matplotlib_as_it_was(components):
    before = dict(dict.items(matplotlib.rcParams))
    figure = plot(components, "system")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.canvas.manager is None
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_results_display_in_a_notebook_as_text(components, multistate, stopped):
    plan = revise(load(f"{components.location}/best.toml"), {"method.histories": 500})
    for result in (components, stopped(components, 0.7), evaluate(plan), sensitivity(plan)):
        shown = result._repr_html_()
        assert "<table" in shown and "&lt;script&gt;" in shown
        assert "<script" not in shown and "$x$" not in shown
    assert f"{multistate.metrics['cost'].mean:,.6g}" in multistate._repr_html_()
    assert "stopped" in stopped(components, 0)._repr_html_()
    assert compare([plan, "aircon-corrective"])._repr_html_().count("<table") == 2
