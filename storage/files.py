"""Small files that are never seen half written."""

import os
from pathlib import Path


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
