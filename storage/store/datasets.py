"""Datasets of results, kept as zarr stores that plain xarray opens."""

import json
import math
import warnings
from collections import ChainMap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ...studies.core.errors import Fault, InputError, WearplanError
from .checksums import LIST, ROOT, CheckedFiles, damaged, with_checksums
from .folders import DiskFolder, Folder, Location, folder_at

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr

FORMAT_VERSION = 1

_LIBRARIES = ("wearplan", "numpy", "scipy", "numba", "optuna", "dask", "distributed", "xarray", "zarr")
_CODECS = ("bytes", "vlen-utf8", "zstd", "crc32c")
_ATTACHMENT = "_attachment/zarr.json"
_CHUNK_BYTES = 4_000_000


def write_dataset(dataset: "xr.Dataset", path: Path) -> None:
    """Store `dataset`, in one step: a kill or a full disk leaves the old store or the new one."""
    DiskFolder(Path(path)).write(with_checksums(_encode(dataset)))


def dataset_exists(location: Location) -> bool:
    """Return whether a dataset exists at `location`, even a damaged one."""
    folder = folder_at(location)
    return folder.read(ROOT) is not None or folder.read(LIST) is not None


def read_attributes(location: Location) -> dict[str, Any]:
    root, _ = _open(folder_at(location))
    return dict(root["attributes"])


def open_dataset(location: Location) -> "xr.Dataset":
    """Open a dataset lazily. Reading a missing or damaged chunk raises a WearplanError that names it."""
    import xarray as xr
    from zarr.storage import MemoryStore

    folder = folder_at(location)
    _, files = _open(folder)
    buffers: Any = _Buffers(files)
    store: Any = MemoryStore(buffers, read_only=True)
    try:
        return xr.open_dataset(
            store, engine="zarr", zarr_format=3, consolidated=True, decode_times=False, decode_timedelta=False
        )
    except (ValueError, LookupError, TypeError) as error:
        raise damaged(folder, ROOT, f"not valid ({error})") from None


def read_array(location: Location, name: str) -> "np.ndarray":
    """Read one whole variable without importing xarray, which would slow down a quick command."""
    import numpy as np
    import zarr

    folder = folder_at(location)
    _, files = _open(folder)
    buffers: Any = _Buffers(files)
    try:
        # The consolidated metadata is the copy whose codecs were checked.
        store = zarr.storage.MemoryStore(buffers, read_only=True)
        array: Any = zarr.open_group(store, mode="r", zarr_format=3, use_consolidated=True)[name]
        return np.asarray(array[...])
    except (ValueError, LookupError, TypeError) as error:
        raise damaged(folder, name, f"not valid ({error})") from None


def verify_dataset(location: Location) -> None:
    """Read every chunk, and raise a WearplanError that names the first to be missing or damaged."""
    _, files = _open(folder_at(location))
    for key in files:
        files[key]


def copy_dataset(source: Location, target: Location, attachment: Mapping[str, str] | None = None) -> None:
    """Copy a dataset, checking each chunk. Nothing is overwritten but an unfinished copy.

    An `attachment` goes with the copy, in an empty group that plain zarr and xarray pass over.
    """
    files: Mapping[str, bytes] = _open(folder_at(source))[1]
    if attachment is not None:
        group = {"zarr_format": 3, "node_type": "group", "attributes": attachment}
        files = ChainMap({_ATTACHMENT: json.dumps(group).encode()}, cast(dict[str, bytes], files))
    folder = folder_at(target)
    if folder.keys() - ({*files, LIST} - {ROOT}):
        raise InputError(Fault("", "already exists; copy to a new place, or remove it first", folder.name))
    folder.write(with_checksums(files))


def read_attachment(location: Location) -> dict[str, str] | None:
    """What was attached to a copied dataset, if there is such a dataset and anything was."""
    folder = folder_at(location)
    if folder.read(_ATTACHMENT) is None:
        return None
    try:
        return dict(json.loads(_open(folder)[1][_ATTACHMENT])["attributes"])
    except (ValueError, LookupError, TypeError):
        raise damaged(folder, _ATTACHMENT, "damaged") from None


def remove_dataset(path: Path) -> None:
    """Remove a dataset, if it is there. A kill never leaves half of it."""
    DiskFolder(Path(path)).remove()


