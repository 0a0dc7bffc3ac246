"""How kernels are compiled, and where their machine code is cached.

Numba's own cache notices a change only in a function's own file, and raises when it has nowhere to write.
Here the cache folder is named after all the source that a kernel can call (its own folder and the shared
modules), and a machine with no writable folder compiles afresh in each process.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import locket
import numba
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums vectorise. Infinities and NaNs keep their meaning, which full fastmath would drop.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
_COMPILE_SECONDS = 180.0  # how long to wait for another process's compiler


def kernel(function: Function) -> Function:
    """Compile a function without the GIL, so that a worker's heartbeat goes on, and cache it."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose arithmetic may be reordered, so that its loops use vector instructions."""
    return _compile(function, fastmath=_REORDER)


def step(function: Function) -> Function:
    """Compile a short function that only kernels call, and have LLVM inline it there."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, no_cfunc_wrapper=True)(function))


def noalloc_kernel(function: Function) -> Function:
    """A `vector_kernel` that allocates nothing, so that it and its steps count no references to arrays."""
    return _compile(function, fastmath=_REORDER, _nrt=False)


def noalloc_step(function: Function) -> Function:
    """A `step` of a `noalloc_kernel`. Python cannot call it, which saves compiling a wrapper."""
    compiler = numba.njit(
        error_model="numpy", forceinline=True, no_cfunc_wrapper=True, no_cpython_wrapper=True
    )
    return cast(Function, compiler(function))


def _compile(function: Function, **options: Any) -> Function:
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    compiler = numba.njit(
        nogil=True, error_model="numpy", no_cfunc_wrapper=True, cache=folder is not None, **options
    )
    # Numba reads the folder once, as it decorates; other libraries keep their own setting.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = compiler(function)
    finally:
        numba.config.CACHE_DIR = previous
    if folder is not None and hasattr(dispatcher, "compile"):  # NUMBA_DISABLE_JIT leaves a plain function
        mark = folder / f"{function.__module__}.{function.__name__}.compiled"
        dispatcher.compile = partial(_compile_once, dispatcher.compile, mark)
    return cast(Function, dispatcher)


def _compile_once(compile_or_load: Callable[[Any], Any], mark: Path, signature: Any) -> Any:
    """Of the processes that need a kernel, one compiles it. The others wait, then all load it together."""
    with global_compiler_lock, ExitStack() as held:  # numba's lock first, or two threads could deadlock
        if not mark.exists():
            with suppress(OSError, locket.LockError):  # without the lock, compiling is only wasteful
                held.enter_context(locket.lock_file(f"{mark}.lock", timeout=_COMPILE_SECONDS))
        if mark.exists():
            held.close()
        entry_point = compile_or_load(signature)
        with suppress(OSError):
            mark.touch()
        return entry_point


@cache
def _cache_folder(source: Path) -> Path | None:
    digest = hashlib.sha256()
    for file in sorted({*Path(__file__).parent.glob("*.py"), *source.glob("*.py")}):
        digest.update(file.read_bytes())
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
