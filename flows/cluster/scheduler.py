"""A Dask scheduler that lives inside the driver, and so ends with it."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from ...studies.core.errors import WearplanError
from .scratch import no_scratch
from .settings import Cluster, has_dashboard, http_options, security_of

if TYPE_CHECKING:
    from distributed import Client


@contextmanager
def own_scheduler(
    cluster: Cluster, listening: Mapping[str, Any], config: Mapping[str, Any]
) -> Iterator["Client"]:
    """A client of a new scheduler. `listening` gives its host or its interface, and its port."""
    import dask
    from distributed import Client, Scheduler, SpecCluster

    security = security_of(cluster)
    protocol = "tcp://" if security is None else "tls://"
    options = {**listening, **http_options(cluster), "protocol": protocol, "security": security}
    settings = dict(config) if has_dashboard(cluster) else {**config, "distributed.scheduler.http.routes": []}
    with ExitStack() as stack:
        try:
            with no_scratch(), dask.config.set(settings):
                spec = SpecCluster(scheduler={"cls": Scheduler, "options": options}, security=security)
                stack.enter_context(spec)
                client = stack.enter_context(Client(spec, security=security, set_as_default=False))
        except (OSError, RuntimeError) as error:
            raise WearplanError(f"the scheduler could not start on this machine: {error}") from None
        yield client
