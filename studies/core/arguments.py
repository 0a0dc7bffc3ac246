"""How a message names an argument: as Python code gives it, unless the command line is the caller.

The words are chosen as the message is made, and a finished message is never searched or rewritten. So it is
plain text, and the user's own names in it stay as they are. Call `argument` and `argument_key` where the
message is made, never in a module's constants.
"""

import json
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

Wording = Callable[[str, Any, str | None], str]
"""Writes an argument from its name, its value or None, and one of its entries or None."""

_wording: ContextVar[Wording | None] = ContextVar("wording", default=None)


def argument(name: str, value: Any = None) -> str:
    """An argument within a sentence, such as `period` or time_unit="year".

    An option of a table is named like "table.sheet", and a setting of a cluster like "Cluster.timeout".
    """
    if wording := _wording.get():
        return wording(name, value, None)
    if value is None:
        return f"`{name}`"
    owner, _, option = name.rpartition(".")
    if owner[:1].isupper():
        return f"{owner}({option}={_literal(value)})"
    return f"{owner}={_literal({option: value})}" if owner else f"{name}={_literal(value)}"


def argument_key(name: str, entry: str | None = None) -> str:
    """The key of a Fault in an argument, or in one entry of it, such as trials or ages["pump"]."""
    if wording := _wording.get():
        return wording(name, None, entry)
    return name if entry is None else f"{name}[{_literal(entry)}]"


@contextmanager
def worded_by(wording: Wording | None) -> Iterator[None]:
    """Within this block, `wording` writes the arguments in messages. None means as in Python."""
    token = _wording.set(wording)
    try:
        yield
    finally:
        _wording.reset(token)


def with_same_wording(function: Callable[[Item], Answer]) -> Callable[[Item], Answer]:
    """The function, made to word its messages as the caller does when another thread or process runs it."""
    return partial(_call, _wording.get(), function)


def _call(wording: Wording | None, function: Callable[[Item], Answer], item: Item) -> Answer:
    with worded_by(wording):
        return function(item)


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def command_line(*words: str) -> str:
    """A command for the user to paste, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
