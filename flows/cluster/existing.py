"""A cluster that someone else started, and that stays up afterwards."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from distributed import Client

from ...studies.core.arguments import argument, argument_key
from ...studies.core.errors import Fault, InputError, WearplanError
from .settings import TLS_FILES, Cluster, security_of
from .site import SCHEDULER_SECONDS, Site, address_of

_CONNECT_SECONDS = 10.0
_WORKER_SECONDS = 60.0


def site_of(client: Client, timeout: float | None) -> Site:
    return Site(
        client=client,
        worker_seconds=timeout or _WORKER_SECONDS,
        no_worker_advice=f"start some with `dask worker {address_of(client)}`",
        scheduler_seconds=timeout or SCHEDULER_SECONDS,
    )


@contextmanager
def existing_site(cluster: Cluster) -> Iterator[Site]:
    seconds = cluster.timeout or _CONNECT_SECONDS
    address = cluster.scheduler or _address_in(Path(str(cluster.scheduler_file)), seconds)
    security = security_of(cluster)
    if "://" not in address and security is not None:
        address = f"tls://{address}"
    # A client that cannot connect is closed here. Left to the garbage collector, it can deadlock the next.
    client = Client.__new__(Client)
    try:
        Client.__init__(client, address.rstrip("/"), security=security, timeout=seconds, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError, AssertionError, ImportError) as error:
        with suppress(Exception):
            client.close(timeout=2)
        raise _unreachable(address, seconds, error) from None
    try:
        yield site_of(client, cluster.timeout)
    finally:
        with suppress(OSError):  # a scheduler that hangs must not hold up the exit
            client.close(timeout=2)


def _address_in(file: Path, seconds: float) -> str:
    """Read the address from a scheduler file, waiting while the file is missing or incomplete."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return str(json.loads(file.read_bytes())["address"])
        except OSError as error:
            problem = f"cannot be read ({error.strerror})"
        except (ValueError, LookupError, TypeError):
            problem = "holds no scheduler's address"
        if time.monotonic() > deadline:
            remedy = "give the file that `dask scheduler --scheduler-file` writes"
            raise InputError(
                Fault(
                    argument_key("Cluster.scheduler_file"), f"{file} {problem} after {seconds:g} s; {remedy}"
                )
            )
        time.sleep(0.1)


def _unreachable(address: str, seconds: float, error: BaseException) -> WearplanError:
    cause = error.__cause__ or error
    if "ssl_context" in str(error):
        authority, certificate, key = (argument(f"Cluster.{name}") for name in TLS_FILES)
        problem = f"needs TLS; give {authority}, {certificate} and {key}"
    elif "encryption required" in str(error):
        problem = "is not encrypted; use a tls:// address, or drop the TLS files"
    elif "certificate" in str(cause).lower():
        problem = f"failed the TLS check ({cause}); both sides need certificates from the same authority"
    else:
        problem = (
            f"could not be reached in {seconds:g} s; check the address, that the scheduler is running, and "
            "that both sides use TLS with the same authority, or neither does"
        )
    return WearplanError(f"the scheduler at {address} {problem}")
