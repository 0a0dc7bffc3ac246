"""Checking that the scheduler and the workers have the driver's versions of Python and wearplan."""

import sys
from collections.abc import Mapping
from typing import Any

import cloudpickle

from ...studies.core.errors import WearplanError
from . import task_guard

cloudpickle.register_pickle_by_value(task_guard)

_NAMED = 3


async def check_workers(client: Any, source: str) -> None:
    """Check the workers that are connected now. Those that join later are checked by their first task."""
    versions = await client.get_versions()
    pythons = {f"the worker {address}": found for address, found in versions["workers"].items()}
    here = "{}.{}".format(*sys.version_info)
    for who, found in {"the scheduler": versions["scheduler"], **pythons}.items():
        there = found.get("host", {}).get("python", here)
        if there.split(".")[:2] != here.split("."):
            raise WearplanError(
                f"{who} runs Python {there} and this machine runs {here}; restart it with Python {here}"
            )
    sources = await client.run(task_guard.installed_source, on_error="ignore")
    if unfit := {address: found for address, found in sources.items() if found != source}:
        raise unfit_workers(unfit, source)


def unfit_workers(found: Mapping[str, str], source: str) -> WearplanError:
    problems = [
        f"wearplan is not installed on the worker {address}"
        if theirs == task_guard.MISSING
        else f"the worker {address} has a different wearplan (its source is {theirs}, and {source} here)"
        for address, theirs in sorted(found.items())[:_NAMED]
    ]
    if len(found) > _NAMED:
        problems.append(f"{len(found) - _NAMED} more workers are unfit too")
    return WearplanError(
        f"{'; '.join(problems)}. Install this same wearplan for every worker, and restart the workers"
    )
