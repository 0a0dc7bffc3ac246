"""Find the header row and split the data into columns. Rows are numbered as in a spreadsheet."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, repeat

import numpy as np

from ...kernels.common.arrays import Ints
from ..core.errors import Fault, InputError
from .bad_rows import BadRows, likewise
from .cells import Cell, is_blank, shown, text_of
from .columns import Matcher
from .options import Spelling, TableOptions
from .periods import are_successive

_HEADER_SEARCH_ROWS = 200
_NUMERIC = re.compile(r"[-+]?[\d.,/: -]*\d[\d.,]*")

Row = Sequence[Cell]


@dataclass
class RawTable:
    headings: list[str]
    columns: list[list[Cell]]
    rows: Ints
    """The number of each data row in the file."""
    header_row: int = 0
    notes: list[Fault] = field(default_factory=list)
    points_are_decimal: bool = False
    """Whether the point in 1.234 is assumed to be a decimal mark, as in a comma-separated file."""
    encoding_is_assumed: bool = False


@dataclass(frozen=True)
class HeaderLayout:
    """Finds the header of a table, and cuts its rows into columns."""

    matcher: Matcher
    options: TableOptions
    spell: Spelling

    @property
    def depth(self) -> int:
        """The number of rows that are searched for the header."""
        return self.options.header_row or _HEADER_SEARCH_ROWS

    def best_header(self, top: Sequence[Row]) -> tuple[tuple[int, int], int]:
        """Return the score and index of the likeliest header: the most known headings, then the
        most words.
        """
        if self.options.header_row:
            index = self.options.header_row - 1
            return self._merit(top[index] if index < len(top) else ()), index
        merits = [self._merit(row) for row in top] or [self._merit(())]
        return max(merits), merits.index(max(merits))

    def _merit(self, row: Row) -> tuple[int, int]:
        texts = [text for text in map(text_of, row) if text]
        numerals = [text for text in texts if _NUMERIC.fullmatch(text)]
        known = sum(map(self.matcher.knows, texts))
        # The columns of a chart are headed by periods, after two that describe each row.
        in_order = not set(texts[:2]) & set(numerals)
        worded = len(texts) > 3 and (in_order or (known > 1 and not all(map(str.isdecimal, numerals))))
        numbers = 0 if worded and are_successive(numerals) else len(numerals)
        return (max(known - numbers, 0), len(texts) - 2 * numbers) if texts else (-1, 0)

    def cut(self, rows: Iterable[Row], *, delimited: bool) -> RawTable:
        rows = iter(rows)
        top = list(islice(rows, self.depth))
        (known, words), index = self.best_header(top)
        if known < 0:
            where = f"row {index + 1} is empty" if self.options.header_row else "is empty"
            raise InputError(Fault("", f"{where}; a table needs a row of headings, then its data"))
        if not known and words <= 0:
            problem = f"holds data ({shown(_joined(top[index]))}), not headings; add a row of headings above"
            raise InputError(Fault(f"row {index + 1}", problem))
        raw = self._columns(top[index], index + 1, chain(top[index + 1 :], rows), delimited)
        above = [
            (number, row)
            for number, row in enumerate(top[:index], 1)
            if _joined(row) and number not in self.options.skip_rows
        ]
        if above and not self.options.header_row:
            place = f"row {above[0][0]}" if len(above) == 1 else f"rows {above[0][0]} to {above[-1][0]}"
            remedy = self.spell("header_row", index + 1)
            note = f"left out as a title ({shown(_joined(above[0][1]))}); {remedy} confirms it"
            raw.notes.insert(0, Fault(place, note))
        return raw

    def _columns(self, header: Row, header_row: int, rows: Iterable[Row], delimited: bool) -> RawTable:
        width, skipped = len(header), set(self.options.skip_rows)
        named = max(index for index, cell in enumerate(header) if not is_blank(cell)) + 1
        cells: list[Cell] = []  # one flat list: a million small ones would keep the garbage collector busy
        numbers, repeats, overlong = [], [], []
        for number, row in enumerate(rows, header_row + 1):
            if number in skipped or not row or (is_blank(row[0]) and all(map(is_blank, row))):
                continue
            if row == header:
                repeats.append(number)
                continue
            if len(row) != width:
                if delimited and len(row) > width and _joined(row[named:]):
                    overlong.append((number, row))
                row = [*row[:width], *repeat("", width - len(row))]
            cells += row
            numbers.append(number)
        if overlong:
            raise InputError(self._overlong(overlong, named))
        if not numbers:
            raise InputError(Fault(f"row {header_row}", "there is no data under these headings"))
        columns = [cells[index::width] for index in range(width)]
        notes = (
            [Fault(f"row {repeats[0]}", "left out, as is any other copy of the header")] if repeats else []
        )
        return RawTable(list(map(text_of, header)), columns, np.array(numbers), header_row, notes)

    def _overlong(self, rows: Sequence[tuple[int, Row]], named: int) -> Fault:
        (number, row), numbers = rows[0], tuple(number for number, _ in rows)
        return BadRows(
            f"row {number}",
            f"has {len(row)} cells under {named} headings ({shown(_joined(row))}); put a cell that holds the "
            f"separator in double quotes, or leave the row out with {self.spell('skip_rows', [number])}"
            + likewise(numbers),
            rows=numbers,
        )


def _joined(row: Row) -> str:
    return " | ".join(filter(None, map(text_of, row)))
