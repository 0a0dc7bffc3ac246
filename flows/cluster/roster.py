"""Which of a scheduler's workers can be given work, and why the others cannot."""

import asyncio
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...studies.core.errors import first_few
from .site import notices

_PAUSED_SECONDS = 2.0  # a shorter pause may end with the worker's next garbage collection
_AT_WORK = ("executing", "long-running", "cancelled", "resumed")  # Dask's states of a task that has a thread
_NAMED = 3


@dataclass
class _Worker:
    host: str
    threads: int
    running: bool = True
    at_work: bool = False
    heartbeat: float = 0.0
    silent_for: float = 0.0
    paused_for: float = 0.0
    overdue: bool = False
    reachable: bool = True


class Roster:
    """The workers by address. It is used on the client's event loop only."""

    def __init__(self, silent_seconds: float) -> None:
        self.usable: frozenset[str] = frozenset()
        self.stalled: frozenset[str] = frozenset()
        """The workers that may never return the tasks that they hold."""
        self.faulty: dict[str, str] = {}
        """The workers that are no longer used, each with its fault."""
        self.proven: set[str] = set()
        """The workers that have answered a task."""
        self._next_change: asyncio.Future[None] | None = None
        self._workers: dict[str, _Worker] = {}
        self._troubles: dict[str, str] = {}
        self._said: set[tuple[str, str]] = set()
        self.silent_seconds = silent_seconds

    @property
    def present(self) -> frozenset[str]:
        return frozenset(self._workers)

    @property
    def is_healthy(self) -> bool:
        """Whether Dask may be left to choose among all the workers."""
        return not self._troubles

    @property
    def hopeless(self) -> frozenset[str]:
        """The workers that are faulty, or that the scheduler has never reached."""
        return frozenset(self.faulty).union(
            address for address, one in self._workers.items() if not one.reachable
        )

    @property
    def threads(self) -> int:
        return sum(self._workers[address].threads for address in self.usable)

    @property
    def at_work(self) -> list[str]:
        """The workers that are computing. One that pauses still finishes the task that it has begun."""
        workers = self._workers.items()
        return [address for address, one in workers if one.at_work and address not in self._troubles]

    def next_change(self) -> asyncio.Future[None]:
        if self._next_change is None:
            self._next_change = asyncio.get_running_loop().create_future()
        return self._next_change

    def update(self, reports: Mapping[str, Mapping[str, Any]], seconds: float) -> None:
        """Take in what the scheduler knows of its workers, `seconds` after the last update."""
        known, self._workers = self._workers, {}
        for address, report in reports.items():
            worker = self._workers[address] = known.get(address) or _Worker(
                report["host"], report["nthreads"]
            )
            counts = report["metrics"].get("task_counts", {})
            worker.running, worker.at_work = report["status"] == "running", any(map(counts.get, _AT_WORK))
            worker.silent_for = worker.silent_for + seconds if report["last_seen"] == worker.heartbeat else 0
            worker.heartbeat = report["last_seen"]
            is_stuck = report["status"] == "paused" and not worker.at_work
            worker.paused_for = worker.paused_for + seconds if is_stuck else 0
            worker.overdue &= worker.at_work
        self._classify(known.keys() != self._workers.keys())

    def answered(self, address: str) -> None:
        self.proven.add(address)
        if address in self._workers:
            self._workers[address].overdue = False

    def probed(self, address: str, reached: bool) -> None:
        if address in self._workers:
            self._workers[address].reachable = reached

    def dismiss(self, address: str, fault: str) -> None:
        """Stop using a worker."""
        if address not in self.faulty:
            self.faulty[address] = f"has a fault ({fault})"
            notices.warning("The worker %s %s, so it gets no more work", address, self.faulty[address])
            self._classify()

    def pass_over_the_busy(self) -> bool:
        """If some workers are idle, avoid the others until they finish a task. Return whether any is idle."""
        if not self.usable.difference(self.at_work):
            return False
        for worker in self._workers.values():
            worker.overdue = worker.at_work
        self._classify()
        return True

    def other_than(self, tried: Collection[str]) -> frozenset[str]:
        """The usable workers that were not tried, on other machines if there are any."""
        others = self.usable.difference(tried)
        hosts = {self._workers[address].host for address in tried if address in self._workers}
        return frozenset(address for address in others if self._workers[address].host not in hosts) or others

    def troubles(self) -> str:
        """What is wrong with the workers that cannot be used, or nothing."""
        lines = [f"the worker {address} {trouble}" for address, trouble in self._troubles.items()]
        more = [f"{len(lines) - _NAMED} more workers cannot be used either"] if len(lines) > _NAMED else []
        return "; ".join([*lines[:_NAMED], *more])

    def _classify(self, changed: bool = False) -> None:
        troubles = {address: self.faulty[address] for address in self._workers if address in self.faulty}
        stalls = {address: stall for address, one in self._workers.items() if (stall := self._stall(one))}
        for address, stall in stalls.items():
            if (address, stall) not in self._said:
                self._said.add((address, stall))
                notices.warning("The worker %s %s, so it gets no work while that lasts", address, stall)
        running = {address for address, one in self._workers.items() if one.running} - {*troubles, *stalls}
        overdue = {address for address in running if self._workers[address].overdue}
        if overdue != running:  # a slow worker is better than none
            stalls |= dict.fromkeys(overdue, "is slow to finish a task")
        self._troubles = stalls | troubles
        usable = frozenset(running - stalls.keys())
        stalled = frozenset(stalls).union(address for address in troubles if self._workers[address].overdue)
        if (changed or (usable, stalled) != (self.usable, self.stalled)) and self._next_change is not None:
            self._next_change.set_result(None)
            self._next_change = None
        self.usable, self.stalled = usable, stalled

    def _stall(self, worker: _Worker) -> str | None:
        if worker.silent_for > self.silent_seconds:
            return "has stopped answering"
        if worker.paused_for > _PAUSED_SECONDS:
            return "has paused for lack of memory (give each worker about 1 GB)"
        if not worker.reachable:
            return "cannot be reached by the scheduler (check its firewall and its network interface)"
        return None


def listed(addresses: Collection[str]) -> str:
    """The first few addresses, for a message."""
    return first_few(sorted(addresses), _NAMED)
