"""A sweep's directory: its study and grid, and a log with one line for each finished point."""

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from ...studies.core.errors import Fault, InputError, WearplanError
from ...studies.core.metrics import Metric
from ...studies.spec.build import build
from ...studies.spec.study import Study
from ...studies.spec.sweep_grid import SweepGrid
from ..runs.directory import LOCK, SWEEP, Directory, create_directory, is_sweep
from ..runs.outcome import metrics_to_json
from ..store.datasets import FORMAT_VERSION

POINTS = "points.jsonl"


@dataclass(frozen=True)
class Point:
    """What was found at one point of the grid: its metrics, or the reason why there are none."""

    method: str = ""
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    feasible: bool = False
    warnings: tuple[str, ...] = ()
    failure: str = ""


@dataclass(frozen=True)
class SweepDirectory(Directory):
    study: Study
    grid: SweepGrid

    @classmethod
    def create(cls, path: Path, study: Study, grid: SweepGrid) -> Self:
        asked = {"format_version": FORMAT_VERSION, "name": study.name, "over": grid.axes}
        manifest = json.dumps(asked | {"study": study.to_toml()}, indent=1)
        create_directory(path, {SWEEP: manifest.encode(), POINTS: b""})
        return cls(path, study, grid)

    @classmethod
    def open(cls, path: Path) -> Self:
        if not is_sweep(path):
            problem = f"is not a sweep (it has no {SWEEP}); give the directory that `wearplan sweep` printed"
            raise InputError(Fault("", problem, str(path)))
        for file in (path / LOCK, path / POINTS):  # these are written in place
            if file.is_symlink():
                raise InputError(Fault("", "is a link out of the sweep; put a copy in its place", str(file)))
        return cls(path, *parse_manifest((path / SWEEP).read_bytes(), str(path / SWEEP)))

    def read_log(self) -> bytes:
        log = self.path / POINTS
        return log.read_bytes() if log.exists() else b""

    def read_points(self) -> dict[int, Point]:
        return parse_points(self.read_log(), self.grid)

    def add_points(self, points: Mapping[int, Point]) -> None:
        """Append points to the log.

        Each record starts with a line break, so it never joins a truncated line.
        """
        records = (
            {"point": number, **vars(point), "metrics": metrics_to_json(point.metrics)}
            for number, point in points.items()
        )
        with (self.path / POINTS).open("ab") as log:
            log.write("".join(f"\n{json.dumps(record)}" for record in records).encode())
            log.flush()
            os.fsync(log.fileno())


def parse_manifest(content: bytes, file: str) -> tuple[Study, SweepGrid]:
    try:
        asked = json.loads(content)
        if (found := asked["format_version"]) <= FORMAT_VERSION:
            study = build(tomllib.loads(asked["study"]), name=asked["name"])
            return study, SweepGrid.of(study, asked["over"])
    except (ValueError, LookupError, TypeError):
        raise WearplanError(f"{file} is damaged; restore it from a copy of the sweep") from None
    problem = f"is {found}, newer than {FORMAT_VERSION}; upgrade wearplan to open this sweep"
    raise InputError(Fault("format_version", problem, file))


def parse_points(log: bytes, grid: SweepGrid) -> dict[int, Point]:
    """Read the finished points by number. A damaged line is skipped, so its point is computed again."""
    points = {}
    for line in log.splitlines():
        try:
            fields = json.loads(line)
            number = range(grid.size).index(fields.pop("point"))
            metrics = {name: Metric(**metric) for name, metric in fields["metrics"].items()}
            points[number] = Point(**fields | {"metrics": metrics, "warnings": tuple(fields["warnings"])})
        except (ValueError, LookupError, TypeError, AttributeError):
            continue
    return points
