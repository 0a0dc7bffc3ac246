"""A cluster in a job queue: a scheduler inside the driver, and jobs that dask-jobqueue writes and submits."""

import asyncio
import warnings
from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, cast

from ....studies.core.arguments import argument
from ..loopback import is_loopback
from ..scheduler import own_scheduler
from ..settings import Cluster, tls_files
from ..site import Site, loop_of, notices
from .cluster_file import read_queue_file
from .job_definition import new_job
from .jobs import JobKeeper

_QUEUE_SECONDS = 600.0
_CANCEL_SECONDS = 10.0


def job_script(cluster: Cluster) -> str:
    """The script of each job, with placeholders for the scheduler's address and the job's number."""
    protocol = "tls" if cluster.tls_cert else "tcp"
    queue = read_queue_file(Path(str(cluster.file)))
    with warnings.catch_warnings(action="ignore"):
        return str(
            new_job(queue, tls_files(cluster), f"{protocol}://SCHEDULER:PORT", "wearplan-0").job_script()
        )


@contextmanager
def queue_site(cluster: Cluster) -> Iterator[Site]:
    queue = read_queue_file(Path(str(cluster.file)))
    settings = queue.settings
    place = {"host": settings.host} if settings.host else {"interface": settings.interface}
    with own_scheduler(cluster, {**place, "port": settings.port}, {}) as client:
        scheduler = cast(Any, client.cluster).scheduler
        if cluster.tls_cert is None and not is_loopback(scheduler.ip):
            notices.warning(
                "Anyone who can reach %s can run code as you; %s and %s prevent that",
                scheduler.address,
                argument("Cluster.tls_ca_file"),
                argument("Cluster.tls_cert"),
            )
        keeper = JobKeeper(
            scheduler, partial(new_job, queue, tls_files(cluster), scheduler.address), settings
        )
        keeping = asyncio.run_coroutine_threadsafe(keeper.keep(), loop_of(client))
        try:
            yield Site(
                client=client,
                worker_seconds=cluster.timeout or _QUEUE_SECONDS,
                no_worker_advice=(
                    f"the {settings.kind} jobs were not granted, or could not start or reach this machine; "
                    "look at the queue and at the jobs' logs"
                ),
                planned_slots=settings.jobs.max * settings.cores,
                failure=lambda: keeper.failure,
                replace_workers=keeper.replace_workers,
            )
        finally:
            keeper.stop()
            if not futures.wait([keeping], min(_CANCEL_SECONDS, cluster.timeout or _CANCEL_SECONDS)).done:
                notices.warning("Waiting for %s to cancel the jobs", settings.kind)
            keeping.result()
