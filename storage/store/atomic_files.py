"""Atomic writes of small files, so that a reader never sees one half written."""

import os
from pathlib import Path

from ...studies.core.errors import Fault, InputError


def replace_file(path: Path, content: bytes) -> None:
    """Write beside the file and rename, so that a kill or a full disk leaves the old one whole."""
    draft = path.with_name(f".{path.name}.draft")
    draft.unlink(missing_ok=True)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_output(path: Path, content: bytes, option: str) -> None:
    """Write a file that the user named with `option`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, content)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", "it names no file")
        problem = f"{str(path)!r} cannot be written ({reason}); choose another place with {option}"
        raise InputError(Fault("", problem)) from None
