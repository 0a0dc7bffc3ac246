"""Inspect a stored dataset: list its variables, and take slices of one."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..core.arguments import argument_key
from ..core.errors import Fault, InputError, unknown
from ..core.schema import NEVER, Tree
from ..core.units import Measure, has_unit
from ..spec.conversion import timescale_in
from ..spec.ranges import Value

if TYPE_CHECKING:
    import xarray as xr


def contents(dataset: xr.Dataset) -> list[Tree]:
    """Each variable's name, dimensions, unit and description. No chunk is read."""
    return [
        {
            "name": str(name),
            "dimensions": {str(dim): size for dim, size in variable.sizes.items()},
            "units": variable.attrs.get("units", ""),
            "description": variable.attrs.get("long_name", ""),
        }
        for name, variable in sorted(dataset.data_vars.items())
    ]


def slice_of(dataset: xr.Dataset, name: str, at: Mapping[str, Value], most: float = math.inf) -> xr.DataArray:
    """Return the variable with some dimensions fixed at their nearest stored values. It is read lazily."""
    if name not in dataset.variables:
        raise InputError(Fault("", unknown("variable", name, map(str, dataset.data_vars))))
    array, indices, faults = dataset[name], {}, []
    for dim, value in at.items():
        try:
            if dim not in array.dims:
                raise ValueError(f"for {name}, " + unknown("dimension", dim, map(str, array.dims)))
            indices[dim] = _index(array[dim].values, _in_units(value, array[dim], dataset))
        except ValueError as error:
            faults.append(Fault(argument_key("at", dim), str(error)))
    if faults:
        raise InputError(*faults)
    array = array.assign_coords({dim: array[dim] for dim in array.dims}).isel(indices)
    if array.size > most:
        remedy = f"fix more of {', '.join(map(str, array.dims))}"
        raise InputError(
            Fault(argument_key("at"), f"the slice has {array.size:,} values, over {most:,}; {remedy}")
        )
    return array


def in_words(array: xr.DataArray, dataset: xr.Dataset) -> xr.DataArray:
    """Replace values that index another dimension by that dimension's labels. Index -1 becomes "nothing"."""
    if (dim := array.attrs.get("position_along")) not in dataset.coords:
        return array
    return array.copy(
        data=np.append(dataset[dim].values, "nothing")[array.values.ravel()].reshape(array.shape)
    )


def _in_units(value: Value, axis: xr.DataArray, dataset: xr.Dataset) -> Value:
    """Convert a value that is written with a unit or as a date, by the study that the dataset holds."""
    if not isinstance(value, str) or not has_unit(value) or axis.dtype.kind not in "iuf":
        return value
    timescale = timescale_in(tomllib.loads(dataset.attrs.get("study", "")).get("system", {}))
    unit = axis.attrs.get("units", "")
    measure = timescale.measure_of(unit)
    if measure is Measure.SHARE and (unit or not value.endswith("%")):
        return value
    if measure is Measure.DURATION and "age" not in str(axis.name):
        measure = Measure.DATE
    return timescale.read(value, measure)


def _index(labels: np.ndarray, value: Value) -> int:
    if labels.dtype.kind not in "iuf":
        names = [str(label) for label in labels]
        if str(value) not in names:
            raise ValueError(unknown("label", value, names))
        return names.index(str(value))
    try:
        number = math.inf if value == NEVER else float(value)
    except ValueError:
        raise ValueError(f"should be a number (got {value!r})") from None
    if number in labels:
        return int(np.argmax(labels == number))
    finite = np.sort(labels[np.isfinite(labels)])
    if not finite.size:
        raise ValueError(f"no number is stored along it (got {value})")
    # Labels may be the middles of cells, so a value within half a step of an end is still inside.
    below, above = np.diff(finite)[[0, -1]] * 0.501 if finite.size > 1 else (0, 0)
    if not finite[0] - below <= number <= finite[-1] + above:
        raise ValueError(f"should be from {finite[0]:g} to {finite[-1]:g} (got {value})")
    return int(np.argmin(np.abs(labels - number)))
