"""The flags that say where a command computes."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from ...studies.core.errors import Fault, InputError
from ..cluster.settings import Cluster
from .flag_groups import declare_flags, group_flag

_flag = functools.partial(group_flag, "Cluster")
_FLAGS = (
    _flag("workers", int, "--workers", "N", "Worker processes on this machine. Default: one a core."),
    _flag("scheduler", str, "--scheduler", "ADDRESS", "Use a running Dask scheduler."),
    _flag("scheduler_file", Path, "--scheduler-file", "FILE", "Use the scheduler that wrote this file."),
    _flag("file", Path, "--cluster", "FILE", "Start workers in the job queue that this file describes."),
    _flag("tls_ca_file", Path, "--tls-ca-file", "FILE", "The certificate of the cluster's authority."),
    _flag("tls_cert", Path, "--tls-cert", "FILE", "Your certificate."),
    _flag("tls_key", Path, "--tls-key", "FILE", "Its private key."),
    _flag("dashboard", bool, "--dashboard", None, "Serve the Dask dashboard, on loopback.", default=False),
    _flag("dashboard_address", str, "--dashboard-address", "HOST:PORT", "Serve the dashboard there."),
    _flag("timeout", float, "--timeout", "SECONDS", "How long to wait for the scheduler, or for a worker."),
)
_DRY_RUN = _flag(
    "dry_run", bool, "--dry-run", None, "Print the job script of --cluster, and run nothing.", default=False
)


def with_cluster_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the cluster flags. It receives them as one keyword argument, `cluster`."""

    @functools.wraps(command)
    def with_flags(*, dry_run: bool, **arguments: Any) -> None:
        cluster = Cluster(**{flag.name: arguments.pop(flag.name) for flag in _FLAGS})
        if dry_run:
            _print_job_script(cluster, as_json=arguments["json"])
        else:
            command(**arguments, cluster=cluster)

    return declare_flags(with_flags, command, "cluster", [*_FLAGS, _DRY_RUN])


def _print_job_script(cluster: Cluster, *, as_json: bool) -> None:
    if cluster.file is None:
        raise InputError(Fault("--dry-run", "prints the job script of a cluster file; add --cluster FILE"))
    import json

    from ..cluster.queue.site import job_script

    script = job_script(cluster)
    typer.echo(json.dumps({"job_script": script}) if as_json else script.rstrip())
