"""A value function, thinned and packed for the controls in `assets/page.js`."""

from __future__ import annotations

import base64
import math
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...studies.plotting.plot import Explorer
from ...studies.plotting.style import COLOURS, FAINT, PALE, axis_title
from ...studies.schema import Tree

if TYPE_CHECKING:
    import xarray as xr

_MOST_NODES = 3_000_000  # in all modes; a node packs into less than a byte
_MOST_ALONG = 201
_LEVELS = 4000
_SHADES = 9


@dataclass(frozen=True)
class Controls:
    data: Tree

    @classmethod
    def of(cls, explorer: Explorer) -> Controls:
        from matplotlib import colormaps

        sheets = [explorer.sheet(mode) for mode in explorer.modes]
        along = next(
            (most for most in range(_MOST_ALONG, 2, -1) if _nodes(sheets, most) <= _MOST_NODES),
            2,
        )
        return cls(
            {
                "title": axis_title(sheets[0]["value"]),
                "first": list(explorer.modes).index(explorer.first_mode),
                "choices": list(explorer.choices),
                "levels": _LEVELS,
                "shades": colormaps["viridis"](np.linspace(0, 1, _SHADES), bytes=True)[:, :3].tolist(),
                "colours": [FAINT, PALE, *COLOURS],
                "sheets": [
                    {"mode": mode, **_packed(explorer.completed(_thinned(sheet, along)))}
                    for mode, sheet in zip(explorer.modes, sheets, strict=True)
                ],
            }
        )


def _stride(size: int, most: int) -> int:
    return max(1, math.ceil((size - 1) / (most - 1)))


def _nodes(sheets: list[xr.Dataset], most: int) -> int:
    shapes = (sheet["value"].shape for sheet in sheets)
    return sum(math.prod(math.ceil(size / _stride(size, most)) for size in shape) for shape in shapes)


def _thinned(sheet: xr.Dataset, most: int) -> xr.Dataset:
    """Every node that is kept is a stored one: nothing is interpolated."""
    return sheet.isel(
        {dim: slice(None, None, _stride(size, most)) for dim, size in sheet.sizes.items()}
    ).load()


def _packed(sheet: xr.Dataset) -> Tree:
    """Level 0 is a state that cannot be. Each number is kept as its step from the last, which packs well."""
    values = sheet["value"].values.astype(float)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    levels = np.nan_to_num(1 + np.round((values - low) / (high - low or 1) * _LEVELS))
    choices = np.where(levels, sheet["choice"].transpose(*sheet["value"].dims).values, 0)
    steps = np.diff(np.append(levels, choices).astype(np.int64), prepend=0).astype("<u2")
    return {
        "axes": [
            {"title": axis_title(sheet[dim]), "nodes": sheet[dim].values.tolist()}
            for dim in sheet["value"].dims
        ],
        "low": low,
        "high": high,
        "packed": base64.b64encode(zlib.compress(steps.tobytes())).decode(),
    }
