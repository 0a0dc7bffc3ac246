"""Every plot of a result, by name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ....kernels.common.arrays import Floats
from ....storage.runs.reading import Run, RunSource
from ....storage.sweeps.reading import Sweep, open_run_or_sweep
from ....studies.core.errors import Fault, InputError
from ....studies.core.schema import Tree
from ....studies.plotting.plot import Plot, Subject
from ....studies.spec.study import Study
from ..._evaluate import Evaluation
from ..._sensitivity.analysis import sensitivity
from ..._sensitivity.result import Sensitivity
from ...execution.curves import describe
from ...execution.pool import thread_pool
from ...execution.trial_evaluation import TrialEvaluator, TrialSettings
from .search import search_plots
from .sweep import sweep_plots
from .tornado import tornado_plot

Plottable = RunSource | Sweep | Evaluation | Sensitivity


def run_plots(run: Run) -> list[Plot]:
    """All but the tornado, which takes an analysis of its own."""
    return [*run.study.kind.plots(subject_of(run)), *search_plots(run)]


def subject_of(run: Run) -> Subject:
    price = partial(_price, run.study, run.method)
    return Subject(run.study, run.policy, run.method, run.metrics, run.baseline, run.dataset, price)


def plots_of(result: Plottable) -> list[Plot]:
    if isinstance(result, Sensitivity):
        return [tornado_plot(lambda: result)]
    if isinstance(result, Evaluation):
        return _evaluation_plots(result)
    stored = open_run_or_sweep(result)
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
    price = partial(_price, study, result.method)
    subject = Subject(study, study.policy, result.method, result.metrics, None, data, price)
    return list(study.kind.plots(subject))


def _price(study: Study, method: str, policies: Sequence[Tree], metrics: Sequence[str]) -> Floats:
    job = replace(TrialSettings.of(study, method, coarse=True), metrics=tuple(metrics))
    with thread_pool() as pool:
        priced = TrialEvaluator(pool, job).map(policies)
    return np.array(
        [[math.nan if isinstance(one, str) else one[name].mean for name in metrics] for one in priced]
    )
