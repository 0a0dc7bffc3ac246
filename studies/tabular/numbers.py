"""Numbers with either decimal mark, and with thousands separators.

A cell such as 12,5 or 1,234,567 shows which mark is the decimal one. A cell such as 1,234 does not.
A column is searched as one string, which keeps a million rows quick.
"""

import math
import re
import string
import unicodedata
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...kernels.common.arrays import Floats
from .cells import Cell

MARKS = {".": ",", ",": "."}
"""Each decimal mark, and the thousands separator that goes with it."""

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}%?$"
_CURRENCY = re.compile("[€$£¥₹]")
_SIGNS = str.maketrans("−’", "-'")


def _grouped(separators: str) -> str:
    """Return a regular expression for digits grouped in thousands, or in the Indian way (12,34,567)."""
    return rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+|[1-9]\d?(?:[{separators}]\d\d)+[{separators}]\d{{3}}"


def _number(mark: str) -> str:
    whole = _grouped(MARKS[mark] + " '")
    return rf"[-+]?(?:(?:\d+|{whole})(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}%?$"


class Numerals:
    """The cells of one column of numbers."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self._cells = cells

    @cached_property
    def _lines(self) -> str:
        text = "\0".join([cell if isinstance(cell, str) else "" for cell in self._cells])
        if not text.isascii():
            text = unicodedata.normalize("NFKC", re.sub("[²³¹⁰⁴-⁹]", "^", text)).translate(_SIGNS)
        if len(set(_CURRENCY.findall(text))) == 1:
            text = _CURRENCY.sub("", text)
        if any(space in text for space in string.whitespace):
            text = re.sub(" ?\0 ?| (?=%)", lambda match: match[0].strip(" "), " ".join(text.split()))
        return text.replace("\0", "\n")

    def witness(self, mark: str) -> int | None:
        """The first cell that is a number only if `mark` is the decimal mark."""
        if not any(one in self._lines for one in MARKS):
            return None
        if mark not in self._lines and not re.search(rf"\{MARKS[mark]}\d\d\d?\{MARKS[mark]}", self._lines):
            return None
        return self._first(rf"^(?=.*[.,])(?!{_number(MARKS[mark])}){_number(mark)}")

    def first_ambiguous(self, marks: str) -> int | None:
        """The first cell like 1,234 or 1.234 that holds one of `marks`."""
        if not any(mark in self._lines for mark in marks):
            return None
        return self._first(rf"^(?=.*[{marks}]){_AMBIGUOUS}")

    def values(self, mark: str, *, percent: bool) -> Floats:
        """Parse the cells with this decimal mark, giving NaN for one that is empty or not a finite number."""
        text = self._lines
        if any(sign in text for sign in f"{MARKS[mark]} '_"):
            text = re.sub(rf"^(?!{_number(mark)}).+$", "", text, flags=re.MULTILINE)
            text = text.translate(dict.fromkeys(map(ord, MARKS[mark] + " '")))
        lines = text.replace(mark, ".").split("\n")
        try:
            values = np.fromiter(map(float, lines), float, len(lines))
        except ValueError:
            values = np.array(
                [
                    _value(line, percent) if isinstance(cell, str) else float(cell)
                    for cell, line in zip(self._cells, lines, strict=True)
                ]
            )
        return np.where(np.isfinite(values), values, np.nan)

    def _first(self, pattern: str) -> int | None:
        match = re.search(pattern, self._lines, re.MULTILINE)
        return self._lines.count("\n", 0, match.start()) if match else None


def _value(line: str, percent: bool) -> float:
    try:
        return float(line[:-1]) / 100 if percent and line.endswith("%") else float(line or "nan")
    except ValueError:
        return math.nan
