"""Watching a cluster, so that no state of it leaves a run silent for longer than its timeout."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from ...studies.core.arguments import argument
from ...studies.core.errors import WearplanError
from .roster import Roster, listed
from .site import Site, address_of, notices

_LOOK_SECONDS = 0.2
_NOTICE_SECONDS = 5.0
_LONGEST_STEP = 5.0  # a longer gap between two looks means that this machine slept, and is not counted
_PROBES = 100  # at once; each holds one of the client's connections
_SILENT_SECONDS = (3.0, 30.0)  # a worker has stopped answering after half the timeout, within these limits


class Watch:
    def __init__(self, site: Site) -> None:
        self.roster = Roster(min(max(site.worker_seconds / 2, _SILENT_SECONDS[0]), _SILENT_SECONDS[1]))
        self._site, self._address = site, address_of(site.client)
        self._looked = time.monotonic()
        self._probes = asyncio.Semaphore(_PROBES)
        self._unserved = self._quiet = 0.0  # the seconds with no usable worker, and with no task ending

    @property
    def interval(self) -> float:
        """The seconds between two looks. A look at a wide cluster costs more."""
        return min(max(_LOOK_SECONDS, len(self.roster.present) / 100), _LONGEST_STEP)

    def task_ended(self) -> None:
        self._quiet = 0.0

    async def look(self, tasks: int) -> None:
        """Update the roster. Raise WearplanError if the unfinished `tasks` wait too long for a worker."""
        scheduler: Any = self._site.client.scheduler
        async with asyncio.timeout(self._site.scheduler_seconds):
            reports = (await scheduler.identity(n_workers=-1))["workers"]
        before, self._looked = self._looked, time.monotonic()
        seconds = min(self._looked - before, _LONGEST_STEP)
        self.roster.update(reports, seconds)
        self._site.replace_workers(self.roster.hopeless)
        self._quiet = self._quiet + seconds if tasks else 0.0
        if tasks and not (self.roster.usable or self.roster.at_work):
            self._wait_for_a_worker(seconds)
        else:
            self._unserved = 0.0
        if self._quiet > self._site.worker_seconds:
            self._quiet = 0.0
            self._report_delay()

    async def probe(self, address: str) -> None:
        """Have the scheduler call a worker until it answers.

        Behind a firewall, a worker can join and compute, but its results can never be fetched.
        """
        scheduler: Any = self._site.client.scheduler
        reached = False
        while not reached and address in self.roster.present:
            with suppress(TimeoutError):
                async with self._probes, asyncio.timeout(self.roster.silent_seconds):
                    call = scheduler.broadcast(msg={"op": "identity"}, workers=[address], on_error="ignore")
                    reached = bool(await call)
            self.roster.probed(address, reached)
            await asyncio.sleep(self.interval)

    def _wait_for_a_worker(self, seconds: float) -> None:
        site, troubles = self._site, self.roster.troubles()
        if failure := site.failure():
            raise WearplanError("; ".join(filter(None, (failure, troubles))))
        if site.is_local and len(self.roster.faulty.keys() & self.roster.present) == site.planned_slots:
            raise WearplanError(f"no worker on this machine can be used: {troubles}")
        before, self._unserved = self._unserved, self._unserved + seconds
        if self._unserved > site.worker_seconds:
            where = f"the scheduler at {self._address}"
            problem = (
                f"{where} has had no usable worker for {site.worker_seconds:g} s: {troubles}; mend that"
                if troubles
                else f"no worker has joined {where} in {site.worker_seconds:g} s; {site.no_worker_advice}"
            )
            raise WearplanError(f"{problem}, or allow longer with {argument('Cluster.timeout')}")
        if before <= _NOTICE_SECONDS < self._unserved and not site.is_local:
            notices.warning("Waiting up to %g s for a worker to join %s", site.worker_seconds, self._address)

    def _report_delay(self) -> None:
        """A long task cannot be told from one that hangs, so say so, and let any idle worker try it too.

        Local workers do not: they have no better machine, and copies of a solve could exhaust its memory.
        """
        busy = self.roster.at_work
        words = [f"No task has finished for {self._site.worker_seconds:g} s"]
        if busy:
            words.append(f"still waiting for {listed(busy)}")
        if not self._site.is_local and self.roster.pass_over_the_busy() and self.roster.stalled:
            words.append("the idle workers now try the same tasks")
        notices.warning("; ".join(words))
