"""Reading a run, whether it is finished, stopped or live."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...studies.core.errors import Fault, InputError
from ...studies.core.schema import Tree
from ...studies.core.work_list import WorkList
from ...studies.search.budget import trial_budget
from ...studies.search.ranking import Goal
from ...studies.search.trial import Trial
from ...studies.spec.study import Study
from ..display import notebook
from ..store.datasets import dataset_exists, open_dataset, read_array, read_attachment, verify_dataset
from ..store.urls import is_url, local_path, store_at, without_secrets
from .dataset import read_outcome, read_study, trials_dataset
from .directory import JOURNAL, MANIFEST, RESULTS, RunDirectory, is_forecast, is_sweep
from .journal import direction_warnings, read_journal
from .outcome import Outcome

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr

State = Literal["finished", "running", "stopped"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(Outcome):
    """A run as it stood when it was opened.

    Its attributes are the JSON keys of docs/commands.md#json, with `location` for `run`. A run ends with a
    check: a simulation on random numbers that the search never saw. Until then `metrics` is empty, and
    `policy` and `estimate` are those of the best trial.

    Attributes
    ----------
    location : str
        The run's directory, or where its results were copied.
    study : Study
        The study that was run.
    state : {"finished", "running", "stopped"}
        Where the run stands. `resume` continues a stopped one.
    trials : int
        The number of finished trials, including those that failed.
    failed_trials : int
        The number of trials whose policy could not be evaluated.
    method : str
        The method that searched or solved. It is "simple-rule" if a rule beat the solvers.
    policy : dict or None
        The best plan, shaped like `[policy]`. None if there is none yet.
    metrics : mapping of str to Metric
        The plan's metrics in the check.
    baseline_policy : dict or None
        The policy that the plan is compared with.
    baseline : mapping of str to Metric, or None
        The baseline's metrics in the check.
    saving : Metric or None
        The gain on the baseline in the first objective, paired history by history.
    best_fixed_rule : RuleComparison or None
        For a solved policy, the best of the fixed rules: its `policy`, its `instructions` in words, its first
        `objective`, and the solved policy's `saving` against it.
    simple_rule : RuleComparison or None
        The same for a rule of a few limits that puts the solved policy into words.
    methods_tried : tuple
        Where `auto` solved for the policy, an entry for each solver and for the best simple rule. Each has
        its `method`, and `is_chosen`, its `loss` against the chosen one, or the `reason` why it was left out.
    histories : int or None
        The number of histories in the check.
    value : float or None
        For a solved policy, the solver's own figure for the objective.
    estimate : float or None
        The first objective, by the search's own method.
    findings : mapping
        For a solved policy, facts such as the `recall_date`.
    feasible : bool
        False if no plan meets the constraints. `policy` is then the nearest one.
    constraints : tuple
        One entry for each bound, with its `metric`, `rule`, `limit` and `value`, the `margin` left and its
        `stderr`, whether it `holds`, and whether that is `certain` at 95%.
    pareto : tuple
        With two objectives, the plans on the Pareto front. Each has a `policy` and `metrics`.
    uncertainty : Uncertainty or None
        What uncertain inputs do to the figures (docs/uncertainty.md). Its `metrics`, `baseline` and `saving`
        give the `mean`, `low` and `high` of each expected value. It also has `chance_of_saving`, the chance
        of each of the `constraints`, and the `inputs` in order of the doubt that they cause.
    warnings : tuple of str
        What to know before trusting the result.
    work_list : WorkList or None
        For `components`, the planned `visits` if nothing fails, and `notes` on them. A visit has its `date`,
        `calendar_date`, `action` in words, `jobs` and `cost`.
    dataset : xarray.Dataset
        Everything in results.zarr (docs/datasets.md), read as it is used. Before there is one, the trials so
        far.

    Methods
    -------
    verify()
        Read every stored chunk, and raise a `WearplanError` that names the first damaged one.
    to_json()
        Return what `--json` prints, as a dictionary.
    """

    location: str
    study: Study
    state: State
    _results: str | None
    _trials: Sequence[Trial] = field(default=(), compare=False)

    def __repr__(self) -> str:
        return f"<Run {self.location!r}: {self.state}, {self.trials} trials>"

    def _repr_html_(self) -> str:
        trials = f", {self.trials:,} trials" if self.trials else ""
        heading = f"{self.study.name}: {self.state}{trials}, method {self.method}"
        return notebook.as_html(heading, notebook.outcome_blocks(self.study, self), self.warnings)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """Everything in results.zarr, read as it is used. Before there is one, the trials so far."""
        return open_dataset(self._results) if self._results else trials_dataset(self.study, self._trials)

    @cached_property
    def work_list(self) -> WorkList | None:
        if self.policy is None:
            return None
        read = partial(stored_array, self) if self._results else None
        return self.study.kind.work_list(self.study.case(self.policy), read)

    def verify(self) -> None:
        """Read every stored chunk, and raise an error that names the first damaged one."""
        if self._results:
            verify_dataset(self._results)

    def to_json(self) -> Tree:
        work = self.work_list and self.work_list.to_json()
        return {"run": self.location, "state": self.state, **super().to_json(), "work_list": work}


RunSource = Run | str | os.PathLike[str]


def open_run(source: RunSource) -> Run:
    """Open a finished, stopped or running run. Nothing stored in it is executed.

    Parameters
    ----------
    source : str, path or Run
        A run directory, or the path or fsspec URL of results that `copy_results` copied. A `Run` is returned
        as it is.

    Returns
    -------
    Run
        The run as it stands now.

    Raises
    ------
    InputError
        If there is no run there, or a later release stored it in a newer format.
    WearplanError
        If the stored files are damaged or cannot be read.

    Examples
    --------
    >>> from wearplan.flows import run
    >>> from wearplan.storage import open_run
    >>> _ = run("age-replacement", out="bearing", trials=16)
    >>> open_run("bearing")
    <Run 'bearing': finished, 16 trials>
    """
    if isinstance(source, Run):
        return source
    location = local_path(source)
    if is_forecast(location):
        problem = "is a forecast, not a run; `wearplan show` prints it, and `wearplan export` writes it out"
        raise InputError(Fault("", problem, location))
    if is_url(location) or not ((Path(location) / MANIFEST).exists() or is_sweep(location)):
        results, name = store_at(location, RESULTS), without_secrets(os.fspath(source))
        if read_attachment(results) is not None:
            raise InputError(Fault("", "holds a sweep, not a run; in Python, `open_sweep` reads it", name))
        if dataset_exists(results):
            fields = read_outcome(results).outcome_fields()
            return Run(**fields, location=name, study=read_study(results), state="finished", _results=results)
        if is_url(source):
            raise InputError(Fault("", "holds no results; put them there with `wearplan copy`", name))
    directory = RunDirectory.open(Path(location))
    run = _open_directory(directory)
    return replace(run, warnings=(*run.warnings, *direction_warnings(directory.path / JOURNAL, run.study)))


def trials_so_far(run: Run) -> xr.Dataset:
    """Return every finished trial, including those added since results.zarr was written."""
    return trials_dataset(run.study, run._trials) if run._trials else run.dataset


def stored_array(run: Run, name: str) -> np.ndarray:
    """One variable of a finished run's results."""
    assert run._results is not None
    return read_array(run._results, name)


