"""Opening a table, whatever its format."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ..core.errors import Fault, InputError
from .bad_rows import BadRows
from .cells import shown, text_of
from .columns import Column, Matcher
from .delimited import read_delimited
from .header import HeaderLayout, RawTable
from .options import Spelling, TableOptions, as_argument
from .sheet import Sheet
from .workbook import read_frame, read_workbook

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]"

_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF file",
    b"PAR1": "a Parquet file",
}
_SUMMARY = re.compile(r"(?i)((grand |sub-?)?totals?|sum|summe|gesamt|average|mean|合计|合計|итого) ?:?")
_SUMMARY_ROWS = 3


def read_table(
    source: TableSource,
    columns: Sequence[Column],
    options: TableOptions | None = None,
    spell: Spelling = as_argument,
) -> Sheet:
    """Find `columns` in a CSV, TSV or xlsx file, a DataFrame, or a dict of columns.

    Read the columns from the sheet, then call its `check`, and show the user its `notes`.
    """
    options = options or TableOptions()
    layout = HeaderLayout(Matcher(columns, options, spell), options, spell)
    file = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    try:
        raw = _read_file(Path(file), layout) if file else read_frame(source, options.skip_rows)
        place = f"row {raw.header_row}" if raw.header_row else ""
        assignment = layout.matcher.assign(raw.headings, place)
        if faults := _summary_faults(raw, spell):
            raise InputError(*faults)
    except InputError as error:
        raise InputError(*(fault.in_file(file) for fault in error.faults)) from None
    return Sheet(file, raw, columns, *assignment, options, spell)


def _read_file(path: Path, layout: HeaderLayout) -> RawTable:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(Fault("", f"cannot be read ({error.strerror}); check the path")) from None
    if content.startswith(_ZIP):
        return read_workbook(content, layout)
    for mark, name in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise InputError(Fault("", f"is {name}; save the table as plain xlsx or CSV"))
    if layout.options.sheet:
        raise InputError(Fault(layout.spell("sheet", layout.options.sheet), "this file is not a workbook"))
    return read_delimited(content, layout)


def _summary_faults(raw: RawTable, spell: Spelling) -> list[Fault]:
    """Report a row of totals near the end of the table, which would otherwise be read as data."""
    faults: list[Fault] = []
    for index in range(max(len(raw.rows) - _SUMMARY_ROWS, 1), len(raw.rows)):
        for column in raw.columns:
            if _SUMMARY.fullmatch(text_of(column[index])) and column.count(column[index]) == 1:
                number = int(raw.rows[index])
                remedy = f"leave it out with {spell('skip_rows', [number])}, or else reword that cell"
                problem = f"{shown(column[index])} marks a summary row; {remedy}"
                faults.append(BadRows(f"row {number}", problem, rows=(number,)))
                break
    return faults
