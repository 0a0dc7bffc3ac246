"""`wearplan compare`."""

from typing import Annotated

import typer

from ...cluster.settings import Cluster
from ..cluster_options import with_cluster_options
from ..options import Histories, Json, Seed
from ..output import print_json, print_table, say, warn


@with_cluster_options
def compare(
    studies: Annotated[
        list[str], typer.Argument(metavar="STUDY...", help="Fixed policies, or finished runs.")
    ],
    histories: Histories = None,
    seed: Seed = None,
    json: Json = False,
    *,
    cluster: Cluster,
) -> None:
    """Several policies side by side, in percent of the first."""
    from ... import _compare
    from ...reporting.formatting import change, measurement
    from ...reporting.shown_metric import ShownMetric

    result = _compare.compare(studies, histories=histories, seed=seed, cluster=cluster, progress=True)
    if json:
        print_json(result.to_json())
    else:
        first, *others = result.policies
        rows = []
        for name in first.study.units:
            if "." not in name:
                shown = ShownMetric.of(first.study, name)
                figures = (
                    measurement(shown.converted(one.metrics[name])) if name in one.metrics else ""
                    for one in result.policies
                )
                rows.append([shown.label, *figures])
                if name in first.change_percent:
                    changes = (one.change_percent.get(name) for one in others)
                    rows.append(["", "", *(change(one) if one else "" for one in changes)])
        say(f"Each policy was simulated {result.histories:,} times, with the same luck for all.", "bold")
        say("Percentages are changes from the first. ± is the 95% interval of the simulation's noise.\n")
        print_table(["", *(one.name for one in result.policies)], rows)
    warn(result.warnings)
