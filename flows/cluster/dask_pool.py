"""A Pool on a Dask client. Each task is followed by a coroutine on the client's own event loop.

A fault of a task goes to its future. A fault of the cluster goes to `wait` and leaves the futures
unfinished, so that no trial is recorded as failed because a scheduler died or a worker was unfit.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Collection, Coroutine
from concurrent import futures
from concurrent.futures import Future
from contextlib import asynccontextmanager, suppress
from typing import Any

import cloudpickle
from distributed import KilledWorker

from ...studies.core.arguments import argument, with_same_wording
from ...studies.core.errors import WearplanError
from ..execution.pool import Answer, Item, WorkerLostError
from . import task_guard
from .site import Site, address_of, loop_of, notices
from .version_check import check_workers, unfit_workers

_WATCH_SECONDS = 0.2
_NOTICE_SECONDS = 5.0
_CHECK_SECONDS = 10.0
_CLOSE_SECONDS = 2.0


class DaskPool:
    def __init__(self, site: Site) -> None:
        self.slots = site.planned_slots
        self._site, self._client = site, site.client
        self._address, self._loop = address_of(site.client), loop_of(site.client)
        self._source = None if site.is_local else task_guard.installed_source()
        self._broken: Future[WearplanError] = Future()
        self._coroutines: set[asyncio.Task[Any]] = set()
        self._task_lock = _TaskLock()

    def start(self) -> None:
        """Check the workers, and from now on watch the cluster."""
        self.wait([self._spawn(self._check())])
        self._spawn(self._watch())

    def submit(self, function: Callable[[Item], Answer], item: Item) -> Future[Answer]:
        answer: Future[Answer] = Future()
        self._spawn(self._follow(cloudpickle.dumps((with_same_wording(function), item)), answer))
        return answer

    def wait(self, tasks: Collection[Future[Any]]) -> set[Future[Any]]:
        while tasks:
            ready = futures.wait([*tasks, self._broken], 1.0, futures.FIRST_COMPLETED).done
            if done := ready - {self._broken}:
                return done
            if ready:
                raise self._broken.result()
            if self._client.status == "closed":  # its event loop has stopped, and the watch with it
                raise self._scheduler_lost()
        return set()

    def close(self) -> None:
        """Cancel this pool's tasks. The client stays open."""

        async def cancel() -> None:
            for coroutine in self._coroutines:
                coroutine.cancel()
            await asyncio.gather(*self._coroutines, return_exceptions=True)

        if self._loop.is_running():
            with suppress(TimeoutError):
                asyncio.run_coroutine_threadsafe(cancel(), self._loop).result(_CLOSE_SECONDS)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> Future[None]:
        """Run `work` on the event loop. If it raises, the pool is broken and the future never finishes."""
        finished: Future[None] = Future()

        def end(coroutine: asyncio.Task[None]) -> None:
            self._coroutines.discard(coroutine)
            if coroutine.cancelled():
                self._break(None)
            elif error := coroutine.exception():
                self._break(error)
            else:
                finished.set_result(None)

        def begin() -> None:
            coroutine = self._loop.create_task(work)
            self._coroutines.add(coroutine)
            coroutine.add_done_callback(end)

        try:
            self._loop.call_soon_threadsafe(begin)
        except RuntimeError:
            work.close()
            raise self._scheduler_lost() from None
        return finished

    def _break(self, cause: BaseException | None) -> None:
        if not self._broken.done():
            self._broken.set_result(
                cause if isinstance(cause, WearplanError) else self._scheduler_lost(cause)
            )

    def _scheduler_lost(self, cause: BaseException | None = None) -> WearplanError:
        if isinstance(cause, TimeoutError):
            problem = f"has not answered for {self._site.scheduler_seconds:g} s"
        elif self._client.status != "running" or isinstance(cause, OSError | None):
            problem = "has gone away"
        else:
            problem = f"dropped a task ({type(cause).__name__}: {cause})"
        return WearplanError(f"the scheduler at {self._address} {problem}; check that it is running")

    async def _follow(self, task: bytes, answer: Future[Any]) -> None:
        try:
            outcome, content = await self._run(task)
        except KilledWorker:
            outcome, content = "raised", WorkerLostError("it killed every worker that tried it")
        if outcome == "unfit":
            raise unfit_workers(content, str(self._source))
        if outcome == "unloadable":
            raise WearplanError(
                f"a worker cannot load its task ({content}); install there what is installed here"
            )
        if answer.set_running_or_notify_cancel():
            (answer.set_exception if outcome == "raised" else answer.set_result)(content)

    async def _run(self, task: bytes) -> tuple[str, Any]:
        """Run a task, and retry it alone if its worker dies, since Dask blames all of that worker's tasks."""
        with suppress(KilledWorker):
            async with self._task_lock.together():
                return await self._send(task)
        async with self._task_lock.alone():
            return await self._send(task)

    async def _send(self, task: bytes) -> tuple[str, Any]:
        remote = self._client.submit(task_guard.run_guarded, self._source, task, pure=False)
        try:
            outcome: tuple[str, Any] = await remote
        finally:
            remote.release()
        return outcome

    async def _check(self) -> None:
        if self._source is not None:
            with suppress(TimeoutError):  # one frozen worker must not stop the rest; each task checks again
                await asyncio.wait_for(check_workers(self._client, self._source), _CHECK_SECONDS)
        await self._count_slots()

    async def _count_slots(self) -> int:
        async with asyncio.timeout(self._site.scheduler_seconds):
            threads: int = sum((await self._client.nthreads()).values())
        self.slots = max(threads, self._site.planned_slots)
        return threads

    async def _watch(self) -> None:
        site, served, told = self._site, time.monotonic(), False
        while self._client.status == "running":
            threads = await self._count_slots()
            if threads or not self._task_lock.running:
                served, told = time.monotonic(), False
            elif failure := site.failure():
                raise WearplanError(failure)
            waited = time.monotonic() - served
            if waited > site.worker_seconds:
                raise WearplanError(
                    f"no worker has joined the scheduler at {self._address} in {site.worker_seconds:g} s; "
                    f"{site.no_worker_advice}, or allow longer with {argument('Cluster.timeout')}"
                )
            if waited > _NOTICE_SECONDS and not told and not site.is_local:
                notices.warning(
                    "Waiting up to %g s for a worker to join %s", site.worker_seconds, self._address
                )
                told = True
            await asyncio.sleep(_WATCH_SECONDS)
        raise self._scheduler_lost()


class _TaskLock:
    """A readers-writer lock: many tasks may run together, or one may run alone."""

    def __init__(self) -> None:
        self.running = 0
        self._door = asyncio.Lock()
        self._one_left = asyncio.Event()

    @asynccontextmanager
    async def together(self) -> AsyncIterator[None]:
        async with self._door:
            self.running += 1
        try:
            yield
        finally:
            self.running -= 1
            self._one_left.set()

    @asynccontextmanager
    async def alone(self) -> AsyncIterator[None]:
        async with self._door:
            while self.running:
                self._one_left.clear()
                await self._one_left.wait()
            self.running = 1
            try:
                yield
            finally:
                self.running = 0
