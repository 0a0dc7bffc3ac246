"""The cells of an input table, and the normalisation of their text for comparison."""

import re
import unicodedata

Cell = str | float
"""Text, or a number that a workbook or a data frame stored as one. An empty cell is ""."""

_PUNCTUATION = re.compile(r"[\s!-/:-@\[-`{-~]+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def text_of(cell: Cell) -> str:
    """The cell as it shows, with composed accents and single plain spaces."""
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())


def folded(text: str) -> str:
    """The text without case, spaces or punctuation: `Failure date` and `failure_date` are one word."""
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", text).casefold()) or text


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def shown(cell: Cell) -> str:
    """The cell, quoted and cut short for a message."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:59] + "…")
