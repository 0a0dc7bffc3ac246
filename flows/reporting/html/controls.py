"""A value function, sampled and packed for the controls in `assets/page.js`."""

from __future__ import annotations

import base64
import zlib
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....studies.core.schema import Tree
from ....studies.plotting.plot import Explorer
from ....studies.plotting.style import CHOICE_COLOURS, axis_title, colour_scale
from ...execution.pool import map_in_order, thread_pool

if TYPE_CHECKING:
    import xarray as xr

_MOST_NODES = 3_200_000  # in all modes; a node packs into less than a byte
_LEVELS = 20_000
_SHADES = 9


@dataclass(frozen=True)
class Controls:
    data: Tree

    @classmethod
    def of(cls, explorer: Explorer) -> Controls:
        from matplotlib import colormaps

        modes = list(explorer.modes)
        with thread_pool() as pool:
            tabulate = partial(explorer.sheet, most_nodes=_MOST_NODES // len(modes))
            sheets = list(map_in_order(pool, tabulate, modes))
        shades = colormaps[colour_scale(maximise=explorer.maximise)](np.linspace(0, 1, _SHADES), bytes=True)
        return cls(
            {
                "title": axis_title(sheets[0]["value"]),
                "first": modes.index(explorer.first_mode),
                "maps": any(sheet["value"].ndim > 1 for sheet in sheets),
                "levels": _LEVELS,
                "shades": shades[:, :3].tolist(),
                "colours": CHOICE_COLOURS,
                "sheets": [
                    {"mode": mode, **_packed(sheet)} for mode, sheet in zip(modes, sheets, strict=True)
                ],
            }
        )


def _packed(sheet: xr.Dataset) -> Tree:
    """Quantize, delta-encode and compress one mode's values. Level 0 marks an impossible state."""
    values = sheet["value"].values.astype(float)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    levels = np.nan_to_num(1 + np.round((values - low) / (high - low or 1) * _LEVELS))
    steps = np.diff(np.append(levels, sheet["choice"].values).astype(np.int64), prepend=0).astype("<u2")
    return {
        "axes": [
            {"title": axis_title(sheet[dim]), "nodes": sheet[dim].values.tolist()}
            for dim in sheet["value"].dims
        ],
        "names": sheet["choice"].attrs["names"],
        "low": low,
        "high": high,
        "packed": base64.b64encode(zlib.compress(steps.tobytes())).decode(),
    }
