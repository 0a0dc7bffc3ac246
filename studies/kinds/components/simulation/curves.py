"""Simulated curves over time, and the distribution of one system's total cost."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.labels import labels
from ..model.curves import curves_dataset, time_grid
from ..model.metrics import metric_values, over_copies
from ..model.options import Case
from .histories import count_events
from .workload import affordable_histories, workload_of

if TYPE_CHECKING:
    import xarray as xr

_PROBABILITIES = np.arange(1, 100) / 100
_CURVES_SHARE, _SPREAD_SHARE = 0.5, 0.05
_COST, _FAILURES, _SEVERE_FAILURES = range(3)  # the first metrics


def describe(case: Case, seed: int) -> xr.Dataset:
    """Simulate the curves and quantiles from new parts to the horizon.

    A long-run study covers its first few lifetimes, unless those hold too many events.
    """
    import xarray as xr

    times = time_grid(case.system)
    workload = workload_of(case, float(times[-1]))
    if not workload.fits:
        return xr.Dataset()
    curves = _curves(case, seed, times, affordable_histories(case, workload, _CURVES_SHARE))
    spread = _spread(case, seed, times[-1:], affordable_histories(case, workload, _SPREAD_SHARE))
    return curves.merge(spread, join="exact", compat="equals")


def _curves(case: Case, seed: int, times: Floats, histories: int) -> xr.Dataset:
    system = case.system
    ((counts, discounted),) = count_events(case, seed, np.array([0, histories]), times)
    totals = metric_values(system, counts, discounted)[0].cumsum(axis=0) / histories
    replaced = over_copies(system, counts.work[0, :, :3].sum(axis=1)).cumsum(axis=0) / histories
    return curves_dataset(
        system,
        cost=totals[:, _COST],
        failures=totals[:, _FAILURES],
        severe_failures=totals[:, _SEVERE_FAILURES],
        replacements=replaced.T,
    )


def _spread(case: Case, seed: int, end: Floats, histories: int) -> xr.Dataset:
    import xarray as xr

    system = case.system
    batches = count_events(case, seed, np.arange(histories + 1), end)
    totals = np.concatenate([metric_values(system, *batch)[:, 0, [_COST, _FAILURES]] for batch in batches])
    cost, failures = np.quantile(totals, _PROBABILITIES, axis=0, method="inverted_cdf").T
    span = f"up to time {end[0]:g}" if system.is_long_run else "over the horizon"
    variables = {
        "cost_quantile": ("quantile", cost, labels(f"Cost {span}", system.currency)),
        "failures_quantile": ("quantile", failures, labels(f"Failures {span}")),
    }
    return xr.Dataset(variables, {"quantile": ("quantile", _PROBABILITIES, labels("Share of histories"))})
