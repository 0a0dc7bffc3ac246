"""One kind of fault in the rows of a table, reported once however many rows have it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..core.errors import Fault

_LISTED_ROWS = 5


@dataclass(frozen=True)
class BadRows(Fault):
    """A fault that leaving its rows out would cure."""

    rows: tuple[int, ...] = field(default=(), compare=False, repr=False)
    """The number of each of those rows in the file."""


def likewise(rows: Sequence[int]) -> str:
    """The end of a message about the first of these rows, which counts them and names a few others."""
    if len(rows) < 2:
        return ""
    named, rest = rows[1 : _LISTED_ROWS + 1], len(rows) - _LISTED_ROWS - 1
    more = f", and in {rest:,} later row{'s' * (rest > 1)}" if rest > 0 else ""
    return f". {len(rows):,} rows have this fault; it is also in {row_numbers(named)}{more}"


def row_numbers(rows: Sequence[int], most: int = 200) -> str:
    """Such as "rows 3, 8 and 9", cut short after `most` of them."""
    *others, last = [*map(str, rows[:most]), *([f"{len(rows) - most:,} more"] if len(rows) > most else [])]
    return f"rows {', '.join(others)} and {last}" if others else f"row {last}"
