"""The metrics of one fixed policy."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..storage.display import frames, notebook
from ..storage.runs.outcome import metrics_to_json
from ..studies.core.metrics import Metric
from ..studies.core.schema import Tree
from ..studies.spec.load import StudySource
from ..studies.spec.method_choice import choose_method
from ..studies.spec.study import Study
from .cluster.settings import Cluster
from .execution.curves import describe
from .execution.dispatch import apply_method, evaluator_named
from .execution.pool import Pool, thread_pool
from .execution.preparation import prepare, refuse_ranges
from .execution.progress import open_progress

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


@dataclass(frozen=True)
class Evaluation:
    study: Study
    method: str
    metrics: Mapping[str, Metric]
    histories: int | None
    """The number of simulated histories, or None for a deterministic method."""
    warnings: tuple[str, ...]
    curves: xr.Dataset | None = field(default=None, repr=False, compare=False)

    def _repr_html_(self) -> str:
        table = frames.metrics_frame(self.study, {"value": self.metrics})
        return notebook.as_html(f"{self.study.name}: {self.method}", [table], self.warnings)

    def to_json(self) -> Tree:
        return {
            "method": self.method,
            "metrics": metrics_to_json(self.metrics),
            "histories": self.histories,
            "warnings": list(self.warnings),
        }


def evaluate(
    study: StudySource,
    *,
    method: str | None = None,
    histories: int | None = None,
    seed: int | None = None,
    curves: bool = False,
    client: Client | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
) -> Evaluation:
    """Price a policy that holds no range. `curves` adds its curves over time and its other datasets.

    A simulation runs on local threads, or on `client` or `cluster`, with the same result.
    """
    study = prepare(study, {"method.name": method, "method.histories": histories, "search.seed": seed})
    refuse_ranges(study)
    choice = choose_method(study)
    warnings = [*study.warnings, *choice.warnings]
    if evaluator_named(study, choice.name):
        client = cluster = None  # a deterministic method needs no workers
    with open_progress(progress) as shown, threads_or_cluster(client, cluster) as pool:
        result = apply_method(study, choice.name, pool, shown)
    warnings += result.warnings
    if histories is not None and result.histories is None:
        warnings.append(f"{choice.name} simulates nothing, so histories is unused; ask for monte-carlo")
    data = result.solution.data if result.solution else None
    if curves and data is None:
        data = describe(study, choice.name, study.policy)
    return Evaluation(
        study, choice.name, result.metrics, result.histories, tuple(warnings), data if curves else None
    )


@contextmanager
def threads_or_cluster(client: Client | None, cluster: Cluster | None) -> Iterator[Pool]:
    """Open a pool of local threads, unless the caller gives a client or a cluster."""
    if client is None and cluster in (None, Cluster()):
        with thread_pool() as pool:
            yield pool
    else:
        from .cluster.connect import open_pool

        with open_pool(client, cluster) as pool:
            yield pool
