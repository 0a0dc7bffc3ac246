"""The layout of a sweep's results.zarr: one dimension for each swept key."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...studies.core.labels import texts
from ...studies.core.schema import NEVER
from ...studies.spec.inputs import key_unit
from ...studies.spec.ranges import Value
from ...studies.spec.study import Study
from ...studies.spec.sweep_grid import SweepGrid
from .directory import Point

if TYPE_CHECKING:
    import xarray as xr

SOLVER_VALUE = "solver_value"
_OWN_NAMES = ("metric", "metric_units", "metric_mean", "metric_stderr", "feasible", "method", "failure")


def sweep_dataset(study: Study, grid: SweepGrid, points: Mapping[int, Point]) -> xr.Dataset:
    """Build a sweep's dataset, with NaN at missing or failed points.

    Each metric that is not split by part or cause also gets its own variable.
    """
    import xarray as xr

    units = study.units | {SOLVER_VALUE: study.units[study.objectives[0].metric]}
    names = list(dict.fromkeys(name for point in points.values() for name in point.metrics))
    names = names or [study.objectives[0].metric]
    dims = _dimensions(grid, (*names, *_OWN_NAMES))
    ordered = [points.get(number, Point(failure="not computed yet")) for number in range(grid.size)]

    def figures(figure: str) -> Any:
        rows = [[getattr(point.metrics.get(name), figure, None) for name in names] for point in ordered]
        values = np.array(rows, dtype=float).reshape(*grid.shape, -1)
        return (*dims, "metric"), values, {"long_name": f"{figure} of every metric"}

    def each(name: str, dtype: type, long_name: str) -> Any:
        values: np.ndarray = np.array([getattr(point, name) for point in ordered], dtype=dtype)
        return dims, values.reshape(grid.shape), {"long_name": long_name}

    means = figures("mean")
    whole = {
        name: (
            dims,
            means[1][..., index],
            {"long_name": name.replace("_", " "), "units": units.get(name, "")},
        )
        for index, name in enumerate(names)
        if "." not in name
    }
    variables = whole | {
        "metric_mean": means,
        "metric_stderr": figures("stderr"),
        "feasible": each("feasible", bool, "whether the constraints hold"),
        "method": each("method", object, "the method used"),
        "failure": each("failure", object, "why there are no figures"),
    }
    coordinates = {
        dim: (dim, _coordinate(values), {"long_name": key, "units": key_unit(study, key)})
        for dim, (key, values) in zip(dims, grid.axes.items(), strict=True)
    } | {
        "metric": texts(names),
        "metric_units": ("metric", texts(units.get(name, "") for name in names)),
    }
    attributes = {"name": study.name, "kind": study.system.kind, "seed": study.search.seed}
    return xr.Dataset(variables, coordinates, attributes | {"study": study.to_toml()})


def _dimensions(grid: SweepGrid, reserved: Collection[str]) -> tuple[str, ...]:
    """Return a unique dimension name for each key. Zarr uses them as folder names, so they are sanitised."""
    dims: list[str] = []
    for key in grid.axes:
        dim = re.sub(r"[^\w.-]|\.$", "_", key[:60])
        while dim.casefold() in map(str.casefold, (*dims, *reserved)):
            dim += "_"
        dims.append(dim)
    return tuple(dims)


def _coordinate(values: tuple[Value, ...]) -> np.ndarray:
    """Return the values as numbers, with infinity for "never", or as strings if any other word occurs."""
    if any(isinstance(value, str) and value != NEVER for value in values):
        return texts(str(value) for value in values)
    return np.array([math.inf if value == NEVER else value for value in values], dtype=float)
