"""Writing a table as CSV or xlsx, so that text stays text in a spreadsheet."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError, how_to_install
from ..store.atomic_files import write_output

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
_WIDEST_COLUMN = 50


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a data frame as CSV or xlsx, according to the suffix of `path`."""
    match path.suffix.lower():
        case ".csv":
            text = as_csv(table)
            content = text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the BOM
        case ".xlsx":
            content = _as_xlsx(table)
        case _:
            raise InputError(Fault(argument_key("to"), f"should end in .csv or .xlsx (got {str(path)!r})"))
    write_output(path, content, argument("to"))


def as_csv(table: pd.DataFrame) -> str:
    """Return CSV text. A cell that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_defused)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_defused)
    return str(safe.to_csv(index=False, lineterminator="\r\n"))


def _defused(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def _as_xlsx(table: pd.DataFrame) -> bytes:
    try:
        from openpyxl import Workbook
        from openpyxl.utils import get_column_letter
    except ImportError:
        problem = f"xlsx needs openpyxl; {how_to_install('excel')}, or write .csv"
        raise InputError(Fault(argument_key("to"), problem)) from None
    if len(table) >= _SHEET_ROWS or len(table.columns) > _SHEET_COLUMNS:
        problem = f"{len(table):,} rows of {len(table.columns):,} columns do not fit a sheet; write .csv"
        raise InputError(Fault(argument_key("to"), problem))
    book = Workbook(write_only=True)
    sheet = book.create_sheet("wearplan")
    sheet.freeze_panes = "A2"
    for number, name in enumerate(table.columns, start=1):
        width = max(len(str(cell)) for cell in (name, *table[name].head(100)))
        sheet.column_dimensions[get_column_letter(number)].width = min(width + 2, _WIDEST_COLUMN)
    for row in (table.columns, *table.itertuples(index=False)):
        sheet.append([_cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(lambda match: repr(match[0])[1:-1], value))
    cell.data_type, cell.quotePrefix = "s", True  # text now, and still text after an edit
    return cell
