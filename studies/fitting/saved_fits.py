"""The file that `fit --save` writes and `system.fits` reads (docs/saved-fits.md#the-file).

Users keep these files, so every later release must read each version.
"""

import hashlib
import json
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import Field

from ..core.errors import Fault, InputError
from ..core.schema import Number, Schema, Tree
from ..core.toml_files import read_toml

FORMAT, VERSION = "wearplan-fits", 1

_HEADER = """\
# Models fitted to field data. A study uses them with fits = "FILE" under [system].
# Each table under [fits] holds the estimates. The tables under [draws] hold their uncertainty: the first
# numbers of all the lists of a fit are one possible set of values, the second numbers another, and so on.
# The checksum shows any damage. To edit this file by hand, remove that line.
"""
_SAVE_AGAIN = "save the fits again"


class SavedFit(Schema):
    model: str
    status: Literal["ok", "bound", "boundary", "unidentified"]
    time_unit: str = ""
    job_time_unit: str = ""
    """The unit of `corrective_time` and `preventive_time`."""
    level_unit: str = ""
    counts: dict[str, int] = Field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    values: dict[str, Number | Annotated[str, Field(strict=True)]] = Field(default_factory=dict)
    """The estimates, by the dotted key that they have in a part or in a degradation system."""


class SavedFits(Schema):
    data: str = ""
    """The name of the table that was fitted."""
    by: str = ""
    """The column that divided it. If there was none, there is one fit, named after the table."""
    fits: dict[str, SavedFit] = Field(min_length=1)
    draws: dict[str, dict[str, list[Number]]] = Field(default_factory=dict)
    """For each fit, equally likely values of its uncertain keys."""

    def to_toml(self) -> str:
        tree = self.model_dump(exclude_defaults=True)
        head = {"format": FORMAT, "version": VERSION, "checksum": _checksum(tree)}
        tree.pop("draws", None)
        blocks = [_HEADER + tomli_w.dumps(head | tree)]
        for name, columns in self.draws.items():
            blocks.append(tomli_w.dumps({"draws": {name: {}}}) + "".join(_lists(columns)))
        return "\n".join(blocks)


def _lists(columns: Mapping[str, list[float]]) -> Iterator[str]:
    for key, values in columns.items():
        lines = textwrap.wrap(", ".join(map(repr, values)), 106, break_on_hyphens=False)
        yield f'"{key}" = [\n' + "".join(f"    {line}\n" for line in lines) + "]\n"


def _checksum(tree: Tree) -> str:
    """It covers the values alone, so that comments, line ends and the encoding may change."""

    def composed(node: Any) -> Any:
        if isinstance(node, dict):
            return {composed(key): composed(value) for key, value in node.items()}
        if isinstance(node, list | tuple):
            return [composed(value) for value in node]
        return unicodedata.normalize("NFC", node) if isinstance(node, str) else node

    return hashlib.sha256(json.dumps(composed(tree), sort_keys=True, default=str).encode()).hexdigest()[:16]


def holds_fits(content: bytes) -> bool:
    """Whether a file is one of saved fits, even if it is damaged."""
    return FORMAT.encode() in content[:2000].replace(b"\0", b"")


def read_fits(path: Path) -> SavedFits:
    try:
        return _parsed(read_toml(path))
    except InputError as error:
        raise InputError(*(_with_remedy(fault).in_file(str(path)) for fault in error.faults)) from None


def _with_remedy(fault: Fault) -> Fault:
    if not fault.problem.startswith("is not valid TOML"):
        return fault
    return Fault("", f"{fault.problem}; it is damaged or is no file of saved fits, so {_SAVE_AGAIN}")


def _parsed(tree: Tree) -> SavedFits:
    if tree.pop("format", None) != FORMAT:
        problem = f'is not a file of saved fits, since it lacks format = "{FORMAT}"'
        raise InputError(Fault("", f"{problem}; give the file that a fit saved"))
    if (version := tree.pop("version", None)) != VERSION:
        is_later = type(version) is int and version > VERSION
        remedy = "upgrade wearplan" if is_later else f"the file is damaged, so {_SAVE_AGAIN}"
        raise InputError(Fault("version", f"should be {VERSION} (got {version!r:.80}); {remedy}"))
    if "checksum" in tree and tree.pop("checksum") != _checksum(tree):
        problem = "does not match, so the file was changed or cut short after it was saved"
        raise InputError(Fault("checksum", f"{problem}; {_SAVE_AGAIN}, or remove this line if you edited it"))
    saved = SavedFits.parse(tree)
    if faults := list(_draw_faults(saved)):
        raise InputError(*faults)
    return saved


def _draw_faults(saved: SavedFits) -> Iterator[Fault]:
    for name, columns in saved.draws.items():
        if name not in saved.fits:
            yield Fault(f"draws.{name}", f"belongs to no fit; remove it, or {_SAVE_AGAIN}")
            continue
        for key in columns:
            if not isinstance(saved.fits[name].values.get(key), float):
                yield Fault(f"draws.{name}.{key}", f"is not a number among the fit's values; {_SAVE_AGAIN}")
        lengths = {len(column) for column in columns.values()}
        if len(lengths) > 1 or min(lengths, default=2) < 2:
            yield Fault(f"draws.{name}", f"its lists should have one length, of 2 or more; {_SAVE_AGAIN}")
