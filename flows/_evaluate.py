"""The metrics of one fixed policy."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..storage.display import frames, notebook
from ..storage.runs.methods_tried import MethodTried
from ..storage.runs.outcome import metrics_to_json
from ..storage.runs.uncertainty import Uncertainty
from ..studies.core.metrics import Metric
from ..studies.core.schema import Tree
from ..studies.core.work_list import WorkList
from ..studies.spec.load import StudySource
from ..studies.spec.method_choice import choose_method
from ..studies.spec.study import Study
from ._uncertainty.analysis import analyse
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
    """The metrics of one fixed policy, as `evaluate` returns them.

    Attributes
    ----------
    method : str
        The method that was used.
    metrics : mapping of str to Metric
        Each metric by name.
    histories : int or None
        The number of simulated histories. None for a deterministic method.
    warnings : tuple of str
        What to know before trusting the result.
    work_list : WorkList or None
        For `components`, the planned `visits` if nothing fails, and `notes` on them. A visit has its `date`,
        `calendar_date`, `action` in words, `jobs` and `cost`.
    curves : xarray.Dataset or None
        The curves over time and the other datasets, if they were asked for.
    uncertainty : Uncertainty or None
        What uncertain inputs do to the figures (docs/uncertainty.md). Its `metrics`, `baseline` and `saving`
        give the `mean`, `low` and `high` of each expected value. It also has `chance_of_saving`, the chance
        of each of the `constraints`, and the `inputs` in order of the doubt that they cause.
    methods_tried : tuple
        Where `auto` solves for the policy, what it compared, as in `Run`.

    Methods
    -------
    to_json()
        Return what `--json` prints, as a dictionary, without the curves.
    """

    study: Study
    method: str
    metrics: Mapping[str, Metric]
    histories: int | None
    warnings: tuple[str, ...]
    curves: xr.Dataset | None = field(default=None, repr=False, compare=False)
    uncertainty: Uncertainty | None = None
    methods_tried: tuple[MethodTried, ...] = ()

    @property
    def work_list(self) -> WorkList | None:
        return self.study.kind.work_list(self.study.case())

    def _repr_html_(self) -> str:
        table = frames.metrics_frame(self.study, {"value": self.metrics}, self.uncertainty)
        return notebook.as_html(f"{self.study.name}: {self.method}", [table], self.warnings)

    def to_json(self) -> Tree:
        work = self.work_list
        return {
            "method": self.method,
            "metrics": metrics_to_json(self.metrics),
            "histories": self.histories,
            **({"uncertainty": self.uncertainty.to_json()} if self.uncertainty else {}),
            **(
                {"methods_tried": [one.to_json() for one in self.methods_tried]} if self.methods_tried else {}
            ),
            "warnings": list(self.warnings),
            "work_list": work and work.to_json(),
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
    """Compute the cost and the other metrics of one fixed policy.

    Parameters
    ----------
    study : Study, str or path
        A study whose policy holds no range, the path of its file, or the name of a bundled example.
    method : str, optional
        The numerical method, such as "monte-carlo", in place of the study's `method.name`.
    histories : int, optional
        The number of histories to simulate, in place of the study's `method.histories`.
    seed : int, optional
        The seed of the random numbers, in place of the study's `search.seed`.
    curves : bool
        Whether to add the curves over time and the other datasets that a run stores.
    client : distributed.Client, optional
        A Dask client to compute on. It stays open.
    cluster : Cluster, optional
        Where to compute, in place of `client`. With neither, the work runs on local threads.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Evaluation
        The metrics, which are the same wherever the work runs.

    Raises
    ------
    InputError
        If the study is not valid, its policy holds a range, or the method cannot handle it.
    WearplanError
        If the computation fails.

    Examples
    --------
    >>> from wearplan.flows import evaluate
    >>> from wearplan.studies import load, revise
    >>> study = revise(load("age-replacement"), {"age_limit": 500})
    >>> result = evaluate(study)
    >>> result.method, round(result.metrics["cost_rate"].mean, 5)
    ('renewal', 0.00346)
    """
    study = prepare(study, {"method.name": method, "method.histories": histories, "search.seed": seed})
    refuse_ranges(study)
    choice = choose_method(study)
    warnings = [*study.warnings, *choice.warnings]
    if evaluator_named(study, choice.name) and study.uncertainty is None:
        client = cluster = None  # a deterministic method needs no workers
    with open_progress(progress) as shown, threads_or_cluster(client, cluster) as pool:
        result = apply_method(study, choice.name, pool, shown)
        data = result.solution.data if result.solution else None
        analysis = analyse(study, choice.name, study.policy, pool, shown, data)
    warnings += [*result.warnings, *analysis.warnings]
    simulates = result.histories or (analysis.summary and analysis.summary.simulated_draws)
    if histories is not None and not simulates:
        warnings.append(f"{choice.name} simulates nothing, so histories is unused; ask for monte-carlo")
    if curves and data is None:
        data = describe(study, choice.name, study.policy)
    figures = (result.metrics, result.histories, tuple(warnings))
    return Evaluation(
        study, result.method, *figures, data if curves else None, analysis.summary, result.methods_tried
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
