"""Starting a run's workers, early if that lets compilation overlap."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING

from ...studies.core.metrics import block_edges
from ...studies.search.starts import PER_PART, starting_point
from ...studies.spec.study import Study
from ..cluster.connect import open_pool
from ..cluster.settings import Cluster, is_local
from ..cluster.site import notices
from ..execution.pool import Pool

if TYPE_CHECKING:
    from distributed import Client

Workers = Callable[[], AbstractContextManager[Pool]]
"""A function that opens the pool. It is called only when there is work to do."""


@contextmanager
def workers_for(study: Study, client: Client | None, cluster: Cluster | None) -> Iterator[Workers]:
    """Local workers start at once: one compiles the simulator while the driver compiles the other methods."""
    elsewhere = client is not None or not is_local(cluster or Cluster())
    if elsewhere or study.is_solved:
        yield partial(open_pool, client, cluster)
        return
    with open_pool(None, cluster) as pool:
        pool.submit(_compile, study)
        yield lambda: nullcontext(pool)


def _compile(study: Study) -> None:
    study.kind.simulate(study.case(), 0, block_edges(2))
    if study.search.start == PER_PART:
        starting_point(study, 0)


def note_idle_slots(study: Study, slots: int) -> None:
    """Log that some workers will be idle. This is not stored, since results do not depend on the workers."""
    if study.parameters and study.search.sampler == "annealing" and slots > study.search.chains:
        notices.warning(
            "Only %d of %d slots can run trials at once; a run with more search.chains would use the rest",
            study.search.chains,
            slots,
        )
