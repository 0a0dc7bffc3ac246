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
    from ...reporting.formatting import change, measurement, with_unit, words

    result = _compare.compare(studies, histories=histories, seed=seed, cluster=cluster, progress=True)
    if json:
        print_json(result.to_json())
    else:
        first, *others = result.policies
        rows = []
        for name, unit in first.study.units.items():
            if "." not in name:
                figures = (
                    measurement(one.metrics[name]) if name in one.metrics else "" for one in result.policies
                )
                rows.append([with_unit(words(name), unit), *figures])
                if name in first.change_percent:
                    changes = (one.change_percent.get(name) for one in others)
                    rows.append(["", "", *(change(one) if one else "" for one in changes)])
        say(f"{result.histories:,} histories on common random numbers; ± is the 95% interval\n", "bold")
        print_table(["", *(one.name for one in result.policies)], rows)
    warn(result.warnings)
