"""Terminal output. Users' text is printed literally, never as markup or control characters."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_PIPE_WIDTH = 400  # a table that goes to a file is not folded


def print_json(tree: Mapping[str, Any]) -> None:
    print(json.dumps(tree, allow_nan=False), flush=True)


def say(text: str = "", style: str = "") -> None:
    from rich.console import Console
    from rich.text import Text

    Console().print(Text(plain_text(text), style), soft_wrap=True)


def complain(label: str, text: str, style: str = "bold red") -> None:
    from rich.console import Console
    from rich.text import Text

    Console(stderr=True).print(Text.assemble((label, style), " ", plain_text(text)), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain("warning:", warning, "bold yellow")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` columns are aligned left, and the rest right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, title in enumerate(header):
        table.add_column(
            Text(plain_text(title)), justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(plain_text(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    console.print(table)
    console.print()


def plain_text(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
