"""A folder of files on disk or behind an fsspec URL, and how one on disk is replaced in a single step."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...studies.core.errors import Fault, InputError, WearplanError, how_to_install
from .urls import is_url, local_path, scrubbed, shown

Location = str | Path
"""A path, or an fsspec URL."""
Files = Iterable[tuple[str, bytes]]

_CURRENT_FOLDER, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE


class DiskFolder:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self._path = path.absolute()
        self._new, self._old = (self._path.parent / f".{path.name}.{end}" for end in ("new", "old"))

    def read(self, key: str) -> bytes | None:
        # Where folders cannot be exchanged, a writer may be between its two renames, or have died there.
        for folder in (self._path, self._old, self._path):
            try:
                if folder == self._path or not self._path.exists():
                    return (folder / key).read_bytes()
            except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
                continue
            except OSError as error:
                raise WearplanError(f"{self.name}: {key} cannot be read ({error.strerror})") from None
        return None

    def keys(self) -> set[str]:
        if self._path.is_file():
            return {""}
        return {file.relative_to(self._path).as_posix() for file in self._path.rglob("*") if file.is_file()}

    def write(self, files: Files) -> None:
        """Replace the folder atomically: after a kill or a failure, it holds all the old files or all the
        new.
        """
        try:
            self._recover()
            _write_durably(self._new, files)
            if not os.path.lexists(self._path):
                self._new.rename(self._path)
            elif not _exchange(self._new, self._path):
                self._path.rename(self._old)
                self._new.rename(self._path)
            _sync_folder(self._path.parent)
        except OSError as error:
            raise WearplanError(
                f"{self.name} cannot be written ({error.strerror}); make room or allow writing, and try again"
            ) from None
        finally:
            with suppress(OSError):
                self._recover()

    def remove(self) -> None:
        self._recover()
        if os.path.lexists(self._path):
            self._path.rename(self._new)
            _delete(self._new)

    def _recover(self) -> None:
        if os.path.lexists(self._old) and not os.path.lexists(self._path):
            self._old.rename(self._path)
        _delete(self._old)
        _delete(self._new)


class UrlFolder:
    def __init__(self, url: str) -> None:
        import fsspec

        self.name, self._url = shown(url), url
        try:
            self._system, root = fsspec.core.url_to_fs(url)
        except ImportError as error:
            problem = f"{scrubbed(str(error), url)}; for S3 and GCS, {how_to_install('cloud')}"
            raise InputError(Fault("", problem, self.name)) from None
        except Exception as error:
            raise InputError(
                Fault("", f"cannot be opened ({scrubbed(str(error), url)})", self.name)
            ) from None
        path, mark, query = root.partition("?")
        self._root, self._query = path.rstrip("/"), mark + query

    def read(self, key: str) -> bytes | None:
        with self._explaining("read"), suppress(FileNotFoundError):
            return bytes(self._system.cat_file(f"{self._root}/{key}{self._query}"))
        return None

    def keys(self) -> set[str]:
        with self._explaining("listed"):
            return {name.removeprefix(self._root).lstrip("/") for name in self._system.find(self._root)}

    def write(self, files: Files) -> None:
        with self._explaining("written"):
            for key, content in files:
                path = f"{self._root}/{key}"
                self._system.makedirs(path.rpartition("/")[0], exist_ok=True)
                self._system.pipe_file(path + self._query, content)

    @contextmanager
    def _explaining(self, done: str) -> Iterator[None]:
        try:
            yield
        except WearplanError:
            raise
        except Exception as error:  # each file system has exceptions of its own
            reason = scrubbed(f"{type(error).__name__}: {error}", self._url)
            raise WearplanError(f"{self.name} cannot be {done} ({reason})") from None


Folder = DiskFolder | UrlFolder


def folder_at(location: Location) -> Folder:
    place = local_path(location)
    if not is_url(location) or not is_url(place):
        return DiskFolder(Path(place))
    wrappers, mark, last = place.rpartition("::")
    if mark and (path := local_path(last)) != last:
        return UrlFolder(f"{wrappers}::file://{path}")
    return UrlFolder(place)


def _write_durably(folder: Path, files: Files) -> None:
    folder.mkdir(parents=True)
    for key, content in files:
        (folder / key).parent.mkdir(parents=True, exist_ok=True)
        with (folder / key).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    for parent, _, _ in os.walk(folder):
        _sync_folder(Path(parent))


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some operating systems cannot sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, if the system can. Linux can, but not on NFS."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return rename is not None and not rename(
        _CURRENT_FOLDER, bytes(one), _CURRENT_FOLDER, bytes(other), _EXCHANGE
    )


def _delete(path: Path) -> None:
    if path.is_symlink() or path.is_file():
        path.unlink()
    elif path.exists():
        shutil.rmtree(path)
