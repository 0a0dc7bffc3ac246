"""`wearplan evaluate`."""

from typing import Annotated

import typer

from ..cluster.settings import Cluster
from .cluster_options import with_cluster_options
from .options import Histories, Json, MethodName, Seed, Settings, StudyName, study_with
from .output import print_json, print_table, say, warn

_PRINTED_TIMES = 11


@with_cluster_options
def evaluate(
    study: StudyName,
    method: MethodName = None,
    histories: Histories = None,
    seed: Seed = None,
    settings: Settings = None,
    curves: Annotated[bool, typer.Option("--curves", help="Add the curves over time.")] = False,
    json: Json = False,
    *,
    cluster: Cluster,
) -> None:
    """The metrics of one fixed policy. Starts no cluster unless asked."""
    from .. import evaluating
    from ..wording import number, with_unit, words
    from .printing import print_metrics

    result = evaluating.evaluate(
        study_with(study, settings),
        method=method,
        histories=histories,
        seed=seed,
        curves=curves,
        cluster=cluster,
        progress=True,
    )
    variables = {} if result.curves is None else result.curves.variables
    over_time = {
        str(name): variables[name]
        for name in sorted(variables, key="time".__ne__)
        if variables[name].dims == ("time",)
    }
    if json:
        columns = {
            name: [value if abs(value) < float("inf") else None for value in one.values.tolist()]
            for name, one in over_time.items()
        }
        print_json(result.to_json() | ({"curves": columns} if curves else {}))
    else:
        sample = f", {result.histories:,} histories; ± is the 95% interval" if result.histories else ""
        say(f"{result.study.name}: {result.method}{sample}\n", "bold")
        print_metrics(result.study, result.metrics, None, details=True)
        if over_time:
            stride = max(1, (over_time["time"].size - 1) // (_PRINTED_TIMES - 1))
            header = [with_unit(words(name), one.attrs.get("units", "")) for name, one in over_time.items()]
            rows = zip(*(map(number, one.values[::stride]) for one in over_time.values()), strict=True)
            print_table(header, rows, text_columns=0)
    warn(result.warnings)
    if curves and not over_time:
        warn(["this study has no curve over time"])
