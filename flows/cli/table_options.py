"""The flags that say how to read a table."""

import functools
from collections.abc import Callable
from typing import Any

import typer

from ...studies.core.arguments import argument_key
from ...studies.core.errors import Fault, InputError
from .flag_groups import declare_flags, group_flag

_flag = functools.partial(group_flag, "Table")
_FLAGS = (
    _flag("columns", list[str], "--column", "ROLE=HEADING", "Name a column, as in time=Hours. Repeatable."),
    _flag("ignore", list[str], "--ignore", "HEADING", "Leave a column out. Repeatable."),
    _flag("values", list[str], "--value", "WORD=MEANING", "Explain a word, as in panne=failed. Repeatable."),
    _flag("decimal", str, "--decimal", "MARK", "The decimal mark: . or ,"),
    _flag("date_order", str, "--date-order", "ORDER", "How to read 03/04/20: dmy, mdy or ymd."),
    _flag("encoding", str, "--encoding", "NAME", "The code page of a file that is not Unicode."),
    _flag("separator", str, "--separator", "CHARACTER", "What separates cells; also tab or space."),
    _flag("sheet", str, "--sheet", "NAME", "The sheet of a workbook."),
    _flag("header_row", int, "--header-row", "N", "The row that holds the headings."),
    _flag("skip_rows", list[int], "--skip-row", "N", "Leave a row out. Repeatable."),
    _flag("match_case", bool, "--match-case", None, "Keep units called a and A apart."),
)
_PAIRS = {"columns": "--column", "values": "--value"}


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the table flags. It receives one keyword argument, `table`: a `TableOptions`.

    Annotate that argument `Any`, so that `--help` imports no study. This goes below `with_cluster_options`.
    """

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        from ...studies.tabular.options import TableOptions

        given = {flag.name: value for flag in _FLAGS if (value := arguments.pop(flag.name)) is not None}
        given |= {name: _pairs(flag, given[name]) for name, flag in _PAIRS.items() if name in given}
        try:
            table = TableOptions.parse(given)
        except InputError as error:
            faults = (
                Fault(argument_key(f"table.{one.key.split('.')[0]}"), one.problem) for one in error.faults
            )
            raise InputError(*faults) from None
        command(**arguments, table=table)

    return declare_flags(with_flags, command, "table", _FLAGS)


def _pairs(flag: str, texts: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        key, equals, value = map(str.strip, text.partition("="))
        if not equals:
            raise typer.BadParameter(f"should be two words joined by = (got {text!r})", param_hint=flag)
        if pairs.setdefault(key, value) != value:
            raise typer.BadParameter(f"{key!r} is given twice", param_hint=flag)
    return pairs
