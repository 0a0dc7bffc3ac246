"""`wearplan run` and `wearplan resume`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...cluster.settings import Cluster
from ..cluster_options import with_cluster_options
from ..options import Json, MethodName, RunName, Seed, Settings, StudyName, study_with
from .sweep import conclude_sweep

if TYPE_CHECKING:
    from ....storage.runs.reading import Run

INFEASIBLE = 3

Storage = Annotated[
    str | None, typer.Option(metavar="URL", help="Also keep the trials in this Optuna SQL database.")
]


@with_cluster_options
def run(
    study: StudyName,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="A new directory. Default: under runs/.")
    ] = None,
    trials: Annotated[int | None, typer.Option(metavar="N", help="How many policies to try.")] = None,
    sampler: Annotated[
        str | None,
        typer.Option(metavar="S", help="How the search picks plans: annealing, tpe, cmaes or random."),
    ] = None,
    seed: Seed = None,
    method: MethodName = None,
    settings: Settings = None,
    storage: Storage = None,
    json: Json = False,
    *,
    cluster: Cluster,
) -> None:
    """Find the best policy, check it by simulation, and store it."""
    from ...cluster.local import head_start

    with head_start(cluster):
        from ..._run import lifecycle

        result = lifecycle.run(
            study_with(study, settings),
            out=out,
            trials=trials,
            sampler=sampler,
            seed=seed,
            method=method,
            cluster=cluster,
            storage=storage,
            progress=True,
        )
    _conclude(result, json)


@with_cluster_options
def resume(
    run: RunName,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Extend the search to this many in all.")
    ] = None,
    storage: Storage = None,
    json: Json = False,
    *,
    cluster: Cluster,
) -> None:
    """Finish a stopped run or sweep, or extend a finished run."""
    from ....storage.runs.directory import is_sweep
    from ....storage.store.urls import local_path
    from ... import _sweep
    from ..._run import lifecycle

    if is_sweep(run := local_path(run)):
        if trials is not None or storage is not None:
            raise typer.BadParameter("a sweep has no trials; resume it without --trials and --storage")
        conclude_sweep(_sweep.resume_sweep(Path(run), cluster=cluster, progress=True), json=json)
        return
    _conclude(lifecycle.resume(run, trials=trials, cluster=cluster, storage=storage, progress=True), json)


def _conclude(result: "Run", json: bool) -> None:
    from ..run_output import print_run

    print_run(result, json=json)
    if not result.feasible:
        raise typer.Exit(INFEASIBLE)