def _encode(dataset: "xr.Dataset") -> dict[str, bytes]:
    from importlib.metadata import version

    from zarr.codecs import Crc32cCodec, ZstdCodec
    from zarr.storage import MemoryStore

    versions = {library: version(library) for library in _LIBRARIES}
    stamped = dataset.drop_encoding().assign_attrs(format_version=FORMAT_VERSION, versions=versions)
    encoding = {
        name: {"chunks": _chunks(variable), "compressors": (ZstdCodec(level=1), Crc32cCodec())}
        for name, variable in dataset.variables.items()
    }
    for name, variable in dataset.variables.items():
        if variable.dtype.kind in "OUT":  # fixed-width strings are outside zarr's specification
            stamped[name] = stamped.variables[name].astype(object)
    buffers: dict[str, Any] = {}
    with warnings.catch_warnings():
        # Without consolidated metadata it would be the user's xarray that warns, at each opening.
        warnings.filterwarnings("ignore", message="Consolidated metadata")
        stamped.to_zarr(
            MemoryStore(buffers), zarr_format=3, consolidated=True, encoding=encoding, write_empty_chunks=True
        )
    return {key: buffers.pop(key).to_bytes() for key in list(buffers)}


def _chunks(variable: "xr.Variable") -> tuple[int, ...]:
    """Choose a variable's chunk shape: the one requested, or else halve the leading dimensions
    until small.
    """
    asked = variable.encoding.get("chunks")
    if asked is not None and len(asked) == variable.ndim:
        return tuple(max(1, min(wish, size)) for wish, size in zip(asked, variable.shape, strict=True))
    chunks = [max(1, size) for size in variable.shape]
    for axis in range(variable.ndim):
        while chunks[axis] > 1 and math.prod(chunks) * variable.dtype.itemsize > _CHUNK_BYTES:
            chunks[axis] = math.ceil(chunks[axis] / 2)
    return tuple(chunks)


def _open(folder: Folder) -> tuple[dict[str, Any], CheckedFiles]:
    """Return the verified root metadata and the files. Retry if a run replaces the store meanwhile."""
    while True:
        listed = folder.read(LIST)
        try:
            _check_version(folder)
            files = CheckedFiles(folder)
            root = json.loads(files[ROOT])
            break
        except WearplanError:
            if folder.read(LIST) == listed:
                raise
    _check_codecs(folder, root)
    return root, files


def _check_version(folder: Folder) -> None:
    """Check the format version. This precedes the checksums, which a later format may store differently."""
    content = folder.read(ROOT)
    if content is None and folder.read(LIST) is not None:
        raise damaged(folder, ROOT, "missing")
    try:
        found = None if content is None else json.loads(content)["attributes"].get("format_version")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise damaged(folder, ROOT, "damaged") from None
    if not isinstance(found, int):
        raise InputError(Fault("", "holds no results of wearplan; check the path", folder.name))
    if found > FORMAT_VERSION:
        problem = f"is {found}, newer than the {FORMAT_VERSION} that this wearplan reads; upgrade wearplan"
        raise InputError(Fault("format_version", problem, folder.name))


def _check_codecs(folder: Folder, root: Mapping[str, Any]) -> None:
    """Refuse any codec that wearplan does not write, since some zarr codecs execute code when they decode."""
    try:
        arrays = root["consolidated_metadata"]["metadata"].items()
        used = [(name, codec["name"]) for name, array in arrays for codec in array["codecs"]]
    except (LookupError, TypeError, AttributeError):
        raise damaged(folder, ROOT, "damaged") from None
    for name, codec in used:
        if codec not in _CODECS:
            problem = f"uses the codec {codec!r}, which wearplan does not write and will not run"
            raise InputError(Fault(name, problem, folder.name))


class _Buffers(Mapping[str, Any]):
    """An adapter that presents the files as the buffers that zarr's MemoryStore expects."""

    def __init__(self, files: CheckedFiles) -> None:
        self._files = files

    def __getitem__(self, key: str) -> Any:
        from zarr.core.buffer import default_buffer_prototype

        return default_buffer_prototype().buffer.from_bytes(self._files[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)
