"""Keeping the right number of jobs in a queue.

dask-jobqueue's clusters never replace a job that was pre-empted or ran out of time, swallow a refused
submission, and scale by the duration of tasks, which are short here. So its jobs are managed directly.
"""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any

from distributed import SchedulerPlugin

from ....studies.core.errors import WearplanError
from ..site import notices
from .cluster_file import QueueSettings
from .job_status import has_ended

_LOOK_SECONDS = 0.2
_LOST_SECONDS = 10.0  # a job whose workers have been gone for this long is not restarting them
_IDLE_SECONDS = 30.0  # an adaptive cluster keeps the size that it needed this recently
_RETRY_SECONDS = 30.0
_COMMAND_SECONDS = 120.0
_POLL_SECONDS = 5.0  # the queue is asked about each waiting job this often
_MOST_POLLS = 10  # in that time; with more jobs, a round takes longer
_FALSE_STARTS = 3  # for each job allowed, this many may end in a row before their workers join
_REPLACEMENTS = 3  # and this many are replaced because their workers are of no use


class JobKeeper(SchedulerPlugin):
    """Submits, replaces and cancels the queue's jobs. It runs on the scheduler's event loop."""

    def __init__(self, scheduler: Any, new_job: Callable[[str], Any], settings: QueueSettings) -> None:
        self._refusal: str | None = None
        self._false_starts = 0
        self._ended: set[str] = set()
        self._useless: frozenset[str] = frozenset()
        self._replacements_left = _REPLACEMENTS * settings.jobs.max
        self._scheduler, self._new_job, self._settings = scheduler, new_job, settings
        self._names = (f"wearplan-{number}" for number in count())
        self._jobs: dict[str, Any] = {}
        self._last_seen: dict[str, float] = {}
        self._needs: deque[int] = deque(maxlen=round(_IDLE_SECONDS / _LOOK_SECONDS))
        self._next_submission = 0.0
        self._stopped = False

    @property
    def failure(self) -> str | None:
        """Why no worker can be expected: the queue refuses jobs while none is held, or they all end early."""
        if self._false_starts >= _FALSE_STARTS * self._settings.jobs.max:
            return (
                f"{self._false_starts} {self._settings.kind} jobs in a row ended before their workers "
                "joined; look at the jobs' logs"
            )
        return self._refusal

    def stop(self) -> None:
        """Have `keep` cancel every job and return. A submission under way ends first, so none is missed."""
        self._stopped = True

    def replace_workers(self, addresses: frozenset[str]) -> None:
        """Replace each job that has only such workers. There is a limit, since every node may be as bad."""
        self._useless = addresses

    def add_worker(self, scheduler: Any, worker: str) -> None:
        """Record a new worker at once, so that a job that dies between two polls is replaced too."""
        self._false_starts = 0
        self._look()

    def _look(self) -> None:
        self._last_seen.update({name: time.monotonic() for name in self._jobs if self._workers_of(name)})

    async def keep(self) -> None:
        self._scheduler.add_plugin(self)
        polling = asyncio.create_task(self._poll())
        try:
            while not self._stopped:
                await self._adjust()
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            polling.cancel()
            await asyncio.gather(*map(self._cancel, list(self._jobs)))

    async def _poll(self) -> None:
        """Ask the queue about each job whose workers have yet to join, in turn, to find those that ended."""
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            awaited = {name: job for name, job in self._jobs.items() if self._is_awaited(name)}
            for name, job in awaited.items():
                await asyncio.sleep(_POLL_SECONDS / min(len(awaited), _MOST_POLLS))
                if self._is_awaited(name) and await has_ended(self._settings.kind, job.job_id):
                    self._ended.add(name)

    def _is_awaited(self, name: str) -> bool:
        return name in self._jobs and name not in self._last_seen

    def _is_useless(self, name: str) -> bool:
        workers = self._workers_of(name) if self._useless else []
        return bool(workers) and self._useless.issuperset(workers)

    async def _adjust(self) -> None:
        now = time.monotonic()
        self._look()
        for name in [name for name, seen in self._last_seen.items() if now - seen > _LOST_SECONDS]:
            await self._cancel(name)
        while self._ended:
            if self._is_awaited(name := self._ended.pop()):
                self._false_starts += 1
                job_id = self._jobs[name].job_id
                notices.warning("The %s job %s ended before its workers joined", self._settings.kind, job_id)
                await self._cancel(name)
        for name in list(filter(self._is_useless, self._jobs))[: self._replacements_left]:
            self._replacements_left -= 1
            job_id = self._jobs[name].job_id
            notices.warning(
                "The %s job %s has no usable worker, so it is cancelled", self._settings.kind, job_id
            )
            await self._cancel(name)
        wanted = self._wanted()
        while len(self._jobs) < wanted and time.monotonic() >= self._next_submission and not self._stopped:
            await self._submit()
        best_first = sorted(self._jobs, key=lambda name: (self._is_useless(name), self._is_awaited(name)))
        for name in best_first[wanted:]:
            await self._scheduler.retire_workers(workers=self._workers_of(name), close_workers=True)
            await self._cancel(name)

    def _wanted(self) -> int:
        """Enough jobs to give each task a core."""
        self._needs.append(math.ceil(len(self._scheduler.tasks) / self._settings.cores))
        return min(max(*self._needs, self._settings.jobs.min), self._settings.jobs.max)

    def _workers_of(self, job: str) -> list[str]:
        workers = self._scheduler.workers.items()
        return [address for address, worker in workers if f"{worker.name}-".startswith(f"{job}-")]

    async def _submit(self) -> None:
        name = next(self._names)
        try:
            job = self._new_job(name)
            await asyncio.wait_for(job.start(), _COMMAND_SECONDS)
        except (OSError, RuntimeError, ValueError, WearplanError) as error:
            refusal = f"{self._settings.kind} did not take a job: {_reason(error)}"
            if not self._jobs:
                self._refusal = refusal
            elif not self._next_submission:
                notices.warning("%s; going on with %d", refusal, len(self._jobs))
            self._next_submission = time.monotonic() + _RETRY_SECONDS
        else:
            self._jobs[name], self._refusal = job, None

    async def _cancel(self, name: str) -> None:
        self._last_seen.pop(name, None)
        with suppress(OSError):  # its workers end by themselves, once they find no scheduler
            await asyncio.wait_for(self._jobs.pop(name).close(), _COMMAND_SECONDS)


def _reason(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return f"its command gave no answer in {_COMMAND_SECONDS:g} s"
    if isinstance(error, FileNotFoundError):
        return f"{error.filename} was not found; run wearplan on a machine from which jobs can be submitted"
    return " ".join((str(error).rpartition("stderr:")[2].strip() or str(error)).split())
