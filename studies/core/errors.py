"""The package's exceptions, and `Fault`, which locates one error in the input and gives its remedy."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace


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
    by_lower_case = {option.casefold(): option for option in names}
    near = difflib.get_close_matches(str(name).casefold(), by_lower_case, n=1, cutoff=0.6)
    if near:
        return f"unknown {what} {name!r}; did you mean {by_lower_case[near[0]]!r}?"
    if not names:
        return f"unknown {what} {name!r}; there is none to choose from"
    return f"unknown {what} {name!r}; choose from {', '.join(names[:20])}{', …' if len(names) > 20 else ''}"
