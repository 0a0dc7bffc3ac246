"""What every benchmark uses. A benchmark is a module here with `measure() -> Iterator[Figure]`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

COMMAND = (sys.executable, "-m", "wearplan.flows")


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    target: str = ""


def best_seconds(
    work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The shortest of several timings, after one call that compiles and warms caches."""
    work()
    timings = []
    for _ in range(repeats):
        start = clock()
        work()
        timings.append(clock() - start)
    return min(timings)


@dataclass(frozen=True)
class Timed:
    result: dict[str, Any]
    seconds: float
    gigabytes: float
    """The peak resident memory of the driver and its workers together."""


def timed_command(*arguments: object, **variables: str) -> Timed:
    """Run `wearplan … --json` in a fresh process, as a user would."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        command = [*COMMAND, *map(str, arguments), "--json"]
        process = psutil.Popen(command, env=os.environ | variables, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(True))))
            time.sleep(0.25)  # each look costs a few milliseconds of a core
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Timed(json.load(output), seconds, peak / 1e9)
