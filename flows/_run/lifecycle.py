"""Starting and resuming runs."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...storage.runs.dataset import read_outcome
from ...storage.runs.directory import JOURNAL, RESULTS, STUDY, RunDirectory, new_path, taken
from ...storage.runs.journal import Journal, open_journal
from ...storage.runs.outcome import Outcome
from ...storage.runs.reading import Run, RunSource, open_run
from ...storage.runs.sql_copy import Database, open_database
from ...storage.store.datasets import dataset_exists, verify_dataset
from ...storage.store.urls import is_url, local_path
from ...studies.core.arguments import argument, argument_key, command_line
from ...studies.core.errors import Fault, InputError, WearplanError
from ...studies.core.kind import AUTO
from ...studies.search.budget import trial_budget
from ...studies.search.starts import start_settings
from ...studies.spec.load import StudySource
from ...studies.spec.method_choice import choose_method
from ...studies.spec.revise import revise
from ...studies.spec.study import Study
from .._uncertainty.robust import robust_method
from ..cluster.connect import check_client, open_pool
from ..cluster.settings import Cluster, as_flags
from ..execution.preparation import prepare, refuse_empty_ratios
from ..execution.progress import Progress, open_progress
from .workers import Workers, note_idle_slots, workers_for

if TYPE_CHECKING:
    from distributed import Client


def run(
    study: StudySource,
    *,
    out: str | os.PathLike[str] | None = None,
    trials: int | None = None,
    sampler: str | None = None,
    seed: int | None = None,
    method: str | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    storage: str | None = None,
    progress: bool = False,
) -> Run:
    """Find the best policy of a study, check it by simulation, and store the result.

    A policy with ranges is searched (docs/search.md), and an optimal policy is solved for.

    Parameters
    ----------
    study : Study, str or path
        A study, the path of its file, or the name of a bundled example.
    out : str or path, optional
        A new directory for the run. The default is under `runs/`.
    trials : int, optional
        The number of policies to try, in place of the study's `search.trials`.
    sampler : {"annealing", "tpe", "cmaes", "random"}, optional
        How to choose the trials, in place of the study's `search.sampler`.
    seed : int, optional
        The seed of the random numbers, in place of the study's `search.seed`.
    method : str, optional
        The numerical method, such as "monte-carlo", in place of the study's `method.name`.
    client : distributed.Client, optional
        A Dask client to compute on. It stays open.
    cluster : Cluster, optional
        Where to compute, in place of `client`. With neither, the work runs on local processes.
    storage : str, optional
        The URL of an SQL database that gets a copy of the trials.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Run
        The finished run. Its `feasible` is false if no plan meets the constraints.

    Raises
    ------
    InputError
        If the study or an argument is not valid, or `out` is already in use.
    WearplanError
        If the work fails. Finished trials are kept, and `resume` continues from them.

    Examples
    --------
    >>> from wearplan.flows import run
    >>> result = run("age-replacement", out="bearing", trials=16)
    >>> round(result.policy["age_limit"]["bearing"], -2) == 500
    True
    >>> round(result.metrics["cost_rate"].mean, 4)
    0.0035
    """
    overrides = {
        "search.trials": trials,
        "search.sampler": sampler,
        "search.seed": seed,
        "method.name": method,
    }
    check_client(client, cluster)
    study = prepare(study, overrides, [] if out is None else taken(Path(out)))
    warnings = list(study.warnings)
    if study.parameters:
        if start := start_settings(study):
            study = revise(study, start)
        search = {"trials": trial_budget(study), "sampler": study.search.sampler, "seed": study.search.seed}
        study = revise(study, {f"search.{key}": value for key, value in search.items()})
    elif trials or sampler or storage:
        warnings.append("the policy has no range to search, so no trial was run")
    path = new_path(study.name) if out is None else Path(out)
    with ExitStack() as stack:
        shown = stack.enter_context(open_progress(progress))
        database = stack.enter_context(open_database(storage)) if storage else None
        # The directory comes first: choosing the method may compile, and a kill then must leave a run.
        with RunDirectory.proposed(path, study, warnings) as directory:
            stack.enter_context(_holding(directory, cluster, database))
            workers = stack.enter_context(workers_for(study, client, cluster))
            directory = _with_method(directory, study, shown)
        repairs = _continue(directory, None, workers, database, shown)
    return _reopened(directory, repairs, database)


def resume(
    run: RunSource,
    *,
    trials: int | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    storage: str | None = None,
    progress: bool = False,
) -> Run:
    """Finish a stopped run, or extend a search with more trials.

    The earlier plan is kept unless the new one is better.

    Parameters
    ----------
    run : str, path or Run
        The run's directory, or the run itself.
    trials : int, optional
        The number of trials in all, including those that are finished. The default is the run's own.
    client : distributed.Client, optional
        A Dask client to compute on. It stays open.
    cluster : Cluster, optional
        Where to compute, in place of `client`. With neither, the work runs on local processes.
    storage : str, optional
        The URL of an SQL database that gets a copy of the trials.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Run
        The finished run.

    Raises
    ------
    InputError
        If `run` is not a run directory, or `trials` is below the number finished or there is no range to
        search.
    WearplanError
        If the work fails. Finished trials are kept.

    Examples
    --------
    >>> from wearplan.flows import resume, run
    >>> _ = run("age-replacement", out="bearing", trials=16)
    >>> resume("bearing", trials=24).trials
    24
    """
    location = run.location if isinstance(run, Run) else run
    if is_url(location := local_path(location)):
        raise InputError(Fault("RUN", "a URL holds results only; resume the run directory, or a copy of it"))
    check_client(client, cluster)
    directory = RunDirectory.open(Path(location))
    with ExitStack() as stack:
        shown = stack.enter_context(open_progress(progress))
        database = stack.enter_context(open_database(storage)) if storage else None
        stack.enter_context(_holding(directory, cluster, database))
        if directory.manifest.method == AUTO:
            directory = _with_method(directory, directory.read_study(), shown)
        repairs = _continue(directory, trials, partial(open_pool, client, cluster), database, shown)
    return _reopened(directory, repairs, database)


def _reopened(directory: RunDirectory, repairs: Sequence[str], database: Database | None) -> Run:
    """The run, with the warnings that concern this command alone and so are not stored."""
    result = open_run(directory.path)
    return replace(result, warnings=(*repairs, *result.warnings, *(database.warnings if database else ())))


@contextmanager
def _holding(directory: RunDirectory, cluster: Cluster | None, database: Database | None) -> Iterator[None]:
    flags = [*as_flags(cluster or Cluster()), *(["--storage", "URL"] if database else [])]
    with resumable(directory.path, flags), directory.driving():
        yield


def _with_method(directory: RunDirectory, study: Study, progress: Progress) -> RunDirectory:
    progress.update("preparing (the first run compiles, which takes longer)")
    choice = robust_method(study, choose_method(study)) if study.is_robust else choose_method(study)
    refuse_empty_ratios(study, choice.name)
    return directory.with_method(choice.name, choice.warnings)


def _continue(
    directory: RunDirectory,
    trials: int | None,
    workers: Workers,
    database: Database | None,
    progress: Progress,
) -> list[str]:
    """Do what is left of the run. Return what had to be repaired or assumed on the way."""
    with ExitStack() as stack:
        study = directory.read_study()
        previous, damage = _stored_outcome(directory)
        journal = stack.enter_context(open_journal(directory.path / JOURNAL, study))
        if trials is None and len(journal.trials) > trial_budget(study) > 0:  # Optuna has added some
            trials = len(journal.trials)
        if trials is not None:
            study = _with_trials(study, trials, journal)
            directory.write_study(STUDY, study)
        if database is not None and study.parameters:
            _attach(database, directory, study, journal)
        finished = sum(trial.finished for trial in journal.trials)
        if previous and not damage and previous.trials == finished == trial_budget(study):
            return list(journal.warnings)
        progress.update("starting workers", note=f"for {directory.path}")
        pool = stack.enter_context(workers())
        note_idle_slots(study, pool.slots)
        from .driver import RunDriver  # loads Optuna, while the workers start

        notes = directory.manifest.warnings
        RunDriver(directory, study, journal, pool, progress).drive(previous, database, notes)
        return [*journal.warnings, *damage]


@contextmanager
def resumable(path: Path, flags: Sequence[str] = ()) -> Iterator[None]:
    command = command_line("wearplan", "resume", str(path), *flags)
    try:
        yield
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"Finished work is kept; continue with: {command}") from None
    except InputError:
        raise
    except WearplanError as error:
        raise WearplanError(f"{error}\nFinished work is kept; once that is mended, run: {command}") from None
    except OSError as error:
        raise WearplanError(
            f"{path}: {error.strerror or error}\nFinished work is kept; once that is mended, run: {command}"
        ) from None


def _stored_outcome(directory: RunDirectory) -> tuple[Outcome | None, list[str]]:
    """The outcome stored when the run last finished, and a warning if its dataset is damaged."""
    results, outcome = directory.path / RESULTS, None
    try:
        if dataset_exists(results):
            outcome = read_outcome(str(results))
            verify_dataset(results)
    except InputError:  # a newer format, which must be left alone
        raise
    except WearplanError as error:
        return outcome, [f"{RESULTS} was made again, because {str(error).partition('; ')[0]}"]
    return outcome, []


def _with_trials(study: Study, trials: int, journal: Journal) -> Study:
    if not study.parameters:
        problem = f"this study has no range to search; resume it without {argument('trials')}"
        raise InputError(Fault(argument_key("trials"), problem))
    finished = sum(trial.finished for trial in journal.trials)
    if trials < finished:
        problem = f"counts all trials, and {finished:,} are finished; give at least that (got {trials})"
        raise InputError(Fault(argument_key("trials"), problem))
    return revise(study, {"search.trials": max(trials, len(journal.trials))})


def _attach(database: Database, directory: RunDirectory, study: Study, journal: Journal) -> None:
    from ...studies.search.distributions import distributions_of, frozen

    space = distributions_of(study.parameters)
    database.attach(
        f"{study.name}-{directory.manifest.id[:12]}",
        ["maximize" if objective.maximise else "minimize" for objective in study.objectives],
        [frozen(trial, space) for trial in journal.trials if trial.finished],
    )
