"""Running many small jobs on the workers, in batches large enough to hide the overhead of a task."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Generic

from ...studies.core.errors import MACHINE_FAULTS, WearplanError
from .pool import Answer, Item, Pool, reason_of

_BATCH_SECONDS = 0.4  # a Dask task costs about 10 ms, and a kill loses what is in flight
_SHORT_SECONDS = 0.08


def _run_batch(
    work: Callable[[Item], Answer | str], items: Sequence[Item]
) -> tuple[list[Answer | str], float]:
    """Runs on a worker. Returns each item's outcome, and the seconds that the last one took."""
    outcomes: list[Answer | str] = []
    start = time.perf_counter()
    for item in items:
        start = time.perf_counter()
        try:
            outcomes.append(work(item))
        except (WearplanError, SystemExit) as error:  # any other may be the machine's: the pool must see it
            outcomes.append(reason_of(error))
    return outcomes, time.perf_counter() - start


class Batcher(Generic[Item, Answer]):
    """Runs items in batches, keyed by the caller's numbers. Each gives a result or an error message."""

    def __init__(self, pool: Pool, work: Callable[[Item], Answer | str]) -> None:
        self._pool, self._work = pool, partial(_run_batch, work)
        self._tasks: dict[Future[tuple[list[Answer | str], float]], dict[int, Item]] = {}
        self._seconds = math.inf

    @property
    def tasks_in_flight(self) -> int:
        return len(self._tasks)

    def batch_size(self, available: int) -> int:
        """A batch size that hides a task's overhead.

        It leaves two tasks for each slot, so that none waits, unless those would be too short to be worth it.
        """
        share = available / self._pool.slots
        tasks = 1 if share * self._seconds < _SHORT_SECONDS else 2
        return max(1, min(int(_BATCH_SECONDS / self._seconds), math.ceil(share / tasks)))

    def send(self, batch: dict[int, Item]) -> None:
        self._tasks[self._pool.submit(self._work, tuple(batch.values()))] = batch

    def receive(self) -> dict[int, Answer | str]:
        """Wait for some batches to end."""
        outcomes: dict[int, Answer | str] = {}
        for task in self._pool.wait(list(self._tasks)):
            batch = self._tasks.pop(task)
            try:
                answers, seconds = task.result()
            except MACHINE_FAULTS:
                raise
            except Exception as error:  # one bad item must not end the study
                if len(batch) == 1:
                    outcomes.update(dict.fromkeys(batch, reason_of(error)))
                else:  # retry each item alone, to find the one at fault
                    for key, item in batch.items():
                        self.send({key: item})
            else:
                self._seconds = max(seconds, 1e-6)
                outcomes.update(zip(batch, answers, strict=True))
        return outcomes

    def stream(self, items: Mapping[int, Item]) -> Iterator[dict[int, Answer | str]]:
        """Run the items, and yield their outcomes by key as the batches finish."""
        waiting = deque(items.items())
        while waiting or self._tasks:
            while waiting and len(self._tasks) < 2 * self._pool.slots:
                size = min(self.batch_size(len(items)), len(waiting))
                self.send(dict(waiting.popleft() for _ in range(size)))
            yield self.receive()

    def map(self, items: Sequence[Item]) -> list[Answer | str]:
        outcomes: dict[int, Answer | str] = {}
        for some in self.stream(dict(enumerate(items))):
            outcomes |= some
        return [outcomes[key] for key in range(len(items))]
