"""The stored value function as sheets of one mode each, and the plots that cut through them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...errors import Fault, InputError, unknown
from ...plotting.charts import heat_map
from ...plotting.plot import Explorer
from ...plotting.style import COLOURS, FAINT, PALE, axis_title, legend, new_axes, shortened, tick_text
from ...slices import slice_of
from ..value_function import NO_ACTION

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NOTHING, _LATER, _FIRST_ACTION = range(3)
_MOST_CURVES = 6


def explorer_of(data: xr.Dataset) -> Explorer:
    modes = tuple(data["mode"].values)
    return Explorer(modes, _usual_mode(data), _choices(data), lambda mode: _sheet(data, mode), _completed)


def draw_slices(data: xr.Dataset, figure: Figure, *, at: Mapping[str, float] | None = None) -> None:
    """The value over time in the first few modes. `at` holds ages, which are 0 by default."""
    ages = dict.fromkeys(map(str, data["value"].dims[2:]), 0.0) | dict(at or {})
    values = slice_of(data, "value", ages)
    axes = new_axes(figure, axis_title(data["time"]), axis_title(values))
    oldest = max((float(values[age]) for age in ages), default=0.0)
    curves = values.isel(mode=slice(_MOST_CURVES)).sel(time=slice(oldest, None))
    for mode, curve in zip(curves["mode"].values, curves.values, strict=True):
        axes.plot(curves["time"].values, curve, label=shortened(mode, 18).lstrip("_"))
    legend(figure)


def draw_values(
    data: xr.Dataset,
    figure: Figure,
    *,
    mode: str | None = None,
    x: str = "time",
    y: str | None = None,
    at: Mapping[str, float] | None = None,
) -> None:
    cut, axes = _cut(figure, data, mode or _usual_mode(data), x, y, at or {})
    if cut["value"].ndim == 1:
        axes.plot(cut[x].values, cut["value"].values)
        axes.set_ylabel(axis_title(data["value"]))
    else:
        across, up = (cut[dim].values for dim in cut["value"].dims)
        heat_map(figure, axes, across, up, cut["value"].values, axis_title(data["value"]), logarithmic=False)


def draw_decisions(
    data: xr.Dataset,
    figure: Figure,
    *,
    mode: str | None = None,
    x: str = "time",
    y: str | None = None,
    at: Mapping[str, float] | None = None,
) -> None:
    """Where no age matters, every mode gets a row."""
    from matplotlib.colors import ListedColormap

    if data["value"].ndim == 2 and mode is None and y is None and x == "time" and not at:
        cut = _completed(data[["value", "decision", "delay"]]).transpose("time", "mode")
        axes, up = new_axes(figure, axis_title(data["time"]), ""), -np.arange(data.sizes["mode"])
        axes.set_yticks(up, [shortened(name) for name in data["mode"].values])
        figure.set_figheight(max(2.4, 1.4 + 0.25 * len(up)))
    else:
        cut, axes = _cut(figure, data, mode or _usual_mode(data), x, y, at or {})
        up = cut[cut["value"].dims[1]].values if cut["value"].ndim == 2 else np.zeros(1)
        axes.yaxis.set_visible(cut["value"].ndim == 2)
    choice, hidden = (one.values.reshape(-1, len(up)).T for one in (cut["choice"], cut["value"].isnull()))
    present = np.unique(choice[~hidden])
    acting = [code for code in present if code >= _FIRST_ACTION]
    colours = {_NOTHING: FAINT, _LATER: PALE} | {
        code: COLOURS[rank % len(COLOURS)] for rank, code in enumerate(acting)
    }
    ranks = np.ma.masked_array(np.searchsorted(present, choice), hidden)
    palette = ListedColormap([colours[code] for code in present] or [FAINT])
    axes.pcolormesh(
        _edges(cut[x].values),
        _edges(up),
        ranks,
        cmap=palette,
        vmin=-0.5,
        vmax=palette.N - 0.5,
        rasterized=True,
    )
    axes.grid(visible=False)
    names = _choices(data)
    for code in present:
        axes.fill([], [], color=colours[code], label=shortened(names[code], 64))
    columns = 2 if max((len(names[code]) for code in present), default=0) < 30 else 1
    figure.set_figheight(figure.get_figheight() + 0.19 * (len(present) // columns - 1))
    legend(figure, columns)


def _usual_mode(data: xr.Dataset) -> str:
    """The first in which there is something to decide."""
    states = data["mode_state"].values.tolist()
    state = next((one for one in ("degraded", "failed") if one in states), states[0])
    return str(data["mode"].values[states.index(state)])


def _choices(data: xr.Dataset) -> tuple[str, ...]:
    actions = data["action"].values.tolist()
    if actions == ["stop"]:
        return "leave it", "recall later", "recall now"
    return "leave it", "workshop later", *(f"workshop now: {action}" for action in actions)


def _sheet(data: xr.Dataset, mode: str) -> xr.Dataset:
    """Without the clocks that do not run in this mode. Nothing is read yet."""
    stages = slice_of(data, "mode_stage", {"mode": mode})
    stage_of = dict(zip(stages["part"].values, stages.values, strict=True))
    clocks = (data[dim] for dim in data["value"].dims[2:])
    idle = {one.name: 0 for one in clocks if stage_of[one.attrs["part"]] != one.attrs["stage"]}
    return data[["value", "decision", "delay"]].sel(mode=mode).isel(idle).reset_coords(drop=True)


def _completed(sheet: xr.Dataset) -> xr.Dataset:
    """Adds `choice`, and blanks the states that cannot be: no part is older than the time."""
    value, decision = sheet["value"], sheet["decision"].astype(int)
    for name, clock in sheet.coords.items():
        if "part" in clock.attrs:
            value = value.where(sheet[name] <= sheet["time"] * (1 + 1e-9))
    waiting = np.isfinite(sheet["delay"]) * _LATER
    return sheet.assign(value=value, choice=(decision + _FIRST_ACTION).where(decision != NO_ACTION, waiting))


def _cut(
    figure: Figure, data: xr.Dataset, mode: str, x: str, y: str | None, at: Mapping[str, float]
) -> tuple[xr.Dataset, Axes]:
    """What is not along x or y is held: ages at 0 and the time at its middle, unless `at` says otherwise."""
    sheet = _sheet(data, mode)
    dims = list(map(str, sheet["value"].dims))
    y = y or next((dim for dim in reversed(dims) if dim != x and dim not in at), None)
    shown = list(dict.fromkeys(filter(None, (x, y))))
    if faults := [
        Fault("", "in this mode, " + unknown("axis", dim, dims)) for dim in shown if dim not in dims
    ]:
        raise InputError(*faults)
    held = {dim: float(sheet[dim].median()) if dim == "time" else 0.0 for dim in dims} | dict(at)
    held = {dim: value for dim, value in held.items() if dim not in shown}
    cut = _completed(sheet.sel({dim: slice_of(sheet, "value", held)[dim].item() for dim in held}))
    axes = new_axes(figure, *(shortened(axis_title(cut[dim]), 40) if dim else "" for dim in (x, y)))
    where = (f"{cut[dim].attrs['long_name']}: {tick_text(float(cut[dim]))}" for dim in held)
    axes.set_title("; ".join(shortened(text, 40) for text in (mode, *where)), loc="left", wrap=True)
    return cut.transpose(*shown), axes


def _edges(nodes: np.ndarray) -> np.ndarray:
    """Each node colours the cell around it."""
    middles = (nodes[1:] + nodes[:-1]) / 2
    half = np.diff(nodes)[[0, -1]] / 2 if len(nodes) > 1 else (0.5, 0.5)
    return np.concatenate([[nodes[0] - half[0]], middles, [nodes[-1] + half[1]]])
