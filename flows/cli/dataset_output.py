"""A stored dataset in the terminal: its variables, and slices of one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...studies.plotting.slices import contents, in_words, slice_of
from ..reporting.formatting import number, with_unit
from .output import print_json, print_table, say

_MOST_ROWS, _MOST_COLUMNS = 41, 6
_MOST_JSON_VALUES = 1_000_000


def print_names(dataset: xr.Dataset) -> None:
    names = [one["name"] for one in contents(dataset) if not one["name"].startswith("baseline_")]
    say(f"\nIt stores {', '.join(names)}. --list describes them; name one to see a slice of it.")


def print_contents(dataset: xr.Dataset, name: str | None, *, json: bool) -> None:
    """Describe every variable, or the one named, and then the coordinates of their dimensions."""
    if name is not None:
        dataset = slice_of(dataset, name, {}).reset_coords(drop=True).to_dataset(name=name)
    variables = contents(dataset)
    if json:
        print_json({"variables": variables})
        return
    rows = [
        [one["name"], " × ".join(one["dimensions"]), one["units"], one["description"]] for one in variables
    ]
    print_table(["variable", "dimensions", "unit", "what it is"], rows, text_columns=4)
    axes = [[str(dim), f"{size:,}", _extent(dataset[dim])] for dim, size in dataset.sizes.items()]
    print_table(["dimension", "size", "values"], sorted(axes), text_columns=3)


def print_slice(dataset: xr.Dataset, name: str, at: Mapping[str, str]) -> None:
    """Print a slice as a table. Free dimensions beyond the first two are held at their first value."""
    array = slice_of(dataset, name, at)
    free = [dim for dim, size in array.sizes.items() if size > 1]
    held = {dim: 0 for dim in array.dims if dim not in free[:2]}
    array = in_words(array.isel(held), dataset)
    where = ", ".join(f"{dim} = {_cell(array[dim].item())}" for dim in (*at, *held))
    say(_title(array) + (f" at {where}" if where else "") + "\n", "bold")
    _print_values(array)
    if free[2:]:
        say(f"--at DIMENSION=VALUE moves {', '.join(map(str, free[2:]))}, or fixes any other dimension.")


def print_slice_json(dataset: xr.Dataset, name: str, at: Mapping[str, str]) -> None:
    array = in_words(slice_of(dataset, name, at, most=_MOST_JSON_VALUES), dataset)
    print_json(
        {
            "variable": name,
            "units": array.attrs.get("units", ""),
            "at": {dim: _strict(array[dim].values) for dim in at},
            "dimensions": {str(dim): _strict(array[dim].values) for dim in array.dims},
            "values": _strict(array.values),
        }
    )


def _print_values(array: xr.DataArray) -> None:
    if array.ndim == 0:
        say(_cell(array.item()))
        return
    limits = zip(array.dims, array.shape, (_MOST_ROWS, _MOST_COLUMNS), strict=False)
    shown = array.isel(
        {dim: slice(None, None, max(1, math.ceil((size - 1) / (most - 1)))) for dim, size, most in limits}
    )
    down = shown[shown.dims[0]]
    if shown.ndim == 2:
        say(f"Across: {_title(shown[shown.dims[1]])}")
    across = [_cell(one) for one in shown[shown.dims[1]].values] if shown.ndim == 2 else [str(shown.name)]
    values = shown.values.reshape(len(down), len(across))
    if not down.attrs:  # a bare index says little, so show what it stands for, such as the age at a node
        down = next((one for one in shown.coords.values() if one.dims == down.dims and one.attrs), down)
    rows = ([_cell(label), *map(_cell, row)] for label, row in zip(down.values, values, strict=True))
    print_table([_title(down), *across], rows)
    if shown.size < array.size:
        say(f"{shown.size:,} of {array.size:,} values; `wearplan export` and --json give them all.")


def _title(array: xr.DataArray) -> str:
    return with_unit(str(array.name), array.attrs.get("units", ""))


def _extent(axis: xr.DataArray) -> str:
    values = axis.values
    if values.dtype.kind in "iuf" and len(values) > 2:
        return with_unit(f"{_cell(values[0])} to {_cell(values[-1])}", axis.attrs.get("units", ""))
    return " | ".join([*map(_cell, values[:_MOST_COLUMNS]), *(["…"] if len(values) > _MOST_COLUMNS else [])])


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "–" if math.isnan(value) else "never" if value == math.inf else number(float(value))
    return str(value)


def _strict(values: np.ndarray) -> Any:
    """Convert values for strict JSON: NaN becomes null, and infinity becomes "never"."""
    if values.dtype.kind != "f":
        return values.tolist()
    cells = values.astype(object)
    cells[~np.isfinite(values)] = None
    cells[values == math.inf] = "never"
    return cells.tolist()
