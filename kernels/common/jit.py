"""The decorators that compile kernels, and the short steps that kernels call, with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .cache import enable_cache
from .steps import StepCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums vectorise. Infinities and NaNs keep their meaning, which full fastmath would drop.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}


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
    """Compile a `vector_kernel` that allocates nothing, so that numba can skip reference counting."""
    return _compile(function, fastmath=_REORDER, _nrt=False)


def noalloc_step(function: Function) -> Function:
    """A `step` of a `noalloc_kernel`. Python cannot call it, so it needs no machine code of its own."""
    compiler = numba.njit(
        error_model="numpy",
        forceinline=True,
        no_cfunc_wrapper=True,
        no_cpython_wrapper=True,
        pipeline_class=StepCompiler,
    )
    return cast(Function, compiler(function))


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT leaves the plain function
        enable_cache(dispatcher)
    return cast(Function, dispatcher)
