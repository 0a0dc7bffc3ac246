"""The plots of a policy that has one value function for each part."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .....kernels.multistate.equipment import STABLE
from ....core.errors import Fault, InputError, unknown
from ....plotting.limit_ages import LINES, LimitAges
from ....plotting.plot import Plot
from ....plotting.slices import slice_of
from ....plotting.style import legend, new_axes, shortened, titled
from ..model.system import System

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_LAST_HAZARD = 3.0  # a part is drawn up to the age at which 95% have left the stable state


def part_value_plots(system: System, data: xr.Dataset) -> Iterator[Plot]:
    times, limits = data["time"].values, data["limit_age"].values.T
    oldest = times[:, None] + [part.age for part in system.parts.values()]
    ages = LimitAges(
        list(system.parts), times, np.where(limits <= oldest, limits, math.inf), system.time_unit
    )
    if not ages.renewed:
        return
    linked = " Parts that are replaced together are taken to be of the same age."
    yield ages.plot("renew", linked * bool(system.replaced_together))
    caption = (
        "How much more a stable part of each age is expected to cost than a new one, from halfway to the "
        f"horizon on. A visit renews the part if that is more than the work costs.{ages.selection}"
    )
    draw = partial(_draw_values, system, data, [ages.names[part] for part in ages.drawn])
    yield Plot("part_values", "policy", "What each part's age costs", caption, draw)


def _draw_values(
    system: System,
    data: xr.Dataset,
    names: list[str],
    figure: Figure,
    *,
    part: str | None = None,
    time: float | None = None,
) -> None:
    if part is not None and part not in system.parts:
        raise InputError(Fault("part", unknown("part", part, system.parts)))
    axes = new_axes(figure, titled("age", system.time_unit), titled("extra cost to come", system.currency))
    for name, style in zip(names if part is None else [part], LINES, strict=False):
        at: dict[str, float | str] = {"part": name, "time": system.horizon / 2 if time is None else time}
        values = slice_of(data, "part_value", at).isel(stage=STABLE)
        ages, own = values["part_clock"].values, system.parts[name]
        shown = ages <= max(float(own.life.age_at(_LAST_HAZARD)), own.age)
        extra = values.values - values.values[0]
        axes.plot(ages[shown], extra[shown], label=shortened(name, 18), **style)
    axes.set_xlim(left=0)
    legend(figure, 4)
