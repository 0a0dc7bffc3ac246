"""Results as pandas tables of plain numbers, for notebooks and spreadsheets."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...studies.core.metrics import Metric
from ...studies.core.schema import NEVER, Tree
from ...studies.spec.conversion import calendar_date
from ...studies.spec.ranges import leaves
from ...studies.spec.study import Study
from ..runs.uncertainty import Uncertainty

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def frame(columns: Any) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(columns)


def plan_frame(study: Study, policy: Tree, simple_rule: Tree | None = None) -> pd.DataFrame:
    """One row for each value in the policy, and then for each limit of the rule that summarises it."""
    rows = []
    for (key, *rest), value in leaves(policy) if policy else ():
        path, unit = ".".join(map(str, rest)), study.kind.policy_unit(study.system, str(key))
        by_part = key in study.kind.per_part_keys
        name = key if by_part or not rest else f"{key}.{path}"
        date = calendar_date(study.kind, study.system.timescale, str(key), value)
        rows.append((name, path if by_part else "", value, unit, date or ""))
    for (key, *rest), value in leaves(simple_rule) if simple_rule else ():
        is_policy_key = key in study.kind.policy_schema.model_fields
        unit = study.kind.policy_unit(study.system, str(key)) if is_policy_key else study.system.time_unit
        rows.append((f"simple_rule.{key}", "".join(map(str, rest)), value, unit, ""))
    header = ["setting", "part", "value", "unit", *["date"] * any(row[-1] for row in rows)]
    return frame({name: [row[index] for row in rows] for index, name in enumerate(header)})


def metrics_frame(
    study: Study, policies: Mapping[str, Mapping[str, Metric]], uncertainty: Uncertainty | None = None
) -> pd.DataFrame:
    """One row for each metric. Each policy has a column, and if it was simulated, another for the stderr.

    Those are for the central values. `uncertainty` adds each policy's mean and range over the inputs.
    """
    units, names = study.units, list(next(iter(policies.values())))
    columns: dict[str, list[Any]] = {"metric": names, "unit": [units.get(name, "") for name in names]}
    for policy, metrics in policies.items():
        columns[policy] = [getattr(metrics.get(name), "mean", None) for name in names]
        if any(metric.stderr is not None for metric in metrics.values()):
            columns[f"{policy} stderr"] = [getattr(metrics.get(name), "stderr", None) for name in names]
    ranged = (uncertainty.metrics, uncertainty.baseline or {}) if uncertainty else ()
    for policy, spreads in zip(policies, ranged, strict=False):
        for figure in ("mean", "low", "high") if spreads else ():
            column = [getattr(spreads.get(name), figure, None) for name in names]
            columns[f"{policy} {figure} with uncertain inputs"] = column
    return frame(columns)


def draws_frame(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each draw: its inputs, its expected saving, and the plan's expected figures."""

    def columns_of(variable: str, axis: str) -> dict[str, list[Any]]:
        labels = map(titled, dataset[axis].values, dataset[f"{axis}_units"].values)
        return dict(zip(labels, dataset[variable].values.T.tolist(), strict=True))

    columns = {"draw": dataset["draw"].values.tolist()} | columns_of("draw_input", "input")
    if (saving := dataset.get("draw_saving")) is not None:
        columns[titled("saving", saving.attrs["units"])] = saving.values.tolist()
    return frame(columns | columns_of("draw_metric", "metric"))


def policies_frame(dataset: xr.Dataset, dimension: str) -> pd.DataFrame:
    """One row for each `trial`, or each plan along `pareto`: its objectives, then its policy."""
    columns = {dimension: dataset[dimension].values.tolist()}
    for axis in ("objective", "parameter"):
        labels = map(titled, dataset[axis].values, dataset[f"{axis}_units"].values)
        values = dataset[f"{dimension}_{axis}s"].values.T
        columns |= {label: _with_never(column) for label, column in zip(labels, values, strict=True)}
    for name in ("feasible", "failure"):
        if f"{dimension}_{name}" in dataset:
            columns[name] = dataset[f"{dimension}_{name}"].values.tolist()
    return frame(columns)


def points_frame(dataset: xr.Dataset, *, details: bool) -> pd.DataFrame:
    """One row for each point of a sweep. `details` adds the split metrics, the stderrs and the method."""
    feasible = dataset["feasible"]
    columns = {
        titled(axis.attrs["long_name"], axis.attrs["units"]): _with_never(
            axis.broadcast_like(feasible).values
        )
        for axis in (dataset[dim] for dim in feasible.dims)
    }
    for index, (name, unit) in enumerate(
        zip(dataset.metric.values, dataset.metric_units.values, strict=True)
    ):
        if details or name in dataset:
            columns[titled(name, unit)] = dataset["metric_mean"].values[..., index].ravel().tolist()
        if details and (stderr := dataset["metric_stderr"][..., index]).notnull().any():
            columns[f"{name} stderr"] = stderr.values.ravel().tolist()
    notes = ("feasible", "method", "failure") if details else ("feasible",)
    return frame(columns | {name: dataset[name].values.ravel().tolist() for name in notes})


def slice_frame(array: xr.DataArray) -> pd.DataFrame:
    """One row for each value, with a column for each coordinate, the fixed ones too."""
    labelled = array.assign_coords({dim: array[dim] for dim in array.dims})
    columns = [*(one.broadcast_like(array) for one in labelled.coords.values()), array]
    return frame(
        {titled(one.name, one.attrs.get("units", "")): one.values.ravel() for one in columns},
    )


def titled(name: object, unit: str) -> str:
    return f"{name} ({unit})" if unit else str(name)


def _with_never(values: Any) -> list[Any]:
    return [NEVER if value == math.inf else value for value in values.ravel().tolist()]
