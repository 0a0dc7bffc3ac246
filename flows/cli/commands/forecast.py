"""`wearplan forecast`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...cluster.settings import Cluster
from ..cluster_options import with_cluster_options
from ..options import Json, PlanName, Seed, Settings, plan_with
from ..output import print_json, print_table, say, warn
from ..table_options import with_table_options

if TYPE_CHECKING:
    from ....storage.forecasts.reading import Forecast

PICTURE, SPREADSHEET = "forecast.png", "forecast.csv"


@with_cluster_options
@with_table_options
def forecast(
    study: PlanName,
    fleet: Annotated[
        str | None, typer.Option(metavar="FILE", help="A table with one unit a row. Default: one unit.")
    ] = None,
    span: Annotated[
        str | None,
        typer.Option(metavar="T", help="How far to forecast: a time or a date. Default: the horizon."),
    ] = None,
    period: Annotated[
        str | None, typer.Option(metavar="P", help="year (the default), quarter, month, week, day or a time.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new directory. Default: under runs/.")
    ] = None,
    histories: Annotated[
        int | None, typer.Option(metavar="N", help="How many histories to simulate for each unit.")
    ] = None,
    seed: Seed = None,
    settings: Settings = None,
    json: Json = False,
    *,
    cluster: Cluster,
    table: Any,
) -> None:
    """A fleet's expected cost, failures and spares by year, with their ranges."""
    from ....storage.store.atomic_files import replace_file
    from ....studies.plotting.canvas import as_image
    from ... import _forecast
    from ..._export import export
    from ..._plot import plot

    if fleet is None and table.model_fields_set:
        problem = "is missing, and the flags that say how to read a table need it"
        raise typer.BadParameter(problem, param_hint="--fleet")
    result = _forecast.forecast(
        plan_with(study, settings),
        fleet,
        span=span,
        period=period,
        out=out,
        histories=histories,
        seed=seed,
        table=table,
        cluster=cluster,
        progress=True,
    )
    replace_file(Path(result.location, PICTURE), as_image(plot(result), "png"))
    export(result, to=Path(result.location, SPREADSHEET))
    print_forecast(result, json=json)


def print_forecast(result: Forecast, *, json: bool) -> None:
    from ...reporting import forecast_summary

    if json:
        print_json(result.to_json())
    else:
        say(forecast_summary.heading(result) + "\n", "bold")
        print_table(*forecast_summary.periods_table(result))
        header, rows = forecast_summary.spares_table(result)
        if rows:
            print_table(header, rows)
        for sentence in forecast_summary.conclusions(result):
            say(sentence)
        files = [name for name in (PICTURE, SPREADSHEET) if Path(result.location, name).exists()]
        say(f"Stored in {result.location}" + (f", with {' and '.join(files)}" if files else ""))
    warn(result.warnings)
