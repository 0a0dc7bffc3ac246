"""What the solvers share: the memory that they may take, and their threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from decimal import Decimal

from .memory_limits import memory_limit

_MEMORY_SHARE = 0.5


def memory_allowed() -> int:
    return int(memory_limit() * _MEMORY_SHARE)


def too_large(needed: int) -> str:
    return (
        f"needs about {Decimal(needed) / 10**9:.3g} GB of memory and may use {memory_allowed() / 1e9:.3g} GB"
    )


def largest(fits: Callable[[int], bool], low: int, high: int) -> int | None:
    """Find by bisection the largest number from `low` to `high` that `fits`, or None.

    `fits` must also hold for all smaller numbers.
    """
    if not fits(low):
        return None
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    return low


@contextmanager
def threads() -> Iterator[ThreadPoolExecutor]:
    """Open a thread pool that cancels its pending tasks on exit, so that Ctrl-C takes effect promptly."""
    executor = ThreadPoolExecutor()
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)
