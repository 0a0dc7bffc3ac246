"""Read Excel workbooks and data frames, in which numbers are stored as numbers rather than text."""

import datetime
import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.errors import Fault, InputError, how_to_install, unknown
from .cells import Cell, folded, text_of
from .header import HeaderLayout, RawTable


def read_workbook(content: bytes, layout: HeaderLayout) -> RawTable:
    sheets = _sheets(content)
    name = _chosen_sheet(sheets, layout)
    width = max(map(len, sheets[name]), default=0)
    raw = layout.cut(([*row, *[""] * (width - len(row))] for row in sheets[name]), delimited=False)
    if not layout.options.sheet and sum(any(map(any, rows)) for rows in sheets.values()) > 1:
        note = f"of its sheets, only {name!r} is read; {layout.spell('sheet', name)} confirms it"
        raw.notes.insert(0, Fault("", note))
    return raw


def read_frame(frame: Any, skip_rows: Sequence[int]) -> RawTable:
    """A pandas DataFrame, or a mapping from headings to columns. Rows count from 1."""
    import pandas as pd

    try:
        frame = pd.DataFrame(dict(frame)) if isinstance(frame, Mapping) else frame
    except ValueError as error:
        raise InputError(Fault("", f"each column should be a list, all of one length ({error})")) from None
    if not isinstance(frame, pd.DataFrame):
        problem = f"should be a path, a DataFrame or a dict of columns (got {frame!r:.80})"
        raise InputError(Fault("", problem))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    filled = frame.notna().any(axis="columns").to_numpy() & ~np.isin(np.arange(len(frame)) + 1, skip_rows)
    if not filled.any():
        raise InputError(Fault("", "is empty; a table needs columns and rows"))
    columns = []
    for _, series in frame[filled].items():
        values = series.astype(object).where(series.notna(), "").tolist()
        columns.append(values if series.dtype.kind in "fiu" else list(map(_cell, values)))
    return RawTable([text_of(str(name)) for name in frame.columns], columns, np.flatnonzero(filled) + 1)


def _chosen_sheet(sheets: Mapping[str, list[list[Cell]]], layout: HeaderLayout) -> str:
    if wanted := layout.options.sheet:
        named = [name for name in sheets if folded(name) == folded(wanted)]
        if not named:
            raise InputError(Fault(layout.spell("sheet", wanted), unknown("sheet", wanted, sheets)))
        return wanted if wanted in sheets else named[0]
    known = {name: layout.best_header(rows[: layout.depth])[0][0] for name, rows in sheets.items()}
    likely = [name for name in sheets if known[name] >= min(max(known.values()), 2)]
    if len(likely) > 1 and known[likely[0]] >= 0:
        remedy = f"choose one, as in {layout.spell('sheet', likely[0])}"
        raise InputError(
            Fault("", f"sheets {', '.join(map(repr, likely))} could each hold the table; {remedy}")
        )
    return likely[0]


def _sheets(content: bytes) -> dict[str, list[list[Cell]]]:
    """Every sheet's cells. A formula gives its stored result, or stays a formula if it has none."""
    sheets, formulas = {}, []
    for name, rows in _stored_cells(content, results=False).items():
        sheets[name] = [[_cell(value) for value, _ in row] for row in rows]
        formulas += [
            (name, down, across)
            for down, row in enumerate(rows)
            for across, (_, kind) in enumerate(row)
            if kind == "f"
        ]
    results = _stored_cells(content, results=True) if formulas else {}
    for name, down, across in formulas:
        value, kind = results[name][down][across]
        if value is not None or kind != "n":
            sheets[name][down][across] = _cell(value)
    return sheets


def _stored_cells(content: bytes, *, results: bool) -> dict[str, list[list[tuple[Any, str]]]]:
    try:
        import openpyxl
    except ImportError:
        remedy = f"{how_to_install('excel')}, or save the sheet as CSV"
        raise InputError(Fault("", f"reading a workbook needs openpyxl; {remedy}")) from None
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            return {
                sheet.title: [[(cell.value, cell.data_type) for cell in row] for row in sheet.iter_rows()]
                for sheet in book.worksheets
            }
    except Exception as error:  # a damaged archive fails in zipfile, in the XML parser or in openpyxl
        problem = f"is not a readable xlsx workbook ({error}); save it again as xlsx or CSV"
        raise InputError(Fault("", problem)) from None


def _cell(value: Any) -> Cell:
    if isinstance(value, np.number):
        value = value.item()
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value)
