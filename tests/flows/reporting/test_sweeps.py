import json
import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.flows.reporting.conftest import AWKWARD
from wearplan.flows import evaluate, export, plot, resume, sweep
from wearplan.storage import open_sweep
from wearplan.studies import InputError, load, revise
from wearplan.studies.spec.sweep_grid import SweepGrid


@pytest.fixture
def swept(client, tmp_path):
    return lambda study, over, **options: sweep(study, over, out=tmp_path / "sweep", client=client, **options)


def test_each_point_is_what_evaluate_gives_and_plain_xarray_reads_it(swept):
    result = swept("track", {"interval": "50:150:3", "threshold": [8, 8.5]})
    stored = xr.open_zarr(Path(result.location, "results.zarr"))
    assert stored.cost_rate.dims == ("interval", "threshold")
    assert stored.interval.attrs["units"] == "day"
    for interval, threshold in ((50, 8.5), (150, 8)):
        alone = evaluate(revise(load("track"), {"interval": interval, "threshold": threshold}))
        assert stored.cost_rate.sel(interval=interval, threshold=threshold) == alone.metrics["cost_rate"].mean
    assert result.best == {"interval": 150, "threshold": 8.5}
    xr.testing.assert_equal(stored.load(), result.dataset)


def test_simulated_points_share_their_random_numbers(swept):
    over = {"costs.failure": [1000, 2000, 3000]}
    data = swept("aircon-corrective", over, method="monte-carlo", histories=2000).dataset
    assert np.diff(data.cost) == pytest.approx(1000 * data.failures.values[0], rel=1e-9)
    alone = evaluate("aircon-corrective", method="monte-carlo", histories=2000).metrics["cost"]
    assert data.metric_stderr.sel(metric="cost")[1] == pytest.approx(alone.stderr)


def test_a_solved_policy_is_solved_at_each_point(swept):
    study = revise(load("optronic"), {"method.name": "lattice", "method.steps": 100})
    result = swept(study, {"parts.bearing.life.scale": [5000, 8900]}, histories=4000)
    values = result.dataset.solver_value.values
    assert values[0] < values[1] == pytest.approx(2338, rel=0.005)
    assert result.best == {"parts.bearing.life.scale": 8900}


def test_counts_words_and_never_can_be_swept(swept):
    over = {
        "opportunistic_limit.S2": "8,never",
        "groups.circuit.copies": "2:3:2",
        "method.name": "renewal,monte-carlo",
    }
    result = swept("aircon-corrective", over, histories=2000)
    assert result.dataset["opportunistic_limit.S2"].values.tolist() == [8, math.inf]
    assert result.dataset.cost.notnull().all()
    assert "different methods" in result.warnings[-1]
    assert [label.get_text() for label in plot(result).axes[0].get_xticklabels()] == ["8", "never"]
    json.dumps(result.to_json(), allow_nan=False)


def test_a_run_stands_for_its_plan_and_the_best_point_meets_its_constraints(swept, components):
    keys = [f"opportunistic_limit.{name}" for name in AWKWARD[1:3]]
    result = swept(components, dict(zip(keys, ([8, "never"], [10, "never"]), strict=True)))
    stored = xr.open_zarr(Path(result.location, "results.zarr"))
    assert [stored[dim].attrs["long_name"] for dim in stored.cost.dims] == keys
    assert f"replacements.{AWKWARD[2]}" in stored.metric.values
    assert stored.feasible.values[:, 1].tolist() == [True, False]
    assert result.best == {keys[0]: 8, keys[1]: "never"}


def test_a_bad_combination_is_a_hole_with_a_warning(swept):
    result = swept("track-published", {"threshold": [8, 12], "failure_level": [10, 13]})
    assert result.dataset.cost_rate.isnull().values.tolist() == [[False, False], [True, False]]
    assert result.state == "finished"
    assert "at 1 of 4 points, no figures" in result.warnings[0]
    assert "threshold" in export(result)["failure"][2]


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({"intervl": "1:2:3"}, "did you mean 'interval'"),
        ({"costs.inspectoin": "1:2:3"}, "did you mean 'inspection'"),
        ({"interval": "0:100:3"}, "greater than 0"),
        ({"interval": "10:100"}, "LOW:HIGH:N"),
        ({"interval": "100:10:3"}, "below HIGH"),
        ({"interval": "10:100:1"}, "from 2"),
        ({"interval": "0:100:3:log"}, "above 0"),
        ({"interval": [5, 5.0]}, "twice"),
        ({"interval": [math.nan]}, "finite"),
        ({"interval": 5}, "list of values"),
        ({"interval": [5], "policy.interval": [6]}, "swept twice"),
        ({"interval": "1:2:1000", "threshold": "1:2:1000"}, "1,000,000 points"),
        ({"search.seed": [1, 2]}, "keys of the policy"),
        ({}, "name from 1"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_written(swept, tmp_path, over, message):
    with pytest.raises(InputError, match=message):
        swept("track-published", over)
    assert list(tmp_path.iterdir()) == []


def test_a_range_that_is_not_swept_is_refused(swept):
    with pytest.raises(InputError, match=r"policy\.threshold: is a range; sweep it too"):
        swept("track", {"interval": [50, 60]})


def test_only_missing_and_torn_points_are_computed_again(swept):
    over = {"interval": "50:150:5"}
    whole = swept("track-published", over)
    log = Path(whole.location, "points.jsonl")
    lines = log.read_bytes().splitlines()
    kept = b"\n".join([*lines[:3], lines[3][:40]])
    log.write_bytes(kept)
    partial = open_sweep(whole.location)
    assert (partial.state, partial.done, int(partial.dataset.cost_rate.count())) == ("stopped", 2, 2)
    xr.testing.assert_equal(swept("track-published", over).dataset, whole.dataset)
    assert log.read_bytes().removeprefix(kept).count(b"\n") == 3
    with pytest.raises(InputError, match="holds another sweep"):
        swept("track-published", {"interval": "50:150:6"})
    with pytest.raises(InputError, match="is a sweep"):
        resume(whole.location)
    with pytest.raises(InputError, match="is a sweep"):
        sweep(whole.location, over)


def test_the_command_resumes_after_an_interrupt(wearplan, client, tmp_path):
    arguments = ["sweep", "track-published", "--over", "interval=50:150:60", "--out", "s", "--workers", "1"]
    command, log = [sys.executable, "-m", "wearplan.flows", *arguments], tmp_path / "s" / "points.jsonl"
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (log.exists() and log.stat().st_size):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert "wearplan resume s" in process.communicate()[1]
    before = log.read_bytes()
    assert (process.returncode, open_sweep(tmp_path / "s").state) == (130, "stopped")
    result = wearplan("resume", "s", "--scheduler", client.scheduler.address, "--json")
    assert (result["state"], len(result["points"])) == ("finished", 60)
    assert log.read_bytes().startswith(before) and log.read_bytes().count(b"\n") == 60
    assert (tmp_path / "s" / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert "The best 40 points" in wearplan("show", "s")


@pytest.mark.filterwarnings("ignore:Do not use the `random` module")  # the client's threads do
@given(st.integers(-1000, 1000), st.integers(1, 50), st.integers(2, 30), st.integers(-6, 6))
def test_even_values_are_the_decimals_that_a_user_would_type(low, step, count, power):
    typed = [float(f"{low + step * index}e{power}") for index in range(count)]
    grid = SweepGrid.of(load("track"), {"interval": f"{typed[0]!r}:{typed[-1]!r}:{count}"})
    assert list(grid.axes["interval"]) == typed
