"""The cache of compiled kernels.

Numba's own cache notices a change only in a function's own file, and raises when it has nowhere to write.
Here the cache folder is named after a hash of the kernel's file and of every file that it imports, directly
or not. A machine with no writable folder compiles afresh in each process.
"""

import hashlib
import os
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
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.compiler_lock import global_compiler_lock

_COMPILE_SECONDS = 180.0  # how long to wait for another process's compiler
_RELATIVE_IMPORT = re.compile(rb"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def enable_cache(dispatcher: Any) -> None:
    """Make a numba dispatcher load its machine code from the cache, and store it there."""
    function = dispatcher.py_func
    folder = _cache_folder(Path(function.__code__.co_filename))
    if folder is not None:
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


class _KernelCache(FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImplementation


def _compile_once(compile_or_load: Callable[[Any], Any], marker: Path, signature: Any) -> Any:
    """Of the processes that need a kernel, one compiles it. The others wait, then all load it together."""
    with global_compiler_lock, ExitStack() as held:  # numba's lock first, or two threads could deadlock
        if not marker.exists():
            with suppress(OSError, locket.LockError):  # without the lock, compiling is only wasteful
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
    for root in _cache_roots():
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


def _cache_roots() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "wearplan")
    with suppress(RuntimeError):  # a batch job may have no home folder
        yield Path.home() / ".cache" / "wearplan"
    with suppress(FileNotFoundError):  # nor a temporary one
        yield Path(tempfile.gettempdir(), f"wearplan-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")
