"""Inspection readings, converted to the increments of the level between consecutive readings."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Flags, Floats, Ints
from ...core.arguments import argument
from .assets import read_systems
from .times import Clock


class LevelIncrements(NamedTuple):
    """The increments of the degradation level, sorted by unit and then by time."""

    first: Flags
    """Whether each increment is the first of its unit."""
    duration: Floats
    increment: Floats
    weight: Floats
    resolution: float
    """The measurement resolution. A smaller increment is left-censored at this value."""

    @property
    def counts(self) -> dict[str, int]:
        return {"units": int(self.first.sum()), "rises": len(self.increment)}

    def reweighted(self, random: np.random.Generator) -> "LevelIncrements":
        return self._replace(weight=random.gamma(self.weight))


def read_increments(clock: Clock, parts: dict[str, Ints]) -> dict[str, LevelIncrements]:
    sheet = clock.sheet
    sheet.require("level")
    sheet.check()
    unit, time, level = read_systems(sheet)[0], clock.times(), sheet.numbers("level")
    sheet.check()
    return {
        name: _increments(clock, rows[np.lexsort((time[rows], unit[rows]))], unit, time, level)
        for name, rows in parts.items()
    }


def _increments(clock: Clock, rows: Ints, unit: Ints, time: Floats, level: Floats) -> LevelIncrements:
    sheet, resolution = clock.sheet, clock.request.resolution or 0.0
    before = np.arange(len(sheet))  # the row of the unit's previous reading, or else the row itself
    same_unit = np.diff(unit[rows]) == 0
    before[rows[1:][same_unit]] = rows[:-1][same_unit]
    duration, increment = time - time[before], level - level[before]

    def earlier(row: int) -> str:
        return f"the reading of {level[before[row]]:g} in {sheet.place(int(before[row]))}"

    sheet.reject(
        (duration == 0) & (increment != 0), "level", lambda row: f"contradicts {earlier(row)}, at that time"
    )
    remedy = f"name a renewed unit anew; for noise or rounding, give its size with {argument('resolution')}"
    sheet.reject(
        (duration > 0) & ((increment < -resolution * (1 + 1e-9)) if resolution else (increment <= 0)),
        "level",
        lambda row: f"should be above {earlier(row)}, since a gamma process always rises; {remedy}",
    )
    if (copies := (duration == 0) & (before != np.arange(len(sheet)))).any():
        sheet.note(int(copies.argmax()), None, "left out, as is any other copy of a reading")
    opening = rows[before[rows] == rows]
    if clock.dated or (time[opening] > 0).any():
        note = "only rises between readings count; if units start at level 0, add that reading for each"
        sheet.note(None, None, note)
    used = rows[duration[rows] > 0]
    first = np.diff(unit[used], prepend=-1) != 0
    return LevelIncrements(first, duration[used], increment[used], np.ones(len(used)), resolution)
