"""The layout of a forecast's results.zarr, and writing it."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...kernels.common.arrays import Floats
from ...studies.core.labels import labels, texts
from ...studies.core.metrics import MetricDefinition
from ...studies.core.periods import Periods
from ...studies.spec.study import Study
from ..runs.directory import FORECAST, RESULTS, create_directory
from ..store.datasets import FORMAT_VERSION, write_dataset

if TYPE_CHECKING:
    import xarray as xr

STATISTICS = ("mean", "low", "high")


class FleetFigures(NamedTuple):
    """A fleet's figures under one policy. The last axis of the first two is that of STATISTICS."""

    by_period: Floats
    """[period, metric, statistic]"""
    total: Floats
    stderr: Floats
    """The standard error of the mean of each total."""


def forecast_dataset(
    study: Study,
    periods: Periods,
    metrics: Sequence[MetricDefinition],
    figures: Mapping[str, FleetFigures],
    attributes: Mapping[str, Any],
) -> xr.Dataset:
    """`figures` are those of the "plan", and of the "baseline" if there is one."""
    import xarray as xr

    by_period, total, stderr = (np.stack(arrays) for arrays in zip(*figures.values(), strict=True))
    unit, ranged = study.system.time_unit, "the mean, and the range that holds 90% of outcomes"
    variables = {
        "by_period": (("policy", "period", "metric", "statistic"), by_period, labels(f"By period: {ranged}")),
        "total": (("policy", "metric", "statistic"), total, labels(f"Over the whole span: {ranged}")),
        "total_stderr": (("policy", "metric"), stderr, labels("Standard error of the mean of the total")),
    }
    coordinates = {
        "policy": texts(figures),
        "statistic": texts(STATISTICS),
        "period": texts(periods.labels),
        "period_start": ("period", periods.edges[:-1], labels("Start of period", unit)),
        "period_end": ("period", periods.edges[1:], labels("End of period", unit)),
        "metric": texts(metric.name for metric in metrics),
        "metric_units": ("metric", texts(metric.unit for metric in metrics)),
    }
    own = {"name": study.name, "kind": study.system.kind, "seed": study.search.seed, "study": study.to_toml()}
    return xr.Dataset(variables, coordinates, {**own, **attributes})


def write_forecast(dataset: xr.Dataset, path: Path) -> None:
    create_directory(path, {FORECAST: json.dumps({"format_version": FORMAT_VERSION}).encode()})
    write_dataset(dataset, path / RESULTS)
