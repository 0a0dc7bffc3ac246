"""`wearplan sensitivity`."""

from typing import Annotated

import typer

from ...cluster.settings import Cluster
from ..cluster_options import with_cluster_options
from ..options import Histories, Json, PlanName, Settings, plan_with
from ..output import print_json, print_table, say, warn

_PRINTED_SWINGS = 20


@with_cluster_options
def sensitivity(
    study: PlanName,
    tolerance: Annotated[
        float, typer.Option(metavar="SHARE", help="How much worse the objective may get within a range.")
    ] = 0.005,
    change: Annotated[float, typer.Option(metavar="SHARE", help="How far each input is moved.")] = 0.1,
    histories: Histories = None,
    settings: Settings = None,
    json: Json = False,
    *,
    cluster: Cluster,
) -> None:
    """How far each number of a plan may move, and which inputs matter most."""
    from ..._sensitivity import analysis
    from ...reporting import sensitivity_summary
    from ...reporting.formatting import words

    found = analysis.sensitivity(
        plan_with(study, settings),
        tolerance=tolerance,
        change=change,
        histories=histories,
        cluster=cluster,
        progress=True,
    )
    if json:
        print_json(found.to_json())
    else:
        if found.ranges:
            ranges = sensitivity_summary.ranges_table(found)
            say(sensitivity_summary.ranges_line(found) + "\n", "bold")
            print_table(ranges.header, ranges.rows)
        swings = sensitivity_summary.swings_table(found)
        say(
            f"Change in {words(found.study.objectives[0].metric)} under the same plan, by input:\n",
            "bold",
        )
        print_table(swings.header, swings.rows[:_PRINTED_SWINGS])
        if len(swings.rows) > _PRINTED_SWINGS:
            say(f"{len(swings.rows) - _PRINTED_SWINGS:,} more inputs matter less; --json gives them all.")
        say(sensitivity_summary.basis_line(found))
    warn(found.warnings)
