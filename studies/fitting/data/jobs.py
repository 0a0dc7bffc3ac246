"""How long each kind of job took and what it cost, from the columns of a log."""

import re
from typing import NamedTuple

import numpy as np

from ....kernels.common.arrays import Floats, Ints
from ....kernels.fitting.virtual_age import RENEWAL, VISIT
from ...core.units import unit_named
from ...tabular.bad_rows import row_numbers
from ...tabular.cells import Cell
from ...tabular.conventions import read_numbers
from ...tabular.sheet import Sheet
from .words import is_failure

_CLOCK_TIME = re.compile(r"\s*\d+(:[0-5]\d){1,2}\s*")


class Jobs(NamedTuple):
    """The durations and the costs of one part's jobs, by kind: corrective, preventive or visit."""

    durations: dict[str, Floats]
    costs: dict[str, Floats]
    time_unit: str


class JobColumns(NamedTuple):
    endings: Ints
    durations: Floats
    costs: Floats
    time_unit: str

    def among(self, rows: Ints) -> Jobs:
        endings = self.endings[rows]
        kinds = {
            "corrective": is_failure(endings),
            "preventive": endings == RENEWAL,
            "visit": endings == VISIT,
        }

        def by_kind(values: Floats) -> dict[str, Floats]:
            known = {
                kind: values[rows[of_kind & np.isfinite(values[rows])]] for kind, of_kind in kinds.items()
            }
            return {kind: found for kind, found in known.items() if len(found)}

        return Jobs(by_kind(self.durations), by_kind(self.costs), self.time_unit)


def read_jobs(sheet: Sheet, endings: Ints) -> JobColumns:
    unit = ""
    if "repair_time" in sheet:
        words = (sheet.unit("repair_time"), *sheet.heading("repair_time").split())
        unit = next(filter(None, map(unit_named, words)), words[0])
    return JobColumns(endings, _amounts(sheet, "repair_time"), _amounts(sheet, "cost"), unit)


def _convert_clock_times(sheet: Sheet) -> None:
    """Turn durations such as 6:30 into numbers. The part before the first colon is in the column's unit."""
    cells = sheet.raw.columns[sheet.roles["repair_time"]]
    numbers: dict[Cell, float] = {
        cell: sum(int(part) / 60**place for place, part in enumerate(cell.split(":")))
        for cell in set(cells)
        if isinstance(cell, str) and _CLOCK_TIME.fullmatch(cell)
    }
    if numbers:
        cells[:] = [numbers.get(cell, cell) for cell in cells]


def _amounts(sheet: Sheet, role: str) -> Floats:
    """Read a column that the lives do not depend on. What is wrong with it is a warning, and gives NaN."""
    nothing = np.full(len(sheet), np.nan)
    if role not in sheet:
        return nothing
    if doubt := sheet.doubts.get(sheet.roles[role]):
        sheet.note(None, None, f"{doubt}; until then, none of them is used")
        return nothing
    if role == "repair_time":
        _convert_clock_times(sheet)
    before = len(sheet.faults)
    values = read_numbers(sheet, role, percent=False)
    if values is None:
        sheet.raw.notes.extend(sheet.faults[before:])
        del sheet.faults[before:]
        sheet.note(None, role, "is not used, since its numbers cannot be read")
        return nothing
    bad = ~(values >= 0)
    if bad.any() and (bad := bad & ~sheet.blanks(role)).any():
        rows = row_numbers(sheet.raw.rows[bad].tolist(), 5)
        sheet.note(
            None, role, f"has no number from 0 up in {rows}; such a cell is left out, and its row is kept"
        )
    return np.where(values >= 0, values, np.nan)
