"""Getting one task run by a worker that can be used, although workers pause, freeze and leave."""

import asyncio
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from distributed import KilledWorker

from . import task_guard
from .roster import Roster
from .task_guard import Report

_DEATHS = 3

Choice = Callable[[], frozenset[str]]
"""Gives the workers that are preferred for a task just now. If there is none, any usable worker will do."""


class WorkersDiedError(Exception):
    """Several workers in a row died while they held a task."""


async def deliver(client: Any, roster: Roster, source: str | None, task: bytes, choice: Choice) -> Report:
    """Run the task. If its worker may have stalled, send it to another too, and take the first report."""
    reports: list[asyncio.Future[Report]] = []
    allowed: frozenset[str] | None = frozenset()  # where the latest copy may run; None is anywhere
    deaths = 0
    with ExitStack() as stack:
        while not (done := [report for report in reports if report.done()]):
            if allowed and not allowed & roster.present:  # Dask would wait for these workers for ever
                allowed, deaths = frozenset(), deaths + 1
                if deaths == _DEATHS:
                    raise WorkersDiedError
            if _needs_a_copy(allowed, roster):
                workers = choice() or (None if roster.is_healthy else roster.usable)
                if workers is None or workers:
                    allowed, names = workers, workers and sorted(workers)
                    remote = client.submit(task_guard.run_guarded, source, task, pure=False, workers=names)
                    stack.callback(remote.release)
                    reports.append(asyncio.create_task(_report_of(remote)))
                    reports[-1].add_done_callback(_mark_as_seen)
            events: list[asyncio.Future[Any]] = [*reports, roster.next_change()]
            await asyncio.wait(events, return_when=asyncio.FIRST_COMPLETED)
        return done[0].result()


def _needs_a_copy(allowed: frozenset[str] | None, roster: Roster) -> bool:
    return bool(roster.stalled) if allowed is None else not allowed or bool(allowed & roster.stalled)


async def _report_of(remote: Any) -> Report:
    try:
        return Report(*await remote)
    except KilledWorker:
        raise WorkersDiedError from None


def _mark_as_seen(report: asyncio.Future[Report]) -> None:
    """Keep asyncio from logging the exception of a copy that is no longer needed.

    Such a copy ends when it is released. It must not be cancelled: Dask fetches several results in one
    request, so that would cancel other tasks too.
    """
    if not report.cancelled():
        report.exception()
