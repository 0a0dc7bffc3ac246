"""Simulated curves over time, and the distribution of one system's total cost."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from ....core.labels import labels
from ..model.curves import CURVES, counting_dates, curves_dataset
from ..model.metrics import metric_totals, over_copies
from ..model.options import Case
from ..model.plant_curves import plant_curves
from .histories import count_events
from .rare_failures import RARE
from .workload import affordable_histories, workload_of

if TYPE_CHECKING:
    import xarray as xr

_PROBABILITIES = np.arange(1, 100) / 100
_CURVES_SHARE, _SPREAD_SHARE = 0.5, 0.05


def describe(case: Case, seed: int, known: Collection[str] = ()) -> xr.Dataset:
    """Simulate the curves, unless they are `known`, and the quantiles from new parts to the horizon.

    A long-run study covers its first few lifetimes, unless those hold too many events.
    """
    import xarray as xr

    times = counting_dates(case.system)
    workload = workload_of(case, float(times[-1]))
    if not workload.fits:
        return xr.Dataset()
    spread = _spread(case, seed, times[-1:], affordable_histories(case, workload, _SPREAD_SHARE))
    if all(name in known for name in CURVES):
        return spread
    curves = _curves(case, seed, times, affordable_histories(case, workload, _CURVES_SHARE))
    return curves.merge(spread, join="exact", compat="equals")


def _curves(case: Case, seed: int, times: Floats, histories: int) -> xr.Dataset:
    system = case.system
    ((counts, discounted),) = count_events(case, seed, np.array([0, histories]), times, rare_below=RARE)
    totals = metric_totals(system, counts, discounted)
    replaced = over_copies(system, counts.work[0, :, :3].sum(axis=1)).cumsum(axis=0) / histories
    curves = curves_dataset(
        system,
        cost=totals["cost"][0].cumsum() / histories,
        failures=totals["failures"][0].cumsum() / histories,
        severe_failures=totals["severe_failures"][0].cumsum() / histories,
        replacements=replaced.T,
    )
    if counts.plant is None or not system.is_plant:
        return curves
    return curves.assign(plant_curves(system, counts.plant, histories))


def _spread(case: Case, seed: int, end: Floats, histories: int) -> xr.Dataset:
    import xarray as xr

    system = case.system
    batches = count_events(case, seed, np.arange(histories + 1), end)
    totals = (metric_totals(system, *batch) for batch in batches)
    outcomes = np.concatenate([np.hstack([total["cost"], total["failures"]]) for total in totals])
    cost, failures = np.quantile(outcomes, _PROBABILITIES, axis=0, method="inverted_cdf").T
    span = f"up to time {end[0]:g}" if system.is_long_run else "over the horizon"
    variables = {
        "cost_quantile": ("quantile", cost, labels(f"Cost {span}", system.currency)),
        "failures_quantile": ("quantile", failures, labels(f"Failures {span}")),
    }
    return xr.Dataset(variables, {"quantile": ("quantile", _PROBABILITIES, labels("Share of histories"))})
