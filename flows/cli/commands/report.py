"""`wearplan report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, RunName
from ..output import print_json, say


def report(
    run: RunName,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write. Default: report.html in RUN.")
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option(help="Include the sensitivity, which is the slow part.")
    ] = True,
    json: Json = False,
) -> None:
    """Write one self-contained HTML page on a run or a sweep."""
    from ... import _report

    path = _report.report(run, to=to, sensitivity=sensitivity, progress=True)
    if json:
        print_json({"report": str(path)})
    else:
        say(f"Wrote {path}")
