"""`wearplan evaluate`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ...cluster.settings import Cluster
from ..cluster_options import with_cluster_options
from ..options import Histories, Json, MethodName, Seed, Settings, StudyName, study_with
from ..output import print_json, print_table, say, warn

if TYPE_CHECKING:
    import xarray as xr

_TIME_AXES = ("time", "mid_time")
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
    """The cost, failures and other figures of one fixed policy. Starts no cluster unless asked."""
    from ... import _evaluate
    from ...reporting.formatting import how_computed
    from ...reporting.uncertainty_summary import noise_line
    from ..run_output import (
        print_availability,
        print_methods_tried,
        print_metrics,
        print_uncertainty,
        print_work_list,
    )

    result = _evaluate.evaluate(
        study_with(study, settings),
        method=method,
        histories=histories,
        seed=seed,
        curves=curves,
        cluster=cluster,
        progress=True,
    )
    tables = [] if result.curves is None else _curves_over_time(result.curves)
    if json:
        columns = {name: one.values.tolist() for table in tables for name, one in table.items()}
        print_json(result.to_json() | ({"curves": columns} if curves else {}))
    else:
        noise = "; ± is the 95% interval of the simulation's noise" if result.histories else ""
        say(f"{result.study.name}: {how_computed(result.method, result.histories)}{noise}\n", "bold")
        print_uncertainty(result.study, result.uncertainty, result.study.policy)
        print_availability(result.study, result.metrics)
        print_methods_tried(result.study, result.methods_tried)
        print_metrics(result.study, result.metrics, None, details=True)
        print_work_list(result.study, result.work_list)
        for table in tables:
            _print_curves(table)
        if result.histories or result.study.uncertainty is None:
            say(noise_line(result.study, is_simulated=bool(result.histories)))
    warn(result.warnings)
    if curves and not tables:
        warn(["this study has no curve over time"])


def _curves_over_time(dataset: "xr.Dataset") -> "list[dict[str, xr.DataArray]]":
    """One table for each time axis that has curves, holding the axis and then those curves."""
    tables = (
        {axis: dataset[axis]} | {str(name): one for name, one in dataset.items() if one.dims == (axis,)}
        for axis in _TIME_AXES
        if axis in dataset.coords
    )
    return [table for table in tables if len(table) > 1]


def _print_curves(table: "dict[str, xr.DataArray]") -> None:
    import numpy as np

    from ...reporting.formatting import number, with_unit, words

    last = len(next(iter(table.values()))) - 1
    shown = np.unique(np.linspace(0, last, _PRINTED_TIMES).round().astype(int))
    header = [with_unit(words(name), one.attrs.get("units", "")) for name, one in table.items()]
    rows = zip(*(map(number, one.values[shown]) for one in table.values()), strict=True)
    print_table(header, rows, text_columns=0)
