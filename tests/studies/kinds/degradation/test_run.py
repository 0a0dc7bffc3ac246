"""A search from end to end, on a real cluster."""

import pytest
import xarray as xr
from distributed import Client

from tests.studies.kinds.degradation.cases import TRACK, case_of, means
from wearplan.flows import resume, run
from wearplan.studies.spec.load import load
from wearplan.studies.spec.revise import revise


@pytest.mark.slow
def test_the_track_search_finds_the_joint_optimum_and_stores_the_laws(tmp_path):
    study = revise(load("track"), {"method.histories": 50_000})
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, host="127.0.0.1", protocol="tcp", set_as_default=False, **options) as client:
        result = run(study, out=tmp_path / "run", client=client)
        assert resume(result, client=client).policy == result.policy
    exact = means(case_of(TRACK, **result.policy))["cost_rate"]
    assert exact <= 7.542
    assert result.metrics["cost_rate"].mean == pytest.approx(
        exact, abs=4 * result.metrics["cost_rate"].stderr
    )
    assert result.warnings == ()
    data = xr.open_zarr(tmp_path / "run" / "results.zarr", consolidated=False)
    assert data.stationary_law.dims == ("mode", "inspection_count", "level")
    assert list(data.increment_density.regime.values) == ["nominal", "change", "accelerated"]
    assert float(data.mode_threshold[0]) == result.policy["threshold"]


def test_reacting_beats_the_best_policy_that_does_not():
    study = load("track-reactive")
    baseline = means(study.case(study.baseline))["cost_rate"]
    plan = {"interval": 152, "threshold": 8.86, "accelerated_interval": 39, "accelerated_threshold": 11.33}
    assert baseline == pytest.approx(7.5340, rel=1e-4)
    assert means(study.case(plan))["cost_rate"] < 0.985 * baseline
