"""Checking that the scheduler and the workers have the driver's versions of Python and wearplan."""

import sys
from collections.abc import Mapping
from typing import Any

import cloudpickle

from ...studies.core.errors import WearplanError
from . import task_guard

cloudpickle.register_pickle_by_value(task_guard)

_NAMED = 3


async def find_unfit_workers(client: Any, source: str) -> dict[str, str]:
    """What is wrong with each unfit worker. Those that join later are checked by their first task."""
    versions = await client.get_versions()
    if problem := _python_problem("the scheduler", versions["scheduler"]):
        raise WearplanError(problem)
    unfit = {
        address: problem
        for address, found in versions["workers"].items()
        if (problem := _python_problem(f"the worker {address}", found))
    }
    others = [address for address in versions["workers"] if address not in unfit]
    sources = await client.run(task_guard.installed_source, workers=others, on_error="ignore")
    return unfit | {
        address: source_problem(address, found, source)
        for address, found in sources.items()
        if found != source
    }


def source_problem(address: str, theirs: str, ours: str) -> str:
    if theirs == task_guard.MISSING:
        return f"wearplan is not installed on the worker {address}"
    return f"the worker {address} has a different wearplan (its source is {theirs}, and {ours} here)"


def all_unfit(problems: Mapping[str, str]) -> WearplanError:
    named = [problem for _, problem in sorted(problems.items())[:_NAMED]]
    if len(problems) > _NAMED:
        named.append(f"{len(problems) - _NAMED} more workers are unfit too")
    return WearplanError(
        f"{'; '.join(named)}. Install this same wearplan for every worker, and restart the workers"
    )


def _python_problem(who: str, versions: Mapping[str, Any]) -> str | None:
    here = "{}.{}".format(*sys.version_info)
    there = versions.get("host", {}).get("python", here)
    if there.split(".")[:2] == here.split("."):
        return None
    return f"{who} runs Python {there} and this machine runs {here}; restart it with Python {here}"
