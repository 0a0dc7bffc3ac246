"""The cells of a table by the role of their column, with the faults and notes found in reading them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...kernels.common.arrays import Flags, Ints
from ..core.errors import Fault, InputError
from .bad_rows import BadRows, likewise
from .cells import Cell, is_blank, shown, text_of
from .columns import Column, missing_column, unit_in
from .header import RawTable
from .options import Spelling, TableOptions


@dataclass
class RoleTable:
    """Faults are gathered, and `check` raises them all at once."""

    file: str
    raw: RawTable
    columns: Sequence[Column]
    roles: dict[str, int]
    spare: list[int]
    doubts: dict[int, str]
    options: TableOptions
    spell: Spelling
    faults: list[Fault] = field(default_factory=list)
    _used: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.raw.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def heading(self, role: str) -> str:
        return self.raw.headings[self.roles[role]]

    def unit(self, role: str) -> str:
        """The unit that the heading names, if any."""
        return unit_in(self.heading(role))

    def cells(self, role: str) -> list[Cell]:
        index = self.roles[role]
        if index in self.doubts:
            self.fault(None, None, self.doubts[index])
            self.check()
        self._used.add(index)
        return self.raw.columns[index]

    def blanks(self, role: str) -> Flags:
        return np.fromiter(map(is_blank, self.cells(role)), bool, len(self))

    def codes(self, role: str) -> tuple[Ints, list[str]]:
        """The distinct texts of a column in order of appearance, and each row's index among them."""
        cells = self.cells(role)
        texts: dict[str, int] = {}
        index = {cell: texts.setdefault(text_of(cell), len(texts)) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(index.__getitem__, cells), np.int64, len(self)), list(texts)

    def place(self, index: int | None, role: str | None = None) -> str:
        """Describe a cell's row and column for a message. An index of None means the header row."""
        number = self.raw.header_row if index is None else self.raw.rows[index]
        column = f"column {self.heading(role)!r}" if role else ""
        return ", ".join(filter(None, (f"row {number}" if number else "", column)))

    def fault(self, index: int | None, role: str | None, problem: str) -> None:
        self.faults.append(Fault(self.place(index, role), problem, self.file))

    def note(self, index: int | None, role: str | None, text: str) -> None:
        """Record something that was assumed or left out."""
        self.raw.notes.append(Fault(self.place(index, role), text))

    def reject(
        self, rows: Flags, role: str, problem: str | Callable[[int], str], *, droppable: bool = True
    ) -> None:
        """Record one fault for these rows, with the first one's text, their count and a few of the others.

        The fault is not `droppable` if leaving the rows out would hide a wrong reading of the table.
        """
        if not rows.any():
            return
        index, numbers = int(rows.argmax()), tuple(self.raw.rows[rows].tolist())
        cell = self.cells(role)[index]
        found = "is empty" if is_blank(cell) else f"has {shown(cell)}"
        text = f"{found}, and {problem if isinstance(problem, str) else problem(index)}{likewise(numbers)}"
        parts = self.place(index, role), text, self.file
        self.faults.append(BadRows(*parts, rows=numbers) if droppable else Fault(*parts))

    def require(self, role: str) -> None:
        if role not in self:
            self.fault(None, None, missing_column(role, self.raw.headings, self.spell))

    def check(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes for the user on what was assumed or ignored. Use this after reading every column."""
        notes = list(self.raw.notes)
        unused = sorted({*self.spare, *self.roles.values()} - self._used)
        if filled := [index for index in unused if not all(map(is_blank, self.raw.columns[index]))]:
            names = (repr(self.raw.headings[index] or f"column {index + 1}") for index in filled)
            notes.append(Fault("", f"columns not used: {', '.join(names)}"))
        return tuple(dict.fromkeys(str(note.in_file(self.file)) for note in notes))
