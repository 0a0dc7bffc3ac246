"""`wearplan examples`."""

from pathlib import Path
from typing import Annotated

import typer

from ....studies.core.arguments import command_line
from ..options import Json
from ..output import print_json, print_table, say


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to copy.")] = None,
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to copy it. Default: here.")] = None,
    json: Json = False,
) -> None:
    """List the bundled examples, or copy one to edit."""
    from ....studies.spec.examples import copy_example, list_examples, list_jobs

    if name is not None:
        path = copy_example(name, to or Path())
        if json:
            print_json({"study": str(path)})
        elif name in list_jobs():
            say(f"Copied {path} and its tables. The commands to run are at the top of that file.")
        else:
            say(f"Copied. Edit it, then: wearplan run {command_line(str(path))}")
    elif to is not None:
        raise typer.BadParameter("name the example to copy", param_hint="--to")
    elif json:
        print_json({"examples": list_examples(), "jobs": list_jobs()})
    else:
        print_table(["example", "what it asks"], list_examples().items(), text_columns=2)
        print_table(
            ["job", "what it asks (copy it first, with its tables)"], list_jobs().items(), text_columns=2
        )
