"""A Pool on a Dask client. Each task is followed by a coroutine on the client's own event loop.

A fault of a task goes to its future. A fault of the cluster goes to `wait` and leaves the futures
unfinished, so that no trial is recorded as failed because a scheduler died or a worker was unfit.
"""

import asyncio
from collections.abc import Callable, Collection, Coroutine, Mapping
from concurrent import futures
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import cloudpickle
from distributed.comm.addressing import get_address_host

from ...studies.core.arguments import with_same_wording
from ...studies.core.errors import WearplanError
from ..execution.pool import Answer, Item
from . import task_guard
from .delivery import Choice, deliver
from .retries import Retrier
from .site import Site, address_of, loop_of, notices
from .version_check import all_unfit, find_unfit_workers, source_problem
from .watch import Watch

_CHECK_SECONDS = 10.0
_CLOSE_SECONDS = 2.0


class DaskPool:
    def __init__(self, site: Site) -> None:
        self.slots, self.is_local = site.planned_slots, site.is_local
        self._site, self._client = site, site.client
        self._address, self._loop = address_of(site.client), loop_of(site.client)
        self._source = None if site.is_local else task_guard.installed_source()
        self._broken: Future[WearplanError] = Future()
        self._coroutines: set[asyncio.Task[Any]] = set()
        self._watch = Watch(site)
        self._retrier = Retrier(self._watch.roster, self._deliver)
        self._pending = 0
        self._hosts_heard: set[str] = set()
        self._unfit: dict[str, str] = {}

    def start(self) -> None:
        """Check the workers, and from now on watch the cluster."""
        self.wait([self._spawn(self._check())])
        self._spawn(self._keep_watch())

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
        self._pending += 1
        try:
            report = await self._retrier.run(task)
        finally:
            self._pending -= 1
        self._watch.task_ended()
        if answer.set_running_or_notify_cancel():
            (answer.set_exception if report.status == "raised" else answer.set_result)(report.content)

    async def _deliver(self, task: bytes, choice: Choice) -> task_guard.Report:
        roster, source = self._watch.roster, self._source
        while (report := await deliver(self._client, roster, source, task, choice)).status == "unfit":
            self._dismiss_unfit({report.worker: source_problem(report.worker, report.content, str(source))})
        for notice in report.notices:
            self._pass_on(report.worker, notice)
        return report

    def _dismiss_unfit(self, problems: Mapping[str, str]) -> None:
        """Go on without the workers whose install differs from the driver's, if there is any other."""
        self._unfit |= problems
        if problems and self._watch.roster.present.issubset(self._unfit):
            raise all_unfit(self._unfit)
        for address, problem in problems.items():
            self._watch.roster.dismiss(address, problem)

    def _pass_on(self, worker: str, notice: str) -> None:
        """Repeat what a worker said of its kernel cache, once for each machine."""
        from ...kernels.common.cache import say_once

        if self._site.is_local:  # the driver has the same cache, and may have said so already
            say_once(notice)
        elif (host := get_address_host(worker)) not in self._hosts_heard:
            self._hosts_heard.add(host)
            notices.warning("On the worker %s: %s", worker, notice)

    async def _check(self) -> None:
        await self._look()
        if self._source is not None:
            with suppress(TimeoutError):  # one frozen worker must not stop the rest; each task checks again
                seconds = min(_CHECK_SECONDS, self._site.worker_seconds)
                self._dismiss_unfit(
                    await asyncio.wait_for(find_unfit_workers(self._client, self._source), seconds)
                )

    async def _look(self) -> None:
        known = self._watch.roster.present
        await self._watch.look(self._pending)
        for address in () if self._site.is_local else self._watch.roster.present - known:
            self._spawn(self._watch.probe(address))
        self.slots = max(self._watch.roster.threads, self._site.planned_slots)

    async def _keep_watch(self) -> None:
        while self._client.status == "running":
            await self._look()
            await asyncio.sleep(self._watch.interval)
        raise self._scheduler_lost()
