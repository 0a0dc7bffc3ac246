"""`wearplan export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..options import At, Json, RunName, fixed
from ..output import plain_text, print_json, say


def export(
    run: RunName,
    what: Annotated[
        str | None,
        typer.Argument(
            metavar="[WHAT]",
            help="plan (the default), work, metrics, draws, trials, pareto, or a stored variable.",
        ),
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv or .xlsx file. Default: print CSV.")
    ] = None,
    at: At = None,
    json: Json = False,
) -> None:
    """Write the plan, its work list, the trials, a slice or a sweep's points as CSV or xlsx."""
    from ....storage.display.spreadsheets import as_csv
    from ... import _export

    if json and to is None:
        raise typer.BadParameter("name the file to write with --to", param_hint="--json")
    table = _export.export(run, what, to=to, at=fixed(at))
    if to is None:
        text = as_csv(table).replace("\r\n", "\n")
        sys.stdout.write(plain_text(text) if sys.stdout.isatty() else text)
    elif json:
        print_json({"file": str(to), "rows": len(table)})
    else:
        say(f"Wrote {len(table):,} rows to {to}")
