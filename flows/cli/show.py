"""`wearplan show`."""

from .options import Json, RunName


def show(run: RunName, json: Json = False) -> None:
    """The state and result of a finished, stopped or running study."""
    from ...storage import open_run
    from .printing import print_run

    opened = open_run(run)
    opened.verify()
    print_run(opened, json=json)
