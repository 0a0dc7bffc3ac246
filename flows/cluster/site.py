"""What a pool needs to know of a cluster, whoever started it."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

    from distributed import Client

SCHEDULER_SECONDS = 60.0
"""How long a scheduler that was reached may stay silent, unless the user says otherwise."""

notices = logging.getLogger("wearplan.cluster")
"""The logger for notices shown while the user waits. By default it writes to standard error."""


@dataclass(frozen=True, kw_only=True)
class Site:
    client: "Client"
    worker_seconds: float
    """How long tasks may wait with no usable worker, and how long the run may go without a word."""
    no_worker_advice: str
    scheduler_seconds: float = SCHEDULER_SECONDS
    planned_slots: int = 1
    """How many slots there will be once every worker that was asked for has joined."""
    is_local: bool = False
    """Whether the driver starts the workers from its own install. Other workers have to be checked."""
    failure: Callable[[], str | None] = lambda: None
    """Why workers cannot be started, if that is known."""
    replace_workers: Callable[[frozenset[str]], None] = lambda addresses: None
    """Is told, at each look, which workers are of no use, in case it can get others in their place."""


def address_of(client: Any) -> str:
    return str(client.scheduler.address)


def loop_of(client: Any) -> "AbstractEventLoop":
    return cast("AbstractEventLoop", client.loop.asyncio_loop)