def _open_directory(directory: RunDirectory) -> Run:
    driven = directory.is_driven()  # asked first: a run that ends just now is then never seen as stopped
    study, path = directory.read_study(), directory.path
    results = str(path.resolve() / RESULTS) if dataset_exists(path / RESULTS) else None
    checked = read_outcome(results) if results else None
    if checked and checked.trials == trial_budget(study):
        return Run(
            **checked.outcome_fields(), location=str(path), study=study, state="finished", _results=results
        )
    trials = read_journal(path / JOURNAL, study).trials
    outcome = replace(
        checked or _provisional(directory, study, trials),
        trials=sum(trial.finished for trial in trials),
        failed_trials=sum(trial.failure is not None for trial in trials),
    )
    state: State = "running" if driven else "stopped"
    return Run(
        **outcome.outcome_fields(),
        location=str(path),
        study=study,
        state=state,
        _results=results,
        _trials=trials,
    )


def _provisional(directory: RunDirectory, study: Study, trials: Sequence[Trial]) -> Outcome:
    manifest, goal = directory.manifest, Goal(study.objectives)
    outcome = Outcome(
        method=manifest.method, baseline_policy=study.baseline, warnings=tuple(manifest.warnings)
    )
    best = min(trials, key=goal.score, default=None)
    if best is None or best.values is None:
        return outcome
    feasible = goal.score(best).violation == 0
    return replace(outcome, policy=study.plan_at(best.point), estimate=best.values[0], feasible=feasible)
