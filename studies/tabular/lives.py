"""The columns of a table of readings, and its division into lives at each replacement."""

from typing import NamedTuple

import numpy as np

from ...kernels.common.arrays import Flags, Floats, Ints
from ..core.arguments import argument
from .columns import Column
from .sheet import Sheet

LOCATIONS = ("cml", "tml", "location", "location id", "measurement point", "point")
_LEVELS = "degradation, wear, reading, measurement, degradation level, wear level, thickness, wall thickness"
LEVEL = Column("level", (*_LEVELS.split(", "), "measured thickness", "current level"), ("value",), "numbers")
REPLACED = Column("replaced", ("renewed", "is replaced"))

_YES = "1, yes, y, true, x, replaced, replacement, renewed, renewal, new"
_NO = ", 0, no, n, false, inspection, inspected, reading"


class Lives(NamedTuple):
    """For each row of readings that are sorted by unit and then by time."""

    numbers: Ints
    opens: Flags
    """Whether the row is the first of its life."""
    renewed: Floats
    """When its life began, or NaN if the table does not say."""
    unexplained: Flags
    """Whether its life begins there only because the level jumps back."""


def read_replaced(sheet: Sheet) -> Flags:
    if "replaced" not in sheet:
        return np.zeros(len(sheet), bool)
    words = dict.fromkeys(_YES.split(", "), True) | dict.fromkeys(_NO.split(", "), False)
    codes, meanings = sheet.choices("replaced", words, "yes, no or empty")
    return np.array([bool(one) for one in meanings])[codes]


def jump_remedy() -> str:
    option = argument("jumps_are_replacements", True)
    return f"If the unit was replaced, put yes in a column called replaced, or give {option}"


def backward_steps(unit: Ints, wear: Floats) -> Floats:
    """How much less wear each sorted row shows than the row before it. It is 0 where there is none."""
    back: Floats = np.nan_to_num(-np.diff(wear, prepend=np.nan)) * (np.diff(unit, prepend=-1) == 0)
    return back


def split_lives(
    unit: Ints, times: Floats, wear: Floats, jumps: Flags, replaced: Flags, installed: Floats
) -> Lives:
    """Divide sorted rows into lives.

    A row that is marked `replaced` is the new unit's if it is the first, has no reading, or `jumps` back.
    Otherwise it is the old unit's last. After a jump with no mark, the life counts from the row before.
    """
    first = np.diff(unit, prepend=-1) != 0
    is_new = replaced & (first | np.isnan(wear) | jumps)
    follows = np.roll(replaced & ~is_new, 1) & ~first
    reinstalled = (installed > np.roll(np.fmax(installed, times - 1e-9), 1)) & ~first
    unexplained = jumps & ~(is_new | follows | reinstalled)
    opens = first | is_new | follows | reinstalled | unexplained
    before = np.where(unexplained & (wear <= 0), times, np.roll(times, 1))
    renewed = np.select([is_new, first | reinstalled], [times, installed], before)
    numbers = np.cumsum(opens) - 1
    return Lives(numbers, opens, renewed[opens][numbers], unexplained)
