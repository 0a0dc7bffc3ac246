"""The package's exceptions, and `Fault`, which locates one error in the input and gives its remedy."""

import pickle
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from .near_names import near_name

MACHINE_FAULTS = (OSError, EOFError, ImportError, pickle.UnpicklingError)
"""Tasks only compute, so these come from a machine's disk or install, and never from the study."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, and a sentence with the value and the remedy."""

    key: str
    problem: str
    file: str = ""

    def __str__(self) -> str:
        return ": ".join(text for text in (self.file, self.key, self.problem) if text)

    def under(self, parent: str) -> "Fault":
        """Return the same fault with its key prefixed by `parent`."""
        return replace(self, key=".".join(key for key in (parent, self.key) if key))

    def in_file(self, file: str) -> "Fault":
        return replace(self, file=self.file or file)


class WearplanError(Exception):
    """Work that could not be done. The message says why, and what to do."""


class InputError(WearplanError, ValueError):
    """Bad input. It is both a `WearplanError` and a `ValueError`.

    Attributes
    ----------
    faults : tuple
        Everything that is wrong with the input. Each fault has the `file` and the `key` where it lies, either
        of which may be empty, and a sentence that states the `problem`.
    """

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = tuple(dict.fromkeys(faults))

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not known, and offer the near match or else the choices."""
    names = list(known)
    if near := near_name(str(name), names):
        return f"unknown {what} {name!r}; did you mean {near!r}?"
    if not names:
        return f"unknown {what} {name!r}; there is none to choose from"
    return f"unknown {what} {name!r}; choose from {', '.join(names[:20])}{', …' if len(names) > 20 else ''}"


def first_few(names: Sequence[str], most: int) -> str:
    """Up to `most` of the names, and how many more there are."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")


def comma_remedy(text: object) -> str | None:
    """Say how to write a number that was typed with commas. Return None for any other value."""
    if not isinstance(text, str):
        return None
    if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text):
        decimal = f", or {text.replace(',', '.')} if the comma is a decimal mark"
        return f"write {text.replace(',', '')}" + decimal * (text.count(",") == 1 and "." not in text)
    if re.fullmatch(r"-?(\d+|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?", text):
        return f"write {text.replace('.', '').replace(',', '.')} with a decimal point"
    return None


def how_to_install(extra: str) -> str:
    """Return the remedy for a missing optional library, as docs/commands.md#extras gives it."""
    return f"run pip install -e '.[{extra}]' in wearplan's source folder"
