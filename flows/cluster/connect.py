"""Opening a pool of Dask workers from the user's settings, and shutting it down afterwards."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING

from ...studies.core.errors import Fault, InputError
from ..execution.pool import Pool
from .settings import Cluster, has_dashboard, is_existing
from .site import Site, notices

if TYPE_CHECKING:
    from distributed import Client

_LIBRARIES = (
    "distributed",
    "distributed.client",
    "distributed.gc",
    "dask_jobqueue",
    "tornado.application",
    "tornado",
    "bokeh",
    "asyncio",
)


@contextmanager
def open_pool(client: "Client | None", cluster: Cluster | None) -> Iterator[Pool]:
    """A pool on the caller's client, which stays open, or else on `cluster`, which is closed afterwards."""
    cluster = cluster or Cluster()
    check_client(client, cluster)
    with _quiet() if client is None else nullcontext(), _site(client, cluster) as site:
        from .dask_pool import DaskPool

        if has_dashboard(cluster):
            notices.warning("Dask dashboard: %s", site.client.dashboard_link)
        pool = DaskPool(site)
        try:
            pool.start()
            yield pool
        finally:
            pool.close()


def check_client(client: "Client | None", cluster: Cluster | None) -> None:
    """Raise InputError if the caller's client cannot be used, or `cluster` contradicts it."""
    if client is None:
        return
    from distributed import Client

    if not isinstance(client, Client):
        problem = (
            f"should be a distributed.Client (got {client!r:.80}); an address goes in Cluster(scheduler=…)"
        )
    elif cluster is not None and cluster != Cluster(timeout=cluster.timeout):
        problem = "already says where the workers are; beside it, `cluster` may set only `timeout`"
    elif client.asynchronous:
        problem = "is asynchronous; give an ordinary, blocking Client"
    elif client.status != "running":
        problem = f"is {client.status}; give a Client that is connected"
    else:
        return
    raise InputError(Fault("client", problem))


def _site(client: "Client | None", cluster: Cluster) -> AbstractContextManager[Site]:
    if client is not None:
        from .existing import site_of

        return nullcontext(site_of(client, cluster.timeout))
    if is_existing(cluster):
        from .existing import existing_site

        return existing_site(cluster)
    if cluster.file is not None:
        from .queue.site import queue_site

        return queue_site(cluster)
    from .local import local_site

    return local_site(cluster)


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep the libraries' logs and warnings off the screen. What matters in them comes back as an error."""
    import dask

    loggers = [logging.getLogger(name) for name in _LIBRARIES]
    levels = [logger.level for logger in loggers]
    silence = dict.fromkeys(_LIBRARIES, logging.CRITICAL + 1)
    # Leaving `set` deletes any table that it made, and with it the defaults that distributed put there.
    dask.config.config.setdefault("distributed", {})
    # Importing distributed sets these levels afresh, from Dask's configuration.
    with dask.config.set({"distributed.logging": silence}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="|".join((*_LIBRARIES, "contextlib")))
        for logger in loggers:
            logger.setLevel(silence[logger.name])
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)
