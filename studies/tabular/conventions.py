"""Determine the decimal mark and the date order, from an option or an unambiguous cell, or report
an error.
"""

import unicodedata

import numpy as np

from ...kernels.common.arrays import Floats
from .cells import shown
from .dates import ORDERS, is_serial, readings, usual_orders
from .numbers import MARKS, Numerals
from .role_table import RoleTable

Witness = tuple[int, str]
"""The index and the role of a cell that shows a convention."""


def read_numbers(sheet: RoleTable, role: str, percent: bool) -> Floats | None:
    """Read a column of numbers. If the decimal mark is ambiguous, record an error and return None."""
    numerals = Numerals(sheet.cells(role))
    mark = sheet.options.decimal or _decimal_mark(sheet, role, numerals)
    return numerals.values(mark, percent=percent) if mark else None


def _decimal_mark(sheet: RoleTable, role: str, numerals: Numerals) -> str | None:
    remedy = f"give {sheet.spell('decimal', '.')} or {sheet.spell('decimal', ',')}"
    witnesses = _mark_witnesses(role, numerals)
    if len(witnesses) > 1:
        first, second = sorted(witnesses.values())
        problem = f"{_cell(sheet, second)} has another decimal mark than {_cited(sheet, first)}"
        sheet.fault(*second, f"{problem}; use one mark throughout")
        return None
    doubtful = numerals.first_ambiguous(MARKS[next(iter(witnesses))] if witnesses else ".,")
    if doubtful is None:
        return next(iter(witnesses), ".")
    if not witnesses:
        for other in _alike(sheet, role, "numbers"):
            witnesses = _mark_witnesses(other, Numerals(sheet.raw.columns[sheet.roles[other]])) | witnesses
        if "," not in witnesses and (witnesses or sheet.raw.points_are_decimal):
            doubtful = numerals.first_ambiguous(",")
            if doubtful is None:
                return "."
    cell = _cell(sheet, (doubtful, role))
    if len(witnesses) != 1:
        sheet.fault(doubtful, role, f"{cell} could hold a decimal mark or a thousands separator; {remedy}")
        return None
    ((mark, witness),) = witnesses.items()
    reason = f"the decimal mark of {_cited(sheet, witness)}; {sheet.spell('decimal', mark)} confirms it"
    sheet.note(doubtful, role, f"{cell} is read with {reason}")
    return mark


def _mark_witnesses(role: str, numerals: Numerals) -> dict[str, Witness]:
    return {mark: (index, role) for mark in MARKS if (index := numerals.witness(mark)) is not None}


def read_dates(sheet: RoleTable, role: str) -> Floats | None:
    """Read a column of dates. If the order of day and month is ambiguous, record an error and return None."""
    codes, texts = sheet.codes(role)
    days = [readings(unicodedata.normalize("NFKC", text)) for text in texts]
    if serials := [code for code, text in enumerate(texts) if is_serial(text)]:
        index, date = int(np.argmax(codes == serials[0])), np.datetime64(int(days[serials[0]]["dmy"]), "D")
        sheet.note(index, role, f"{texts[serials[0]]} is read as a spreadsheet's number for {date}")
    order: str | None = sheet.options.date_order or ORDERS[0]
    if not sheet.options.date_order and any(_depends_on_order(*one) for one in zip(texts, days, strict=True)):
        order = _date_order(sheet, role)
    return np.array([day.get(order, np.nan) for day in days])[codes] if order else None


def _depends_on_order(text: str, days: dict[str, float]) -> bool:
    return len({days.get(order) for order in usual_orders(text)}) > 1


def _date_order(sheet: RoleTable, role: str) -> str | None:
    ruled_out: dict[str, Witness] = {}
    doubtful: list[Witness] = []
    considered = set(ORDERS)
    for one in (role, *_alike(sheet, role, "dates")):
        cells = sheet.raw.columns[sheet.roles[one]]
        for cell, index in dict(zip(reversed(cells), range(len(cells) - 1, -1, -1), strict=True)).items():
            text = unicodedata.normalize("NFKC", str(cell)).strip()
            if _depends_on_order(text, days := readings(text)):
                considered &= set(usual_orders(text))
                ruled_out |= {order: (index, one) for order in ORDERS if order not in days}
                doubtful += [(index, one)] if one == role else []
    left = sorted(considered - set(ruled_out))
    if len(left) == 1:
        return left[0]
    if left:
        remedy = " or ".join(sheet.spell("date_order", order) for order in left)
        cell = _cell(sheet, min(doubtful))
        sheet.fault(*min(doubtful), f"no date shows the order of day and month in {cell}; give {remedy}")
    else:
        first, second = ruled_out["mdy"], ruled_out["dmy"]
        problem = f"{_cell(sheet, second)} has its month first, and {_cited(sheet, first)} its day"
        sheet.fault(*second, f"{problem}; use one order throughout")
    return None


def _alike(sheet: RoleTable, role: str, holds: str) -> list[str]:
    return [
        one.role for one in sheet.columns if one.holds == holds and one.role in sheet and one.role != role
    ]


def _cell(sheet: RoleTable, witness: Witness) -> str:
    index, role = witness
    return shown(sheet.raw.columns[sheet.roles[role]][index])


def _cited(sheet: RoleTable, witness: Witness) -> str:
    return f"{_cell(sheet, witness)} ({sheet.place(*witness)})"
