"""Survivors that a table marks in its times: as 1200+ or >1200, or in a column of their own."""

import re

import numpy as np

from ....kernels.fitting.virtual_age import END, FAILURE
from ...tabular.cells import is_blank
from ...tabular.sheet import Sheet
from .columns import spare_columns, take_column
from .headings import names_in
from .words import Endings

_MARK = re.compile(r"^\s*>\s*(?=\d)|(?<=\d)\s*\+\s*$")
_SUSPENSION_TIMES = names_in(
    "suspension time, suspension times, time to suspension, suspension age, age at suspension, "
    "censoring time, censored time, censor time, survival time, running time"
)


def with_marked_survivors(sheet: Sheet, endings: Endings | None) -> Endings | None:
    """Leave plain numbers in the column of times, and return the endings that the marks or the words give."""
    if "time" not in sheet or "level" in sheet:
        return endings
    cells = sheet.raw.columns[sheet.roles["time"]]
    if endings is None and (found := spare_columns(sheet, _SUSPENSION_TIMES)):
        others = sheet.raw.columns[found[0]]
        running = np.array(list(map(is_blank, cells)))
        if running.any() and not any(is_blank(others[row]) for row in np.flatnonzero(running).tolist()):
            take_column(sheet, "suspension_time", found[0])
            if sheet.unit("suspension_time") == sheet.unit("time"):
                cells[:] = np.where(
                    running, np.array(sheet.cells("suspension_time"), object), np.array(cells, object)
                ).tolist()
                return Endings(np.where(running, END, FAILURE))
    signed = {cell for cell in cells if isinstance(cell, str) and ("+" in cell or ">" in cell)}
    plain = {cell: _MARK.sub("", cell) for cell in signed if _MARK.search(cell)}
    if not plain:
        return endings
    marked = np.array([cell in plain for cell in cells])
    if endings is None:
        sheet.note(
            int(marked.argmax()), "time", "a time with + or > is taken as that of a unit that had not failed"
        )
        endings = Endings(np.where(marked, END, FAILURE))
    for row in np.flatnonzero(marked & (endings.codes == END)).tolist():
        cells[row] = plain[str(cells[row])]
    return endings
