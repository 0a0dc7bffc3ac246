"""Options for reading an ambiguous table, and how messages name those options."""

import json
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from ..core.arguments import argument
from ..core.schema import Count, Flag, Schema

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class TableOptions(Schema):
    """How to read a table (docs/tables.md#options).

    Each setting is a keyword argument, and is needed only where the file itself is ambiguous.

    Attributes
    ----------
    encoding : str or None
        Any text encoding that Python knows, such as "cp1251". A byte-order mark overrules it.
    separator : str or None
        What stands between cells: one character, "tab" or "space".
    decimal : {".", ","} or None
        The decimal mark. The other sign then separates thousands.
    date_order : {"dmy", "mdy", "ymd"} or None
        The order of the day, the month and the year in dates.
    sheet : str or None
        The sheet of a workbook.
    header_row : int or None
        The row of the headings, numbered as a spreadsheet shows it.
    skip_rows : tuple of int
        The rows to leave out.
    columns : dict of str to str
        The heading of the column that plays each role, such as `{"time": "Hours"}`.
    ignore : tuple of str
        The headings of columns to leave out.
    values : dict of str to str
        What the file's own words mean, such as `{"panne": "failed"}`.
    match_case : bool
        Whether to keep apart names of units, modes and groups that differ only by letter case.

    Raises
    ------
    ValueError
        If a setting is unknown or not valid.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    sheet: str | None = None
    header_row: Count | None = None
    skip_rows: tuple[Count, ...] = ()
    columns: dict[str, str] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    values: dict[str, Annotated[str, Field(coerce_numbers_to_str=True)]] = Field(default_factory=dict)

    match_case: Flag = False

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "ascii")
        except (LookupError, ValueError):
            raise ValueError(f"unknown encoding {name!r}; give one like cp1252, cp1251 or gbk") from None
        return name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        separator = _SEPARATOR_NAMES.get(text or "", text)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise ValueError(f"should be one character, tab or space (got {text!r})")
        return separator


Spelling = Callable[[str, Any], str]
"""A function that formats an option and its value as the user would type them."""


def as_argument(option: str, value: Any) -> str:
    return argument(f"table.{option}", value)


def as_study_key(option: str, value: Any) -> str:
    if isinstance(value, dict):
        ((key, text),) = value.items()
        return f"parts_options.{option}.{key if key.isidentifier() else _quoted(key)} = {_quoted(text)}"
    return f"parts_options.{option} = {_quoted(value)}"


def _quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
