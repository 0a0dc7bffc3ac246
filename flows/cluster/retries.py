"""Telling a fault of a task from a fault of the machine that ran it.

A task that goes wrong is tried on another worker. If it succeeds there, the first worker was at fault. If it
does not, a task that succeeded earlier is run again as a control. Only a worker that passes the control can
show that a task is at fault.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from importlib import import_module

import cloudpickle

from ...studies.core.errors import MACHINE_FAULTS, WearplanError
from ..execution.pool import WorkerLostError, reason_of
from .delivery import Choice, WorkersDiedError
from .roster import Roster
from .task_guard import Report

_MOST_SUSPECTS = 3  # if this many workers fail a task and then leave, another may take the control for them


class Retrier:
    def __init__(self, roster: Roster, deliver: Callable[[bytes, Choice], Awaitable[Report]]) -> None:
        self._roster, self._deliver = roster, deliver
        self._lock = _TaskLock()
        # Until a task has succeeded, the control is to load the code that tasks need.
        self._control = cloudpickle.dumps((_load, "wearplan.flows.execution.dispatch"))

    async def run(self, task: bytes) -> Report:
        """The task's answer, or an exception that is the task's own fault."""
        with suppress(WorkersDiedError):
            async with self._lock.together():
                return await self._on_a_sound_worker(task, frozenset)
        async with self._lock.alone():  # Dask blames all the tasks of a worker that dies
            with suppress(WorkersDiedError):
                return await self._on_a_sound_worker(task, lambda: self._roster.usable & self._roster.proven)
            try:
                await self._deliver(self._control, frozenset)
            except WorkersDiedError:
                raise WearplanError(
                    "the workers die whatever task they are given; look at their logs, and give each about "
                    "1 GB of memory"
                ) from None
        return Report("raised", WorkerLostError("it killed every worker that tried it"))

    async def _on_a_sound_worker(self, task: bytes, first_choice: Choice) -> Report:
        roster, suspects = self._roster, dict[str, str]()
        while True:
            report = await self._deliver(
                task, partial(roster.other_than, suspects) if suspects else first_choice
            )
            if report.status == "answered" or isinstance(report.content, WearplanError):
                for suspect, fault in suspects.items():
                    if suspect != report.worker:
                        roster.dismiss(suspect, fault)
                if report.status == "answered":
                    self._control = task
                    roster.answered(report.worker)
                return report
            suspects[report.worker] = fault = reason_of(report.content)
            if report.status == "unloadable" or isinstance(report.content, MACHINE_FAULTS):
                roster.dismiss(report.worker, fault)
            elif not self._deserves_another_try(report, suspects):
                control = await self._control_on(report.worker)
                if control.status != "answered":
                    roster.dismiss(control.worker, reason_of(control.content))
                elif control.worker in suspects or len(suspects) >= _MOST_SUSPECTS:
                    return report

    def _deserves_another_try(self, report: Report, suspects: dict[str, str]) -> bool:
        """Two workers are enough, unless another may have more memory, or none is yet known to work."""
        is_open = len(suspects) < 2 or isinstance(report.content, MemoryError) or not self._roster.proven
        return report.worker in self._roster.faulty or (is_open and bool(self._roster.other_than(suspects)))

    async def _control_on(self, worker: str) -> Report:
        """If the worker has left or paused, the report is another's, and says nothing of this one."""
        return await self._deliver(self._control, lambda: self._roster.usable & {worker})


def _load(module: str) -> None:
    import_module(module)


class _TaskLock:
    """A readers-writer lock: many tasks may run together, or one may run alone."""

    def __init__(self) -> None:
        self._running = 0
        self._door = asyncio.Lock()
        self._one_left = asyncio.Event()

    @asynccontextmanager
    async def together(self) -> AsyncIterator[None]:
        async with self._door:
            self._running += 1
        try:
            yield
        finally:
            self._running -= 1
            self._one_left.set()

    @asynccontextmanager
    async def alone(self) -> AsyncIterator[None]:
        async with self._door:
            while self._running:
                self._one_left.clear()
                await self._one_left.wait()
            self._running = 1
            try:
                yield
            finally:
                self._running = 0
