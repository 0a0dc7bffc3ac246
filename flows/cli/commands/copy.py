"""`wearplan copy`."""

from typing import Annotated

import typer

from ..options import Json, RunName
from ..output import print_json, say


def copy(
    run: RunName,
    target: Annotated[
        str, typer.Argument(metavar="URL", help="A folder or an fsspec URL, such as s3://bucket/name.")
    ],
    json: Json = False,
) -> None:
    """Copy the results of a run or a sweep to a folder or a cloud store."""
    from ....storage import copy_results

    results = copy_results(run, target)
    if json:
        print_json({"results": results})
    else:
        say(f"Copied to {results}")
