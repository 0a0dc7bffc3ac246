"""What every benchmark uses.

A benchmark is a module here with one or both of two functions that yield a `Figure` at a time. `measure` has
the machine to itself. `check` is for what the load does not change, such as errors, and runs beside
other checks.
"""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

COMMAND = (sys.executable, "-m", "wearplan.flows")
RELEASE = "a24857c"
_ROOT = Path(__file__).parents[1]
_LAYERS = ("flows", "kernels", "storage", "studies")


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    target: str = ""

    def __str__(self) -> str:
        value = f"{self.value:,.0f}" if abs(self.value) >= 1e4 else f"{self.value:.4g}"
        target = f"  (target: {self.target})" if self.target else ""
        return f"  {self.name:<72} {value:>12} {self.unit}{target}"


def printed_figures(benchmark: Callable[[], Iterator[Figure]]) -> str:
    start = time.perf_counter()
    lines = [str(figure) for figure in benchmark()]
    title = f"{benchmark.__module__}.{benchmark.__name__}, in {time.perf_counter() - start:.0f} s"
    return "\n".join(["", title, *lines])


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
    cpu_seconds: float
    """The processor time of the driver and its workers together."""


def timed_command(*arguments: object, **variables: str) -> Timed:
    """Run `wearplan … --json` in a fresh process, as a user would."""
    start, peak, before = time.perf_counter(), 0, sum(os.times()[2:4])
    with tempfile.TemporaryFile() as output:
        command = [*COMMAND, *map(str, arguments), "--json"]
        process = psutil.Popen(command, env=os.environ | variables, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(True))))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)  # each look costs a few milliseconds of a core
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Timed(json.load(output), seconds, peak / 1e9, sum(os.times()[2:4]) - before)


@contextmanager
def release() -> Iterator[dict[str, str]]:
    """Take `RELEASE` from the git history, and yield the variables with which `timed_command` runs it."""
    archive = subprocess.run(
        ["git", "archive", RELEASE, *_LAYERS], cwd=_ROOT, capture_output=True, check=True
    )
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        package = Path(folder, "wearplan")
        files.extractall(package, filter="data")
        (package / "__init__.py").touch()  # a regular package hides the installed namespace
        for root in (package, _ROOT):
            for layer in _LAYERS:
                compileall.compile_dir(root / layer, quiet=1)  # as pip does, so that both start alike
        yield {"PYTHONPATH": folder}
