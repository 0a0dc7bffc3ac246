"""Sweeps: the metrics of a study at every point of a grid, on common random numbers."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..storage.runs.directory import RESULTS, is_sweep, new_path, taken
from ..storage.runs.reading import Run
from ..storage.store.datasets import write_dataset
from ..storage.sweeps.dataset import SOLVER_VALUE, sweep_dataset
from ..storage.sweeps.directory import Point, SweepDirectory
from ..storage.sweeps.reading import Sweep, open_sweep
from ..studies.core.arguments import argument, argument_key
from ..studies.core.errors import Fault, InputError, WearplanError
from ..studies.core.metrics import Metric
from ..studies.core.schema import Tree
from ..studies.search.ranking import bounds_of, ratio_metrics
from ..studies.spec.load import StudySource
from ..studies.spec.method_choice import MethodChoice, choose_method
from ..studies.spec.ranges import Value
from ..studies.spec.revise import revise
from ..studies.spec.study import Study
from ..studies.spec.sweep_grid import SweepGrid
from ._run.lifecycle import resumable
from ._uncertainty.notes import central_value_warnings
from .cluster.connect import check_client, open_pool
from .cluster.settings import Cluster, as_flags
from .execution.batches import Batcher
from .execution.dispatch import apply_method
from .execution.final_simulation import check_histories
from .execution.pool import Pool, thread_pool
from .execution.preparation import prepare
from .execution.progress import Progress, open_progress
from .execution.sources import study_of_plan
from .execution.trial_evaluation import parsed

if TYPE_CHECKING:
    from distributed import Client

_SHARE_OF_CHECK = 16  # common random numbers keep a curve smooth on far fewer histories than a check needs


def sweep(
    study: StudySource | Run,
    over: Mapping[str, Iterable[Value] | str],
    *,
    out: str | os.PathLike[str] | None = None,
    method: str | None = None,
    histories: int | None = None,
    seed: int | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
) -> Sweep:
    """Evaluate a study at every point of a grid, and store the result (docs/sweeps.md#in-python).

    Parameters
    ----------
    study : Study, Run, str or path
        A study, the path of its file, or the name of a bundled example. A run stands for its plan.
    over : mapping
        For each dotted key, a list of values or a text such as "30:90:7" (low, high and count). Every range
        in the study must be swept.
    out : str or path, optional
        The sweep's directory. The default is under `runs/`. If it holds this same sweep, only the missing
        points are computed.
    method : str, optional
        The numerical method, such as "monte-carlo", in place of the study's `method.name`.
    histories : int, optional
        The number of histories at each simulated point. The default is the study's `method.histories`, or
        else a sixteenth of those of a run's check.
    seed : int, optional
        The seed of the random numbers, in place of the study's `search.seed`.
    client : distributed.Client, optional
        A Dask client to compute on. It stays open.
    cluster : Cluster, optional
        Where to compute, in place of `client`. With neither, the work runs on local processes.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Sweep
        The metrics at each point. A combination of values that is not valid is left as NaN.

    Raises
    ------
    InputError
        If the study, a key or a value is not valid, or `out` holds something else.
    WearplanError
        If every point fails, or the work stops. Finished points are kept.

    Examples
    --------
    >>> from wearplan.flows import sweep
    >>> result = sweep("age-replacement", {"age_limit.bearing": [250, 500, 1000]}, out="ages")
    >>> list(result.best.values())
    [500]
    """
    check_client(client, cluster)
    continued = out is not None and is_sweep(out)
    overrides = {"method.name": method, "method.histories": histories, "search.seed": seed}
    study = prepare(study_of_plan(study), overrides, [] if out is None or continued else taken(Path(out)))
    grid = SweepGrid.of(study, over)
    sample = _valid_point(study.central, grid)
    if study.options.histories is None:
        study = revise(study, {"method.histories": max(2, check_histories(sample) // _SHARE_OF_CHECK)})
    path = new_path(f"{study.name}-sweep") if out is None else Path(out)
    directory = SweepDirectory.open(path) if continued else SweepDirectory.create(path, study, grid)
    if (directory.study.tree, [*directory.grid.axes.items()]) != (study.tree, [*grid.axes.items()]):
        problem = f"{str(path)!r} holds another sweep and is left as it is; choose another name"
        raise InputError(Fault(argument_key("out"), problem))
    return resume_sweep(path, client=client, cluster=cluster, progress=progress)


def resume_sweep(
    path: Path, *, client: Client | None = None, cluster: Cluster | None = None, progress: bool = False
) -> Sweep:
    """Compute the points that are missing, and try again those that failed."""
    directory = SweepDirectory.open(path)
    with (
        resumable(path, as_flags(cluster or Cluster())),
        directory.driving(),
        open_progress(progress) as shown,
    ):
        done = {number for number, point in directory.read_points().items() if not point.failure}
        if missing := [number for number in range(directory.grid.size) if number not in done]:
            shown.update("starting workers", note=f"for {path}")
            with open_pool(client, cluster) as pool:
                _compute(directory, missing, pool, shown)
        points = directory.read_points()
        if all(point.failure for point in points.values()):
            raise WearplanError(f"every point failed; the first because: {points[0].failure}")
        write_dataset(sweep_dataset(directory.study, directory.grid, points), path / RESULTS)
    return open_sweep(path)


def _compute(directory: SweepDirectory, numbers: list[int], pool: Pool, progress: Progress) -> None:
    grid, batcher = directory.grid, Batcher(pool, partial(_assess, directory.study.to_toml()))
    done = grid.size - len(numbers)
    progress.update("sweeping", done, grid.size)
    points = {number: grid.point(number) for number in numbers}
    items = {
        number: (values, _solver_at(directory.study.central, values)) for number, values in points.items()
    }
    for outcomes in batcher.stream(items):
        directory.add_points(
            {number: Point(failure=one) if isinstance(one, str) else one for number, one in outcomes.items()}
        )
        done += len(outcomes)
        progress.update("sweeping", done, grid.size)


def _solver_at(study: Study, values: Tree) -> str | None:
    """The solver for a point. The choice depends on memory, so a small worker must not make its own."""
    with suppress(InputError):  # the worker reports an invalid point
        if study.is_solved and (revised := revise(study, values)).is_solved:
            return choose_method(revised).name
    return None


def _valid_point(study: Study, grid: SweepGrid) -> Study:
    """Return the study at one valid point of the grid.

    A value that is invalid in every combination raises InputError. A point that is invalid only as a
    combination is later recorded as failed.
    """
    valid, faults = [], list[Fault]()
    for key, values in grid.axes.items():
        try:
            valid += [_first_valid(study, grid.points_with(key, value)) for value in values][:1]
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return valid[0]


def _first_valid(study: Study, points: Iterable[Tree]) -> Study:
    errors = []
    for point in points:
        try:
            revised = revise(study, point)
            if names := [parameter.name for parameter in revised.parameters]:
                others = f", as are {len(names) - 1} more keys" if len(names) > 1 else ""
                remedy = (
                    f"sweep it too, fix it with {argument('revise')}, "
                    "or sweep the directory of a finished run"
                )
                raise InputError(Fault(f"policy.{names[0]}", f"is a range{others}; {remedy}", study.file))
            choose_method(revised)
        except InputError as error:
            errors.append(error)
        else:
            return revised
    raise errors[0]


def _assess(text: str, item: tuple[Tree, str | None]) -> Point:
    """Evaluate one point of the grid and its constraints. This runs on a worker."""
    values, solver = item
    swept = parsed(text)
    study = revise(swept.central, values)
    point = _figures(study, choose_method(study) if solver is None else _as_on_driver(study, solver))
    baseline: Mapping[str, Metric] = {}
    if study.baseline is not None and ratio_metrics(study):
        base = replace(study, policy=study.baseline)
        baseline = _figures(base, choose_method(base)).metrics
    excesses = (bound.excess(point.metrics[bound.metric].mean) for bound in bounds_of(study, baseline))
    warnings = (*point.warnings, *central_value_warnings(swept, "a sweep"))
    return replace(point, feasible=all(excess <= 0 for excess in excesses), warnings=warnings)


def _as_on_driver(study: Study, solver: str) -> MethodChoice:
    try:
        return choose_method(revise(study, {"method.name": solver}))
    except InputError as error:  # the driver accepted it, so this machine is too small
        raise MemoryError(error.faults[0].problem) from None


def _figures(study: Study, choice: MethodChoice) -> Point:
    """What `evaluate` gives, on one core."""
    with thread_pool(1) as pool:
        result = apply_method(study, choice.name, pool, Progress(), threads=1)
    metrics = dict(result.metrics)
    if result.solution:
        metrics[SOLVER_VALUE] = Metric(float(result.solution.value))
    return Point(
        result.method, metrics=metrics, warnings=(*study.warnings, *choice.warnings, *result.warnings)
    )
