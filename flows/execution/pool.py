"""Where work runs: the interface that Dask clusters and local threads share."""

import os
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent import futures
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from ...studies.core.arguments import with_same_wording
from ...studies.core.errors import WearplanError

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class WorkerLostError(WearplanError):
    """The task killed every worker that tried it."""


class Pool(Protocol):
    @property
    def slots(self) -> int:
        """How many tasks can run at once just now; at least 1. Cheap to ask."""

    @property
    def is_local(self) -> bool:
        """Whether the driver started the workers on its own machine."""

    def submit(self, function: Callable[[Item], Answer], item: Item) -> Future[Answer]:
        """Start a task. The future holds its answer, its exception, or a WorkerLostError."""

    def wait(self, tasks: Collection[Future[Any]]) -> set[Future[Any]]:
        """Block until some tasks are done, and return those. Raises WearplanError rather than hang."""


def reason_of(error: BaseException) -> str:
    """Why a task failed, in one phrase."""
    if isinstance(error, WearplanError):
        return str(error)
    return ": ".join(filter(None, (type(error).__name__, str(error))))


def map_in_order(pool: Pool, function: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
    tasks = deque(pool.submit(function, item) for item in items)
    while tasks:
        task = tasks.popleft()
        pool.wait([task])
        yield task.result()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Threads:
    is_local = True

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self.executor = futures.ThreadPoolExecutor(slots)

    def submit(self, function: Callable[[Item], Answer], item: Item) -> Future[Answer]:
        return self.executor.submit(with_same_wording(function), item)

    def wait(self, tasks: Collection[Future[Any]]) -> set[Future[Any]]:
        while tasks:  # on Windows, Ctrl-C cannot interrupt a wait that has no timeout
            if done := futures.wait(tasks, 1.0, futures.FIRST_COMPLETED).done:
                return done
        return set()


@contextmanager
def thread_pool(threads: int | None = None) -> Iterator[Pool]:
    """By default one thread for each core of this process. Kernels release the GIL."""
    pool = _Threads(threads or available_cores())
    try:
        yield pool
    finally:
        pool.executor.shutdown(wait=False, cancel_futures=True)
