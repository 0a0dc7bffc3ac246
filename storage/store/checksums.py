"""The checksum list of a zarr store, and a reader that verifies each file against it.

Zarr reads a missing chunk as its fill value, and its own checksums do not notice a chunk from another
store or a changed digit in the metadata. The list does. It is kept as the attributes of an empty group,
which plain zarr and xarray pass over.
"""

import json
import re
import zlib
from collections.abc import Iterator, Mapping

from ...studies.core.errors import WearplanError
from .folders import Folder

ROOT = "zarr.json"
LIST = "_checksums/zarr.json"

_CHUNK = re.compile(r"[^/]+/c(/\d+)*")


class DamagedDatasetError(WearplanError):
    """A file of a stored dataset is missing, or is not as it was written."""


def damaged(folder: Folder, key: str, problem: str) -> DamagedDatasetError:
    what = f"the chunk {key}" if _CHUNK.fullmatch(key) else key
    return DamagedDatasetError(
        f"{folder.name}: {what} is {problem}; "
        "restore it from a copy, or rebuild the results with `wearplan resume`"
    )


def with_checksums(files: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    """Yield the files and their checksum list.

    The root metadata comes last, so that an interrupted copy is not mistaken for a dataset.
    """
    checksums = {}
    for key in sorted(files):
        content = files[key]
        checksums[key] = zlib.crc32(content)
        if key != ROOT:
            yield key, content
    yield LIST, json.dumps({"zarr_format": 3, "node_type": "group", "attributes": checksums}).encode()
    yield ROOT, files[ROOT]


class CheckedFiles(Mapping[str, bytes]):
    """The files of a store, each read and checked when it is asked for."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._list = folder, folder.read(LIST)
        if self._list is None:
            raise damaged(folder, LIST, "missing")
        try:
            self._checksums = dict(json.loads(self._list)["attributes"])
        except (ValueError, LookupError, TypeError, RecursionError):
            raise damaged(folder, LIST, "damaged") from None
        if ROOT not in self._checksums or not all(map(_stays_inside, self._checksums)):
            raise damaged(folder, LIST, "damaged")

    def __getitem__(self, key: str) -> bytes:
        if key not in self._checksums and not _CHUNK.fullmatch(key):
            raise KeyError(key)
        content = self._folder.read(key) if key in self._checksums else None
        if content is not None and zlib.crc32(content) == self._checksums[key]:
            return content
        if self.outdated():
            raise WearplanError(f"{self._folder.name} was replaced or moved while it was open; open it again")
        raise damaged(self._folder, key, "missing" if content is None else "damaged")

    def __iter__(self) -> Iterator[str]:
        return iter(self._checksums)

    def __len__(self) -> int:
        return len(self._checksums)

    def outdated(self) -> bool:
        return self._folder.read(LIST) != self._list


def _stays_inside(key: object) -> bool:
    return isinstance(key, str) and not re.search(r"[\\:\0]", key) and not {"", ".."} & set(key.split("/"))
