"""One job of a queue, as dask-jobqueue writes it from the cluster file."""

import shlex
import sys
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ....studies.core.errors import Fault, InputError
from ..loopback import LOOPBACK, is_loopback
from .cluster_file import QueueFile, read_queue_file

TlsFiles = Mapping[str, str | Path | None]
"""By the name of each setting in `Cluster`."""

_NO_DASHBOARD = ("--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0")
# Dask pauses a worker at 80% of its memory, until it has freed some. Ours hold no results to free.
_NEVER_PAUSE = "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False"


def check_queue_file(file: Path, tls_files: TlsFiles) -> None:
    """Raise InputError unless the file describes a job. This makes no folder for logs."""
    queue = read_queue_file(file)
    without_logs = replace(queue, options={**queue.options, "log_directory": None})
    with warnings.catch_warnings(action="ignore"):
        new_job(without_logs, tls_files, "tcp://host:1", "check")


def new_job(queue: QueueFile, tls_files: TlsFiles, address: str, name: str) -> Any:
    """Build a job. dask-jobqueue joins the worker's command with spaces, so each argument is quoted here."""
    settings = queue.settings
    arguments = list(settings.worker_extra_args)
    if settings.interface is None and is_loopback(str(settings.host)):
        arguments += ["--host", LOOPBACK]  # or its workers would listen on every interface
    for setting, file in tls_files.items():
        flag = "--" + setting.replace("_", "-")  # `dask worker` names them as `Cluster` does
        arguments += [] if file is None else [flag, str(Path(file).absolute())]
    try:
        job = queue.job_class(
            scheduler=shlex.quote(address),
            name=name,
            cores=settings.cores,
            memory=settings.memory,
            processes=settings.processes or settings.cores,
            protocol=address.partition("://")[0],
            interface=settings.interface and shlex.quote(settings.interface),
            # -P: the job starts in the user's folder, and must import nothing from there.
            python=f"env {_NEVER_PAUSE} {shlex.quote(settings.python or sys.executable)} -P",
            local_directory=settings.local_directory and shlex.quote(settings.local_directory),
            worker_extra_args=[*_NO_DASHBOARD, *_site_arguments(queue), *map(shlex.quote, arguments)],
            **{"job_name": "wearplan", **queue.options},
        )
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(Fault("", f"describes no {settings.kind} job: {error}", str(queue.path))) from None
    if settings.kind == "lsf" and job.use_stdin:
        job._submit_job = partial(_submit_on_standard_input, job)
    return job


def _site_arguments(queue: QueueFile) -> list[str]:
    """The workers' arguments in Dask's configuration. As in dask-jobqueue, they are not quoted."""
    import dask

    section = f"jobqueue.{queue.job_class.config_name}"
    words = dask.config.get(f"{section}.worker-extra-args", None) or dask.config.get(f"{section}.extra", None)
    return [words] if isinstance(words, str) else [str(word) for word in words or ()]


async def _submit_on_standard_input(job: Any, script: str) -> str:
    """Submit as dask-jobqueue does for LSF, but keep standard error, where a refusal is explained."""
    return str(await job._call([f"{job.submit_command} < {shlex.quote(script)}"], shell=True))
