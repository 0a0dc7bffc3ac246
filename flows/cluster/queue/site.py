"""A cluster in a job queue: a scheduler inside the driver, and jobs that dask-jobqueue writes and submits."""

import asyncio
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from ....studies.core.errors import Fault, InputError
from ..scheduler import own_scheduler
from ..settings import LOOPBACK, Cluster, tls_files
from ..site import Site, loop_of, notices
from .cluster_file import QueueFile, read_queue_file
from .jobs import JobKeeper

_QUEUE_SECONDS = 600.0


def check_queue_file(cluster: Cluster) -> None:
    """Raise InputError unless the file describes a job. This makes no folder for logs."""
    queue = read_queue_file(Path(str(cluster.file)))
    with warnings.catch_warnings(action="ignore"):
        _job(
            replace(queue, options={**queue.options, "log_directory": None}), cluster, "tcp://host:1", "check"
        )


def job_script(cluster: Cluster) -> str:
    """What each job would be, but for the scheduler's address and the job's number."""
    protocol = "tls" if cluster.tls_cert else "tcp"
    queue = read_queue_file(Path(str(cluster.file)))
    with warnings.catch_warnings(action="ignore"):
        return str(_job(queue, cluster, f"{protocol}://SCHEDULER:PORT", "wearplan-0").job_script())


@contextmanager
def queue_site(cluster: Cluster) -> Iterator[Site]:
    queue = read_queue_file(Path(str(cluster.file)))
    table = queue.table
    place = {"host": table.host} if table.host else {"interface": table.interface}
    with own_scheduler(cluster, {**place, "port": table.port}, {}) as client:
        scheduler = cast(Any, client.cluster).scheduler
        if cluster.tls_cert is None and not _is_loopback(scheduler.ip):
            notices.warning(
                "Anyone who can reach %s can run code as you; --tls-ca-file and --tls-cert prevent that",
                scheduler.address,
            )
        keeper = JobKeeper(scheduler, partial(_job, queue, cluster, scheduler.address), table)
        keeping = asyncio.run_coroutine_threadsafe(keeper.keep(), loop_of(client))
        try:
            yield Site(
                client=client,
                worker_seconds=cluster.timeout or _QUEUE_SECONDS,
                no_worker_advice=(
                    f"the {table.kind} jobs were not granted, or could not start or reach this machine; "
                    "look at the queue and at the jobs' logs"
                ),
                planned_slots=table.jobs.max * table.cores,
                failure=lambda: keeper.failure,
            )
        finally:
            keeper.stop()
            keeping.result()


def _is_loopback(host: str) -> bool:
    return host == "localhost" or host.startswith("127.")


def _job(queue: QueueFile, cluster: Cluster, address: str, name: str) -> Any:
    """dask-jobqueue joins the worker's command with spaces, so each of its words is quoted here."""
    table = queue.table
    arguments = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0", *table.worker_extra_args]
    if table.interface is None and _is_loopback(str(table.host)):
        arguments += ["--host", LOOPBACK]  # or its workers would listen on every interface
    for flag, file in tls_files(cluster).items():
        arguments += [] if file is None else [flag, str(Path(file).absolute())]
    try:
        return queue.job_class(
            scheduler=shlex.quote(address),
            name=name,
            cores=table.cores,
            memory=table.memory,
            processes=table.processes or table.cores,
            protocol=address.partition("://")[0],
            interface=table.interface and shlex.quote(table.interface),
            # -P: the job starts in the user's folder, and must import nothing from there.
            python=f"{shlex.quote(table.python or sys.executable)} -P",
            local_directory=table.local_directory and shlex.quote(table.local_directory),
            worker_extra_args=[shlex.quote(word) for word in arguments],
            **{"job_name": "wearplan", **queue.options},
        )
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(Fault("", f"describes no {table.kind} job: {error}", str(queue.path))) from None
