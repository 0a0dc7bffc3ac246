"""Where a study's work runs, as the user asks for it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError, how_to_install
from .loopback import LOOPBACK

if TYPE_CHECKING:
    from distributed import Security

MAX_LOCAL_WORKERS = 512
TLS_FILES = ("tls_ca_file", "tls_cert", "tls_key")

_HOST = r"[\w.-]+|\[[\w:.%]+\]"
_SCHEDULER = re.compile(rf"(?:(?P<protocol>tcp|tls|ws|wss)://)?(?:{_HOST}):(?P<port>\d{{1,5}})/?", re.ASCII)
_DASHBOARD = re.compile(rf"(?:(?P<host>{_HOST})?:)?(?P<port>\d{{1,5}})", re.ASCII)
_SOURCES = ("workers", "scheduler", "scheduler_file", "file")


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """Where to compute. Its keyword arguments are the cluster flags of docs/clusters.md.

    The default is this machine, with one worker process for each core. Give at most one of `workers`,
    `scheduler`, `scheduler_file` and `file`. Making a `Cluster` starts nothing.

    Attributes
    ----------
    workers : int or None
        The number of worker processes to start on this machine.
    scheduler : str or None
        The address of a running Dask scheduler, such as "tcp://head:8786".
    scheduler_file : str, path or None
        The file that `dask scheduler --scheduler-file` writes.
    file : str, path or None
        A cluster file, which says what to ask of a job queue.
    tls_ca_file : str, path or None
        The certificate of the authority, in PEM format, for an encrypted cluster.
    tls_cert : str, path or None
        The certificate to present to that cluster, in PEM format.
    tls_key : str, path or None
        Its private key. It may be left out if the certificate's file holds the key too.
    dashboard : bool
        Whether to serve the Dask dashboard.
    dashboard_address : str or None
        PORT or HOST:PORT for the dashboard, which this turns on. The host is loopback unless it is named.
    timeout : float or None
        The seconds to wait for a silent scheduler, or for a usable worker, and the longest that a run goes
        without a word. The default suits the cluster.

    Raises
    ------
    InputError
        If a setting is not valid, or two settings conflict.
    """

    workers: int | None = None
    scheduler: str | None = None
    scheduler_file: str | Path | None = None
    file: str | Path | None = None
    tls_ca_file: str | Path | None = None
    tls_cert: str | Path | None = None
    tls_key: str | Path | None = None
    dashboard: bool = False
    dashboard_address: str | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        faults = [
            *_source_faults(self),
            *_number_faults(self),
            *_scheduler_faults(self),
            *_tls_faults(self),
            *_dashboard_faults(self),
        ]
        if self.file is not None:
            from .queue.job_definition import check_queue_file

            try:
                check_queue_file(Path(str(self.file)), tls_files(self))
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)


def as_flags(cluster: Cluster) -> list[str]:
    """The command-line flags that describe this cluster."""
    words = []
    for name, value in vars(cluster).items():
        flag = "--" + ("cluster" if name == "file" else name.replace("_", "-"))
        words += [] if value in (None, False) else [flag] if value is True else [flag, str(value)]
    return words


def is_existing(cluster: Cluster) -> bool:
    """Whether someone else started the scheduler."""
    return cluster.scheduler is not None or cluster.scheduler_file is not None


def is_local(cluster: Cluster) -> bool:
    """Whether the workers are processes that the driver starts on its own machine."""
    return not is_existing(cluster) and cluster.file is None


def has_dashboard(cluster: Cluster) -> bool:
    return cluster.dashboard or cluster.dashboard_address is not None


def http_options(cluster: Cluster) -> dict[str, object]:
    """Options for a scheduler. It serves HTTP even with no dashboard, and on every interface unless told."""
    address = f"{LOOPBACK}:0"
    if has_dashboard(cluster) and (asked := _DASHBOARD.fullmatch(str(cluster.dashboard_address or 8787))):
        address = f"{asked['host'] or LOOPBACK}:{asked['port']}"
    return {"dashboard": has_dashboard(cluster), "dashboard_address": address}


def tls_files(cluster: Cluster) -> dict[str, str | Path | None]:
    return {name: getattr(cluster, name) for name in TLS_FILES}


def security_of(cluster: Cluster) -> "Security | None":
    """The TLS files, for the client and for any scheduler and workers that wearplan starts."""
    if cluster.tls_ca_file is None or cluster.tls_cert is None:
        return None
    from distributed import Security

    files = {"cert": cluster.tls_cert, "key": cluster.tls_key}
    by_role = {
        f"tls_{role}_{name}": str(Path(file).absolute())
        for role in ("client", "scheduler", "worker")
        for name, file in files.items()
        if file is not None
    }
    return Security(require_encryption=True, tls_ca_file=str(Path(cluster.tls_ca_file).absolute()), **by_role)


def _key(setting: str) -> str:
    return argument_key(f"Cluster.{setting}")


def _source_faults(cluster: Cluster) -> Iterator[Fault]:
    given = [_key(name) for name in _SOURCES if getattr(cluster, name) is not None]
    if len(given) > 1:
        yield Fault(" and ".join(given), "each says where the workers are; give only one")


def _number_faults(cluster: Cluster) -> Iterator[Fault]:
    workers, timeout = cluster.workers, cluster.timeout
    if workers is not None and (type(workers) is not int or not 1 <= workers <= MAX_LOCAL_WORKERS):
        yield Fault(
            _key("workers"), f"should be a whole number from 1 to {MAX_LOCAL_WORKERS} (got {workers!r})"
        )
    if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
        yield Fault(_key("timeout"), f"should be a number of seconds above 0 (got {timeout!r})")


def _scheduler_faults(cluster: Cluster) -> Iterator[Fault]:
    if cluster.scheduler is None:
        return
    address = _SCHEDULER.fullmatch(str(cluster.scheduler))
    if address is None or not 0 < int(address["port"]) < 2**16:
        yield Fault(_key("scheduler"), f"should be like tcp://HOST:8786 (got {cluster.scheduler!r})")
    elif address["protocol"] in ("tcp", "ws") and cluster.tls_cert is not None:
        yield Fault(
            _key("scheduler"), f"{cluster.scheduler} is not encrypted; use tls://, or drop the TLS files"
        )


def _tls_faults(cluster: Cluster) -> Iterator[Fault]:
    files = tls_files(cluster)
    if all(file is None for file in files.values()):
        return
    faults = []
    for name, file in files.items():
        if file is None and name != "tls_key":
            both = f"{argument('tls_ca_file')} and {argument('tls_cert')}"
            faults.append(Fault(_key(name), f"is missing; TLS needs both {both}"))
        elif file is not None and not Path(file).is_file():
            faults.append(Fault(_key(name), f"{file} is not a file; check the path"))
    yield from faults or _certificate_faults(cluster)
    if not is_existing(cluster) and cluster.file is None:
        remote = f"{argument('scheduler')}, {argument('scheduler_file')} or {argument('Cluster.file')}"
        yield Fault(_key("tls_cert"), f"TLS is for {remote}; give one of them")


def _certificate_faults(cluster: Cluster) -> Iterator[Fault]:
    import ssl

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context.load_verify_locations(cluster.tls_ca_file)
    except OSError:
        yield Fault(_key("tls_ca_file"), f"{cluster.tls_ca_file} cannot be read as a PEM certificate")
    try:
        context.load_cert_chain(str(cluster.tls_cert), cluster.tls_key, password="")
    except OSError:
        yield Fault(
            f"{_key('tls_cert')} and {_key('tls_key')}",
            f"{cluster.tls_cert} and {cluster.tls_key or 'its key'} should be a PEM certificate and its own "
            "private key, readable and with no passphrase",
        )


def _dashboard_faults(cluster: Cluster) -> Iterator[Fault]:
    if not has_dashboard(cluster):
        return
    if is_existing(cluster):
        yield Fault(_key("dashboard"), "a running scheduler serves its own dashboard; leave this out")
    elif find_spec("bokeh") is None:
        yield Fault(_key("dashboard"), f"needs bokeh; {how_to_install('dashboard')}")
    if cluster.dashboard_address is not None:
        address = _DASHBOARD.fullmatch(str(cluster.dashboard_address))
        if address is None or int(address["port"]) >= 2**16:
            yield Fault(
                _key("dashboard_address"), f"should be PORT or HOST:PORT (got {cluster.dashboard_address!r})"
            )
