"""The layout of results.zarr: one flat dataset, with the study and the outcome among its attributes."""

from __future__ import annotations

import json
import math
import tomllib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...kernels.common.arrays import Floats
from ...studies.core.errors import WearplanError
from ...studies.core.labels import texts
from ...studies.core.schema import NEVER
from ...studies.search.ranking import Goal
from ...studies.search.trial import Trial
from ...studies.spec.build import build
from ...studies.spec.ranges import Value
from ...studies.spec.study import Study
from ..store.datasets import read_attributes
from .outcome import Outcome

if TYPE_CHECKING:
    import xarray as xr

BASELINE = "baseline_"


def results_dataset(
    study: Study, outcome: Outcome, trials: Sequence[Trial], policy: xr.Dataset, baseline: xr.Dataset | None
) -> xr.Dataset:
    """Build a run's dataset. `policy` and `baseline` hold each one's curves, laws and value function."""
    import xarray as xr

    pieces = [
        policy,
        _metrics_dataset(study, outcome),
        trials_dataset(study, trials),
        _pareto_dataset(study, outcome),
    ]
    if baseline is not None:
        pieces.append(_as_baseline(baseline, policy))
    dataset = xr.merge(pieces, join="exact", compat="equals", combine_attrs="override")
    return dataset.assign_attrs(
        name=study.name,
        kind=study.system.kind,
        method=outcome.method,
        seed=study.search.seed,
        study=study.to_toml(),
        outcome=json.dumps(outcome.to_json(), allow_nan=False),
    )


def read_outcome(location: str) -> Outcome:
    attributes = read_attributes(location)
    try:
        return Outcome.from_json(json.loads(attributes["outcome"]))
    except (KeyError, TypeError, ValueError):
        raise WearplanError("the `outcome` attribute of results.zarr is missing or damaged") from None


def read_study(location: str) -> Study:
    attributes = read_attributes(location)
    try:
        tree, name = tomllib.loads(attributes["study"]), str(attributes["name"])
    except (KeyError, TypeError, ValueError):
        raise WearplanError("the `study` attribute of results.zarr is missing or damaged") from None
    return build(tree, name=name)


def trials_dataset(study: Study, trials: Sequence[Trial]) -> xr.Dataset:
    import xarray as xr

    if not study.parameters:
        return xr.Dataset()
    finished = [trial for trial in trials if trial.finished]
    goal, units = Goal(study.objectives), study.units
    names = [objective.metric for objective in study.objectives]
    values = np.array([trial.values or [math.nan] * len(names) for trial in finished]).reshape(-1, len(names))
    return xr.Dataset(
        {
            "trial_parameters": (
                ("trial", "parameter"),
                _numbers(trial.point for trial in finished).reshape(-1, len(study.parameters)),
                {"long_name": 'the policy of each trial; infinity is "never"'},
            ),
            "trial_objectives": (
                ("trial", "objective"),
                values,
                {"long_name": "coarse figure; NaN if it failed"},
            ),
            "trial_feasible": (
                "trial",
                np.array([goal.score(one).violation == 0 for one in finished], dtype=bool),
            ),
            "trial_failure": (
                "trial",
                texts(trial.failure or "" for trial in finished),
                {"long_name": "why it failed"},
            ),
        },
        {
            "trial": np.array([trial.number for trial in finished], dtype=np.int64),
            "parameter": texts(parameter.name for parameter in study.parameters),
            "parameter_units": (
                "parameter",
                texts(study.kind.policy_unit(study.system, str(one.path[0])) for one in study.parameters),
            ),
            "objective": texts(names),
            "objective_units": ("objective", texts(units[name] for name in names)),
        },
    )


def _metrics_dataset(study: Study, outcome: Outcome) -> xr.Dataset:
    import xarray as xr

    units, names = study.units, list(outcome.metrics)
    dataset = xr.Dataset(
        coords={
            "metric": texts(names),
            "metric_units": ("metric", texts(units.get(name, "") for name in names)),
        }
    )
    for prefix, metrics in (("", outcome.metrics), (BASELINE, outcome.baseline)):
        for figure in ("mean", "stderr") if metrics else ():
            column = [getattr((metrics or {}).get(name), figure, math.nan) for name in names]
            dataset[f"{prefix}metric_{figure}"] = "metric", column, {"long_name": f"{figure} in the check"}
    return dataset


def _pareto_dataset(study: Study, outcome: Outcome) -> xr.Dataset:
    import xarray as xr

    if not outcome.pareto:
        return xr.Dataset()
    points = _numbers(study.values_in(plan.policy) for plan in outcome.pareto)
    figures = [[plan.metrics[one.metric].mean for one in study.objectives] for plan in outcome.pareto]
    return xr.Dataset(
        {
            "pareto_parameters": (
                ("pareto", "parameter"),
                points,
                {"long_name": "the plans on the Pareto front"},
            ),
            "pareto_objectives": (("pareto", "objective"), figures, {"long_name": "their figures"}),
        },
        {"pareto": np.arange(len(figures))},
    )


def _as_baseline(baseline: xr.Dataset, policy: xr.Dataset) -> xr.Dataset:
    """Prefix the baseline's variables and coordinates, except the coordinates shared with the policy."""
    shared = {
        name
        for name, coordinate in baseline.coords.items()
        if name in policy.coords and coordinate.variable.equals(policy[name].variable)
    }
    shared = {name for name in shared if shared.issuperset(baseline[name].dims)}
    return baseline.rename(
        {name: f"{BASELINE}{name}" for name in {*baseline.variables, *baseline.dims} - shared}
    )


def _numbers(points: Iterable[Sequence[Value]]) -> Floats:
    return np.array(
        [[math.inf if value == NEVER else value for value in point] for point in points], dtype=float
    )
