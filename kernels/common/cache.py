"""The cache of compiled kernels.

Numba's own cache notices a change only in a function's own file, and raises when it has nowhere to write.
Here the cache folder is named after a hash of the kernel's file and of every file that it imports, directly
or not. The cache only saves time: what cannot be read from it is compiled, and what cannot be stored in it
is compiled again by the next process. A process says so once.
"""

import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, Self

import locket
import numba
from numba.core.caching import (
    CompileResultCacheImpl,
    FunctionCache,
    IndexDataCacheFile,
    UserProvidedCacheLocator,
)
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

notices = logging.getLogger("wearplan.cache")

notices_given: set[str] = set()
_COMPILE_SECONDS = 180.0  # how long to wait for another process's compiler
_RELATIVE_IMPORT = re.compile(rb"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def enable_cache(dispatcher: Any) -> None:
    """Make a numba dispatcher load its machine code from the cache, and store it there."""
    function = dispatcher.py_func
    folder = _cache_folder(Path(function.__code__.co_filename))
    if folder is None:
        dispatcher.compile = partial(_compile_uncached, dispatcher.compile)
    else:
        dispatcher._cache = _KernelCache(function)
        marker = folder / f"{function.__name__}.compiled"
        dispatcher.compile = partial(_compile_once, dispatcher.compile, marker)


def source_files(file: Path) -> list[Path]:
    """The file, and all that it imports. Kernels import each other by relative imports only."""
    files = [file]
    for source in files:  # the list grows as imports are found
        files += [imported for imported in _imports(source) if imported not in files]
    return files


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    def get_cache_path(self) -> str:
        return str(_cache_folder(Path(self._py_file)))

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self:
        return cls(py_func, py_file)


class _CacheImplementation(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Numba's files, with a checksum: a flipped bit in machine code would otherwise be run.

    The key is stored with the code too, since a failed write can leave the index pointing at other code.
    """

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None:
            return None
        checksum, content = entry
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("the checksum does not match")
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None


class _KernelCache(FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImplementation

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import its whole compiler, of which stored code needs only the allocator.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            say_once(
                f"The cache of compiled code in {Path(self.cache_path).parent} is damaged, so the code is "
                "compiled again. Results are not affected, and the folder is safe to delete."
            )
            with suppress(OSError):
                self.flush()  # an empty index, so that the new code can be stored
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:  # saving also reads the index, which may be damaged
            reason = getattr(error, "strerror", None) or "its index is damaged"
            _say_cannot_store(f"in {Path(self.cache_path).parent} ({reason})")


def say_once(message: str) -> None:
    """Log a notice about the cache, unless this process has given one already."""
    if not notices_given:
        notices_given.add(message)
        notices.warning(message)


def _say_cannot_store(where: str) -> None:
    say_once(
        f"Compiled code cannot be stored {where}, so each start compiles it again. Results are not affected. "
        "To save that time, set NUMBA_CACHE_DIR to a writable folder with free space."
    )


def _compile_uncached(compile_afresh: Callable[[Any], Any], signature: Any) -> Any:
    _say_cannot_store("in any of the usual folders")
    return compile_afresh(signature)


def _compile_once(compile_or_load: Callable[[Any], Any], marker: Path, signature: Any) -> Any:
    """Of the processes that need a kernel, one compiles it. The others wait, then all load it together."""
    with global_compiler_lock, ExitStack() as held:  # numba's lock first, or two threads could deadlock
        with suppress(OSError, locket.LockError):  # without the lock, compiling is only wasteful
            if not marker.exists():
                held.enter_context(locket.lock_file(f"{marker}.lock", timeout=_COMPILE_SECONDS))
            if marker.exists():
                held.close()
        entry_point = compile_or_load(signature)
        with suppress(OSError):
            marker.touch()
        return entry_point


@cache
def _read(file: Path) -> bytes:
    return file.read_bytes()


@cache
def _imports(file: Path) -> tuple[Path, ...]:
    candidates = []
    for dots, module, names in _RELATIVE_IMPORT.findall(_read(file)):
        base = file.parents[len(dots) - 1].joinpath(*module.decode().split("."))
        candidates += [base.with_suffix(".py"), base / "__init__.py"]
        if base.is_dir():  # the names that are imported from a package may be its modules
            candidates += [base / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    return tuple(path for path in dict.fromkeys(candidates) if path.is_file())


@cache
def _cache_folder(file: Path) -> Path | None:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version_info[:2]}".encode())
    for source in source_files(file):
        digest.update(_read(source))
    for root in cache_roots():
        folder = root / digest.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code that gets run, so a folder that another user made is not trusted.
            if hasattr(os, "getuid") and root.lstat().st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def cache_roots() -> Iterator[Path]:
    """The folders that may hold the cache, in order of preference."""
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "wearplan")
    with suppress(RuntimeError):  # a batch job may have no home folder
        yield Path.home() / ".cache" / "wearplan"
    with suppress(FileNotFoundError):  # nor a temporary one
        yield Path(tempfile.gettempdir(), f"wearplan-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")
