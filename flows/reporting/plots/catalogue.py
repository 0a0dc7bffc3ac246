"""Every plot of a result, by name."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....kernels.common.arrays import Floats
from ....storage.forecasts.reading import Forecast, open_result
from ....storage.runs.reading import Run, RunSource
from ....storage.sweeps.reading import Sweep
from ....studies.core.errors import Fault, InputError
from ....studies.core.metrics import Metric
from ....studies.core.schema import Tree
from ....studies.plotting.plot import Plot, Subject
from ....studies.spec.study import Study
from ..._evaluate import Evaluation
from ..._sensitivity.analysis import sensitivity
from ..._sensitivity.result import Sensitivity
from ...execution.curves import describe
from ...execution.pool import thread_pool
from ...execution.trial_evaluation import TrialEvaluator, TrialSettings
from .forecast import forecast_plots
from .search import search_plots
from .sweep import sweep_plots
from .tornado import tornado_plot
from .uncertainty import uncertainty_plots

if TYPE_CHECKING:
    import xarray as xr

Plottable = RunSource | Sweep | Forecast | Evaluation | Sensitivity


def run_plots(run: Run) -> list[Plot]:
    """Every plot of a run except the tornado chart, which needs a sensitivity analysis."""
    own = _kind_plots(run.study, run.policy, run.method, run.metrics, run.baseline, run.dataset)
    return [*own, *uncertainty_plots(run), *search_plots(run)]


def plots_of(result: Plottable) -> list[Plot]:
    if isinstance(result, Sensitivity):
        return [tornado_plot(lambda: result)]
    if isinstance(result, Evaluation):
        return _evaluation_plots(result)
    stored = open_result(result)
    if isinstance(stored, Forecast):
        return list(forecast_plots(stored))
    if isinstance(stored, Sweep):
        return list(sweep_plots(stored))
    return [
        *run_plots(stored),
        *([] if stored.policy is None else [tornado_plot(partial(sensitivity, stored))]),
    ]


def _evaluation_plots(result: Evaluation) -> list[Plot]:
    study, data = result.study, result.curves
    if data is None and study.is_solved:
        raise InputError(Fault("", "this evaluation kept no solution to plot; evaluate with curves=True"))
    data = describe(study, result.method, study.policy) if data is None else data
    return _kind_plots(study, study.policy, result.method, result.metrics, None, data)


def _kind_plots(
    study: Study,
    policy: Tree | None,
    method: str,
    metrics: Mapping[str, Metric],
    baseline: Mapping[str, Metric] | None,
    data: xr.Dataset,
) -> list[Plot]:
    objective, evaluate = study.objectives[0].metric, partial(_evaluate_policies, study, method)
    subject = Subject(
        objective, study.units, study.baseline, policy, method, metrics, baseline, data, evaluate
    )
    return list(study.kind.plots(study.case(), subject))


def _evaluate_policies(study: Study, method: str, policies: Sequence[Tree], metrics: Sequence[str]) -> Floats:
    job = replace(TrialSettings.of(study, method, coarse=True), metrics=tuple(metrics))
    with thread_pool() as pool:
        results = TrialEvaluator(pool, job).map(policies)
    return np.array(
        [[math.nan if isinstance(one, str) else one[name].mean for name in metrics] for one in results]
    )
