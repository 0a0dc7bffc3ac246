"""Several policies side by side, on common random numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..storage.display import frames, notebook
from ..storage.runs.outcome import metrics_to_json
from ..storage.runs.reading import Run
from ..studies.core.errors import Fault, InputError
from ..studies.core.metrics import Metric, Tally
from ..studies.core.schema import Tree
from ..studies.spec.load import StudySource
from ..studies.spec.method_choice import MethodChoice, choose_method
from ..studies.spec.revise import revise
from ..studies.spec.study import Study
from ._evaluate import threads_or_cluster
from ._uncertainty.notes import central_value_warnings
from .cluster.settings import Cluster
from .execution.dispatch import apply_method
from .execution.final_simulation import check_histories
from .execution.pool import Pool
from .execution.preparation import prepare, refuse_ranges
from .execution.progress import Progress, open_progress
from .execution.sources import run_at, study_of_plan

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class ComparedPolicy:
    name: str
    study: Study
    metrics: Mapping[str, Metric]
    change_percent: Mapping[str, Metric]
    """The change of each metric from the first policy, in percent, paired history by history.

    A metric is left out if it is 0 under the first policy.
    """


@dataclass(frozen=True)
class Comparison:
    """Several policies side by side, as `compare` returns them.

    Attributes
    ----------
    policies : tuple
        One entry for each study, in order. Each has a `name`, and two mappings of names to `Metric`:
        `metrics`, and `change_percent` from the first policy. Changes are paired history by history, and left
        out where the first policy's figure is 0.
    histories : int
        The number of histories simulated for each policy.
    warnings : tuple of str
        What to know before trusting the result.

    Methods
    -------
    to_json()
        Return what `--json` prints, as a dictionary.
    """

    policies: tuple[ComparedPolicy, ...]
    histories: int
    warnings: tuple[str, ...]

    def _repr_html_(self) -> str:
        study, named = self.policies[0].study, {one.name: one for one in self.policies}
        figures = frames.metrics_frame(study, {name: one.metrics for name, one in named.items()})
        changes = frames.metrics_frame(study, {name: one.change_percent for name, one in named.items()})
        blocks = [
            notebook.headlines(figures),
            "Change on the first:",
            notebook.headlines(changes.assign(unit="%")),
        ]
        return notebook.as_html(
            f"Each policy simulated {self.histories:,} times, with the same luck", blocks, self.warnings
        )

    def to_json(self) -> Tree:
        policies = [
            {
                "name": one.name,
                "policy": one.study.policy,
                "metrics": metrics_to_json(one.metrics),
                "change_percent": metrics_to_json(one.change_percent),
            }
            for one in self.policies
        ]
        return {"policies": policies, "histories": self.histories, "warnings": list(self.warnings)}


def compare(
    studies: Sequence[StudySource | Run],
    *,
    histories: int | None = None,
    seed: int | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
) -> Comparison:
    """Simulate several policies on common random numbers, and compare each with the first.

    Parameters
    ----------
    studies : sequence of Study, Run, str or path
        Two or more studies whose policies hold no range. A run, or its directory, stands for its best plan.
    histories : int, optional
        The number of histories to simulate for each policy.
    seed : int, optional
        The seed of the random numbers. The default is the first study's `search.seed`.
    client : distributed.Client, optional
        A Dask client to compute on. It stays open.
    cluster : Cluster, optional
        Where to compute, in place of `client`. With neither, the work runs on local threads.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Comparison
        The metrics of each policy, and their change from the first.

    Raises
    ------
    InputError
        If there are fewer than two studies, one is not valid or holds a range, a run has no final plan
        yet, or they differ in their kind of system or their objective.
    WearplanError
        If the computation fails.

    Examples
    --------
    >>> from wearplan.flows import compare
    >>> result = compare(["aircon-corrective", "aircon-published-opportunistic"], histories=5000)
    >>> result.policies[1].change_percent["cost"].mean < 0
    True
    """
    loaded = _load_all(studies, {"method.histories": histories, "search.seed": seed})
    histories = check_histories(loaded[0], *(study.case() for study in loaded[1:]))
    shared = {"method.histories": histories, "search.seed": loaded[0].search.seed}
    loaded = [revise(study, shared) for study in loaded]
    with open_progress(progress) as shown, threads_or_cluster(client, cluster) as pool:
        tallies, method_warnings = zip(*(_simulate(study, pool, shown) for study in loaded), strict=True)
    names = [_name(source) for source in studies]
    contenders = tuple(
        ComparedPolicy(name, study, tally.metrics(), _changes(tally, tallies[0]))
        for name, study, tally in zip(names, loaded, tallies, strict=True)
    )
    warnings = [
        f"{name}: {warning}"
        for name, study, own in zip(names, loaded, method_warnings, strict=True)
        for warning in (*study.warnings, *own, *central_value_warnings(study, "a comparison"))
    ]
    if any(study.system != loaded[0].system for study in loaded):
        warnings.append(
            "the studies describe different systems, so the changes are not due to the policies alone"
        )
    return Comparison(contenders, histories, tuple(warnings))


def _load_all(sources: Sequence[StudySource | Run], overrides: Tree) -> list[Study]:
    if isinstance(sources, str) or len(sources) < 2:
        raise InputError(
            Fault("", "a comparison needs two studies or more; for one, use `wearplan evaluate`")
        )
    studies, faults = [], list[Fault]()
    for source in sources:
        try:
            run = run_at(source)
            study = study_of_plan(run or source)
            if run and not run.metrics:  # its policy is only the best trial so far
                problem = f"is {run.state} and has no final plan yet; compare it once it has finished"
                raise InputError(Fault("", problem, run.location))
            studies.append(prepare(study if study.file else replace(study, file=_name(source)), overrides))
            refuse_ranges(studies[-1])
        except InputError as error:
            faults += error.faults
    for study in studies[1:]:
        ours, theirs = (
            f"{one.system.kind} by {one.kind.default_objective(one.case())}" for one in (study, studies[0])
        )
        if ours != theirs:
            faults.append(
                Fault("", f"is {ours} but the first is {theirs}; compare like with like", study.file)
            )
    if faults:
        raise InputError(*faults)
    return studies


def _name(source: StudySource | Run) -> str:
    if isinstance(source, Run):
        return source.location
    return source.name if isinstance(source, Study) else str(source)


def _simulate(study: Study, pool: Pool, progress: Progress) -> tuple[Tally, tuple[str, ...]]:
    """Return the totals and the method's warnings. A fixed policy is simulated, to pair the histories."""
    choice = choose_method(study) if study.is_solved else MethodChoice(None)
    result = apply_method(study, choice.name, pool, progress)
    assert result.tally is not None
    return result.tally, (*choice.warnings, *result.warnings)


def _changes(tally: Tally, first: Tally) -> dict[str, Metric]:
    changes, references = {}, first.metrics()
    for name, metric in tally.metrics().items():
        reference = references[name].mean if name in references else 0.0
        if reference:
            stderr = tally.minus(first, name, metric.mean / reference).stderr or 0.0
            changes[name] = Metric(
                100 * (metric.mean - reference) / abs(reference), 100 * stderr / abs(reference)
            )
    return changes
