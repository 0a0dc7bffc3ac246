"""Inspection readings, converted to the increments of the level between consecutive readings."""

from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Flags, Floats, Ints
from ...core.arguments import argument
from ...tabular.lives import backward_steps, jump_remedy, read_replaced, split_lives
from ..request import GAMMA_PROCESS, TWO_MODES, WITH_ERROR
from .assets import read_systems
from .times import Clock


class LevelIncrements(NamedTuple):
    """The increments of wear, sorted by unit and then by time. A replaced unit counts as another."""

    first: Flags
    """Whether each increment is the first of its unit."""
    duration: Floats
    increment: Floats
    weight: Floats
    resolution: float
    """The measurement resolution. A smaller increment is left-censored at this value."""
    age: Floats
    """The unit's age at the start of each increment."""
    start_is_exact: bool
    """Whether every unit is first read when new, at one and the same level, which then holds no error."""

    @property
    def goes_backwards(self) -> bool:
        return not self.resolution and bool((self.increment < 0).any())

    @property
    def counts(self) -> dict[str, int]:
        return {"units": int(self.first.sum()), "rises": len(self.increment)}

    def reweighted(self, random: np.random.Generator) -> "LevelIncrements":
        return self._replace(weight=random.gamma(self.weight))


def read_increments(clock: Clock, parts: dict[str, Ints]) -> dict[str, LevelIncrements]:
    sheet = clock.sheet
    sheet.require("level")
    sheet.check()
    unit, time, replaced = read_systems(sheet)[0], clock.times(), read_replaced(sheet)
    level = sheet.numbers("level", optional=True)
    sheet.reject(sheet.blanks("level") & ~replaced, "level", "should be a number")
    installed = clock.dates("installed", optional=True) if clock.dated else np.full(len(sheet), np.nan)
    sheet.reject(installed > time, "installed", "that is after the reading; correct one of them")
    sheet.check()
    table = _Table(unit, time, level, replaced, installed)
    return {
        name: _increments(clock, table, rows[np.lexsort((time[rows], unit[rows]))])
        for name, rows in parts.items()
    }


class _Table(NamedTuple):
    unit: Ints
    time: Floats
    level: Floats
    replaced: Flags
    installed: Floats


def _increments(clock: Clock, table: _Table, rows: Ints) -> LevelIncrements:
    sheet, resolution = clock.sheet, clock.request.resolution or 0.0
    direction = _direction(backward_steps(table.unit[rows], table.level[rows]))
    if direction < 0:
        advice = "a study may count that loss from 0, or put start_level above failure_level"
        sheet.note(None, None, f"the level falls, so the fit is of its loss; {advice}")
    life, age = _lives(clock, table, rows, direction)
    rows, time, level = rows[~np.isnan(table.level[rows])], table.time, table.level
    before = np.arange(len(sheet))  # the row of the unit's previous reading, or else the row itself
    same_life = np.diff(life[rows]) == 0
    before[rows[1:][same_life]] = rows[:-1][same_life]
    duration, increment = time - time[before], np.nan_to_num(direction * (level - level[before]))

    def earlier(row: int) -> str:
        return f"the reading of {level[before[row]]:g} in {sheet.place(int(before[row]))}"

    sheet.reject(
        (duration == 0) & (increment != 0), "level", lambda row: f"contradicts {earlier(row)}, at that time"
    )
    if resolution:
        stalled, remedy = increment < -resolution * (1 + 1e-9), f"leave out {argument('resolution')}"
    else:
        has_error = (increment < 0).any() or any(WITH_ERROR in one for one in clock.request.model)
        stalled = (increment == 0) & (not has_error)
        remedy = f"give {argument('model', GAMMA_PROCESS + WITH_ERROR)}"
        remedy += f"; for rounding, give its size with {argument('resolution')}"
    side, moves = ("above", "rises") if direction > 0 else ("below", "falls")
    sheet.reject(
        (duration > 0) & stalled,
        "level",
        lambda row: f"should be {side} {earlier(row)}, since this level always {moves}; for noise, {remedy}",
    )
    if (copies := (duration == 0) & (before != np.arange(len(sheet)))).any():
        sheet.note(int(copies.argmax()), None, "left out, as is any other copy of a reading")
    opening = rows[before[rows] == rows]
    if direction > 0 and (clock.dated or (time[opening] > 0).any()):
        note = "only rises between readings count; if units start at level 0, add that reading for each"
        sheet.note(None, None, note)
    used = rows[duration[rows] > 0]
    first = np.diff(life[used], prepend=-1) != 0
    is_exact = len(opening) > 1 and not age[opening].any() and not np.ptp(level[opening])
    increments = (duration[used], increment[used], np.ones(len(used)), resolution)
    return LevelIncrements(first, *increments, age[before[used]], is_exact)


def _direction(back: Floats) -> float:
    """1 if the level rises with wear, and -1 if it falls. Jumps at replacements count little."""
    sizes = np.abs(back[back != 0])
    return -1.0 if len(sizes) and np.clip(back, -np.median(sizes), np.median(sizes)).sum() > 0 else 1.0


def _lives(clock: Clock, table: _Table, rows: Ints, direction: float) -> tuple[Ints, Floats]:
    """For each row of the sheet that is in `rows`, the number of its life and the age in it."""
    sheet, request = clock.sheet, clock.request
    unit, time, level, replaced, installed = _Table._make(column[rows] for column in table)
    wear = direction * level - np.fmin.reduce(direction * level, initial=np.inf)
    lives = split_lives(unit, time, wear, _jumps(unit, wear), replaced, installed)
    if not request.jumps_are_replacements:
        jumped = np.isin(np.arange(len(sheet)), rows[lives.unexplained & (np.diff(time, prepend=np.nan) > 0)])
        sheet.reject(
            jumped, "level", f"goes back by far more than noise explains; correct it. {jump_remedy()}"
        )
    elif lives.unexplained.any():
        sheet.note(
            None, None, f"jumps back to new are taken as replacements ({lives.unexplained.sum():,} in all)"
        )
    unknown = np.isnan(lives.renewed)
    if clock.dated and unknown.any() and any("power" in one or TWO_MODES in one for one in request.model):
        sheet.note(None, None, "a unit with no date of installation is taken to be new at its first reading")
    renewed = np.where(unknown, time[lives.opens][lives.numbers] * clock.dated, lives.renewed)
    life, age = np.zeros(len(sheet), np.int64), np.zeros(len(sheet))
    life[rows], age[rows] = lives.numbers, time - renewed
    if not request.jumps_are_replacements:
        life[rows] -= np.cumsum(lives.unexplained & (np.diff(time, prepend=np.nan) == 0))  # a contradiction
    return life, age


def _jumps(unit: Ints, wear: Floats) -> Flags:
    """The rows that go back by over half of what a unit wears in all, and by far more than the noise."""
    back, firsts = backward_steps(unit, wear), np.flatnonzero(np.diff(unit, prepend=-1))
    ranges = np.nan_to_num(np.fmax.reduceat(wear, firsts) - np.fmin.reduceat(wear, firsts))
    large: Flags = back > np.quantile(ranges, 0.75) / 2
    if not large.any() or not (small := (back > 0) & ~large).any():
        return large
    steps = np.delete(back, firsts)
    scatter = 1.48 * np.median(np.abs(steps - np.median(steps)))
    jumps: Flags = large & (back > max(5 * np.sqrt(np.mean(back[small] ** 2)), 3 * scatter))
    return jumps
