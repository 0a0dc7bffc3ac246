"""The metrics of one fixed policy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..storage.display import frames, notebook
from ..storage.runs.outcome import metrics_to_json
from ..studies.core.errors import WearplanError
from ..studies.core.kind import Evaluator
from ..studies.core.metrics import Metric
from ..studies.core.schema import Tree
from ..studies.spec.load import StudySource
from ..studies.spec.method_choice import choose_method
from ..studies.spec.study import Study
from .cluster.settings import Cluster
from .execution.curves import describe
from .execution.final_simulation import check_histories, simulate, simulator_of
from .execution.pool import Pool, thread_pool
from .execution.preparation import prepare, refuse_ranges
from .execution.progress import open_progress
from .execution.solver_workspace import solve

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


@dataclass(frozen=True)
class Evaluation:
    study: Study
    method: str
    metrics: Mapping[str, Metric]
    histories: int | None
    """How many were simulated; None for a deterministic method."""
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
    warnings, data = [*study.warnings, *choice.warnings], None
    metrics: Mapping[str, Metric]
    if isinstance(choice.method, Evaluator):
        estimate = choice.method.evaluate(study.case(), coarse=False)
        metrics, simulated = estimate.metrics, None
        warnings += estimate.warnings
        if histories is not None:
            warnings.append(f"{choice.name} simulates nothing, so histories is unused; ask for monte-carlo")
        if not all(math.isfinite(metric.mean) for metric in metrics.values()):
            raise WearplanError(f"{choice.name} gave a figure that is not finite; try monte-carlo")
    else:
        with open_progress(progress) as shown, threads_or_cluster(client, cluster) as pool:
            if study.is_solved:
                solution = solve(study, choice.name, pool, shown)
                warnings += solution.warnings
                with thread_pool() as threads:
                    tally, data = simulate(study, solution.simulate, threads, shown), solution.data
            else:
                tally = simulate(study, simulator_of(study, study.policy), pool, shown)
        metrics, simulated = tally.metrics(), check_histories(study)
    if curves and data is None:
        data = describe(study, choice.name, study.policy)
    return Evaluation(study, choice.name, metrics, simulated, tuple(warnings), data if curves else None)


@contextmanager
def threads_or_cluster(client: Client | None, cluster: Cluster | None) -> Iterator[Pool]:
    """Local threads, unless the caller names somewhere else."""
    if client is None and cluster in (None, Cluster()):
        with thread_pool() as pool:
            yield pool
    else:
        from .cluster.connect import open_pool

        with open_pool(client, cluster) as pool:
            yield pool
