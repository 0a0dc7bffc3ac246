"""The time and size of the report on an example of each sort, as a user meets it: a fresh process."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from wearplan.flows import run
from wearplan.studies import Study, build, load

from .harness import Figure, timed_command

_EXAMPLES = ("aircon-opportunistic", "age-replacement", "pumping-station", "track", "optronic", "compressor")
_TRIALS = 200  # a report's cost does not depend on how well the search did


def check() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name in _EXAMPLES:
            yield from _report(load(name), Path(folder), "about 10", "at most 5")
        yield from _report(_hundred_parts(), Path(folder), "", "")


def _report(study: Study, folder: Path, seconds: str, megabytes: str) -> Iterator[Figure]:
    path = folder / study.name
    run(study, out=path, trials=_TRIALS if study.parameters else None)
    yield Figure(f"report on {study.name}: time", timed_command("report", path).cpu_seconds, "CPU s", seconds)
    yield Figure(
        f"report on {study.name}: size", (path / "report.html").stat().st_size / 1e6, "MB", megabytes
    )


def _hundred_parts() -> Study:
    scales = {f"P{number}": 25 + 2 * number for number in range(100)}
    parts = {
        name: {"life": {"law": "weibull", "shape": 2.5, "scale": scale}, "cost": 200}
        for name, scale in scales.items()
    }
    system = {"kind": "components", "horizon": 30, "costs": {"failure": 2000}, "parts": parts}
    policy = {"opportunistic_limit": {name: 0.4 * scale for name, scale in scales.items()}}
    return build({"system": system, "policy": policy}, name="100-parts")
