"""`wearplan show`."""

from typing import Annotated

import typer

from ..options import At, Json, RunName, fixed


def show(
    run: RunName,
    variable: Annotated[
        str | None, typer.Argument(metavar="[VARIABLE]", help="Print a slice of this stored variable.")
    ] = None,
    at: At = None,
    listing: Annotated[bool, typer.Option("--list", help="Describe each stored variable.")] = False,
    json: Json = False,
) -> None:
    """The state and result of a finished, stopped or running study, sweep or forecast, and what it stores."""
    from ....storage.forecasts.reading import Forecast, open_result
    from ....storage.sweeps.reading import Sweep
    from .. import dataset_output
    from ..run_output import print_run
    from .forecast import print_forecast
    from .sweep import print_sweep

    if variable is None and at:
        raise typer.BadParameter("name the variable to slice; --list gives their names", param_hint="--at")
    opened = open_result(run)
    if isinstance(opened, Sweep):  # its figures come from its log, so reading them checks no chunk
        opened.verify()
    if listing:
        dataset_output.print_contents(opened.dataset, variable, json=json)
    elif variable is not None:
        (dataset_output.print_slice_json if json else dataset_output.print_slice)(
            opened.dataset, variable, fixed(at)
        )
    elif isinstance(opened, Forecast):
        print_forecast(opened, json=json)
    elif isinstance(opened, Sweep):
        print_sweep(opened, json=json)
    else:
        opened.verify()
        print_run(opened, json=json)
        if opened.metrics and not json:
            dataset_output.print_names(opened.dataset)
