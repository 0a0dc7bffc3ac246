"""`wearplan sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ....studies.core.arguments import command_line
from ...cluster.settings import Cluster
from ..cluster_options import with_cluster_options
from ..options import Histories, Json, MethodName, PlanName, Seed, Settings, plan_with, swept
from ..output import print_json, print_table, say, warn

if TYPE_CHECKING:
    from ....storage.sweeps.reading import Sweep

PICTURE = "sweep.png"
_PRINTED_POINTS = 40


@with_cluster_options
def sweep(
    study: PlanName,
    over: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=LOW:HIGH:N",
            help="N even values of a policy or system key; or KEY=LOW:HIGH:N:log, or KEY=A,B,C. Repeatable.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new directory, or this sweep's own. Default: under runs/."),
    ] = None,
    method: MethodName = None,
    histories: Histories = None,
    seed: Seed = None,
    settings: Settings = None,
    json: Json = False,
    *,
    cluster: Cluster,
) -> None:
    """The cost and other figures at each of several values of the policy or the system."""
    from ... import _sweep

    result = _sweep.sweep(
        plan_with(study, settings),
        swept(over),
        out=out,
        method=method,
        histories=histories,
        seed=seed,
        cluster=cluster,
        progress=True,
    )
    conclude_sweep(result, json=json)


def conclude_sweep(result: "Sweep", *, json: bool) -> None:
    from ....storage.store.atomic_files import replace_file
    from ....studies.plotting.canvas import as_image
    from ..._plot import plot

    replace_file(Path(result.location, PICTURE), as_image(plot(result), "png"))
    print_sweep(result, json=json)


def print_sweep(result: "Sweep", *, json: bool) -> None:
    from ...reporting import sweep_summary

    if json:
        print_json(result.to_json())
    else:
        say(sweep_summary.sweep_status(result) + "\n", "bold")
        heading, table = sweep_summary.points_table(result, _PRINTED_POINTS)
        if heading:
            say(f"{heading}; `wearplan export` gives them all\n")
        if table.rows:
            print_table(table.header, table.rows, text_columns=table.text_columns)
        say(sweep_summary.best_point_line(result), "bold")
        drawn = f", and drawn in its {PICTURE}" if Path(result.location, PICTURE).exists() else ""
        say(f"Stored in {result.location}{drawn}")
        if result.state == "stopped":
            say(f"Continue with: wearplan resume {command_line(result.location)}")
    warn(result.warnings)
