"""Plots of a solved policy: its value over time, and maps of its value and its decisions."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ....core.errors import Fault, InputError, unknown
from ....plotting.charts import few_digits, heat_map
from ....plotting.style import CHOICE_COLOURS, LINE_INCHES, axis_title, legend, new_axes, wrapped
from .policy_map import HELD_SHARE, PolicyMap

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NODES, _CURVE_NODES = 121, 401
MOST_CURVES, _MOST_ROWS, _TITLE_LETTERS = 6, 15, 58


def draw_slices(policy_map: PolicyMap, figure: Figure, *, at: Mapping[str, float] | None = None) -> None:
    """The value over time in the first few modes. `at` holds the clocks, which are at 0 by default."""
    at = at or {}
    _check_axes(at, {dim: end for mode in policy_map.modes for dim, end in policy_map.axes(mode).items()})
    axes = new_axes(figure, axis_title(policy_map.data["time"]), axis_title(policy_map.data["value"]))
    for mode in policy_map.modes[:MOST_CURVES]:
        value = _over_time(policy_map, mode, at)["value"]
        axes.plot(value["time"].values, value.values)
    legend(figure, entries=zip(policy_map.modes, axes.lines, strict=False))


def draw_values(
    policy_map: PolicyMap,
    figure: Figure,
    *,
    mode: str | None = None,
    x: str = "time",
    y: str | None = None,
    at: Mapping[str, float] | None = None,
) -> None:
    cut, axes = _cut(figure, policy_map, mode or policy_map.first_mode, x, y, at or {})
    value = cut["value"]
    if value.ndim == 1:
        axes.plot(cut[x].values, value.values)
        axes.set_ylabel(axis_title(value))
    else:
        across, up = (cut[dim].values for dim in value.dims)
        heat_map(
            figure, axes, across, up, value.values, axis_title(value), "linear", maximise=policy_map.maximise
        )


def draw_decisions(
    policy_map: PolicyMap,
    figure: Figure,
    *,
    mode: str | None = None,
    x: str = "time",
    y: str | None = None,
    at: Mapping[str, float] | None = None,
) -> None:
    """Draw the decision regions. If the policy depends on no age, draw one row for each mode."""
    if (mode, x, y) == (None, "time", None) and not at and policy_map.data["value"].ndim == 2:
        modes = policy_map.modes[:_MOST_ROWS]
        cuts = [_over_time(policy_map, one, {}) for one in modes]
        axes, up = new_axes(figure, axis_title(cuts[0][x]), ""), -np.arange(len(modes))
        labels = [wrapped(one, 24) for one in modes]
        axes.set_yticks(up, labels)
        row_inches = 0.06 + LINE_INCHES * max(1 + label.count("\n") for label in labels)
        figure.set_figheight(max(2.4, 1.4 + row_inches * len(modes)))
        _regions(figure, axes, cuts[0][x].values, up, np.array([_named(cut) for cut in cuts]), cuts)
    else:
        cut, axes = _cut(figure, policy_map, mode or policy_map.first_mode, x, y, at or {})
        dims = cut["value"].dims
        axes.yaxis.set_visible(len(dims) == 2)
        rows = cut[dims[1]].values if len(dims) == 2 else np.zeros(1)
        _regions(figure, axes, cut[x].values, rows, _named(cut).reshape(-1, len(rows)).T, [cut])


def _named(cut: xr.Dataset) -> np.ndarray:
    """Return the name of the decision at each node, or an empty string for an unreachable state."""
    names = np.array(cut["choice"].attrs["names"], dtype=object)
    return np.where(cut["value"].notnull(), names[cut["choice"].values], "")


def _regions(
    figure: Figure, axes: Axes, x: np.ndarray, y: np.ndarray, named: np.ndarray, cuts: list[xr.Dataset]
) -> None:
    from matplotlib.colors import to_rgba

    names = dict.fromkeys(name for cut in cuts for name in cut["choice"].attrs["names"])
    pixels = np.zeros((*named.shape, 4))
    for rank, name in enumerate(names):
        if (named == name).any():
            colour = CHOICE_COLOURS[rank if rank < 2 else 2 + (rank - 2) % (len(CHOICE_COLOURS) - 2)]
            pixels[named == name] = to_rgba(colour)
            axes.fill([], [], color=colour, label=name)
    axes.pcolormesh(_edges(x), _edges(y), pixels, rasterized=True)
    axes.grid(visible=False)
    legend(figure, columns=2)


def _over_time(policy_map: PolicyMap, mode: str, at: Mapping[str, float]) -> xr.Dataset:
    ends = policy_map.axes(mode)
    nodes = {dim: np.array([at.get(dim, 0.0)], dtype=float) for dim in ends}
    return policy_map.tabulate(mode, nodes | {"time": np.linspace(0, ends["time"], _CURVE_NODES)}).squeeze()


def _cut(
    figure: Figure, policy_map: PolicyMap, mode: str, x: str, y: str | None, at: Mapping[str, float]
) -> tuple[xr.Dataset, Axes]:
    ends = policy_map.axes(mode)
    y = y or next((dim for dim in reversed(ends) if dim != x and dim not in at), None)
    shown = list(dict.fromkeys(filter(None, (x, y))))
    _check_axes(dict.fromkeys(shown, 0.0) | dict(at), ends)
    usual = {dim: end * (0.5 if dim == "time" else HELD_SHARE) for dim, end in ends.items()}
    held = {dim: at.get(dim, usual[dim]) for dim in ends if dim not in shown}
    nodes = {dim: np.linspace(0, ends[dim], _NODES) for dim in shown}
    cut = policy_map.tabulate(mode, nodes | {dim: np.array([one], dtype=float) for dim, one in held.items()})
    axes = new_axes(figure, *(wrapped(axis_title(cut[dim]), 34) if dim else "" for dim in (x, y)))
    where = (f"{axis_title(cut[dim])}: {few_digits(one)}" for dim, one in held.items())
    axes.set_title(textwrap.fill("; ".join([mode, *where]), _TITLE_LETTERS), loc="left", size=8.5)
    return cut.squeeze(), axes


def _check_axes(at: Mapping[str, float], ends: Mapping[str, float]) -> None:
    horizon = ends["time"]
    faults = [Fault("", "in this mode, " + unknown("axis", dim, ends)) for dim in at if dim not in ends]
    faults += [
        Fault(dim, f"should be from 0 to {horizon:g} (got {value!r})")
        for dim, value in at.items()
        if not 0 <= value <= horizon
    ]
    if faults:
        raise InputError(*faults)


def _edges(nodes: np.ndarray) -> np.ndarray:
    """Return the edges of the cells centred on evenly spaced nodes."""
    step = nodes[1] - nodes[0] if len(nodes) > 1 else 1.0
    return np.asarray(np.append(nodes, nodes[-1] + step) - step / 2)
