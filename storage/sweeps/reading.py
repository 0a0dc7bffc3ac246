"""Reading a sweep, whether it is finished, stopped or live."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ...studies.core.arguments import argument
from ...studies.core.errors import WearplanError
from ...studies.core.schema import Tree
from ...studies.spec.ranges import Value
from ...studies.spec.study import Study
from ...studies.spec.sweep_grid import SweepGrid
from ..display import frames, notebook
from ..runs.directory import RESULTS, SWEEP, is_sweep
from ..runs.outcome import metrics_to_json
from ..runs.reading import Run, RunSource, State, open_run
from ..store.datasets import dataset_exists, read_attachment, verify_dataset
from ..store.urls import local_path, store_at, without_secrets
from .dataset import sweep_dataset
from .directory import POINTS, Point, SweepDirectory, parse_manifest, parse_points

if TYPE_CHECKING:
    import xarray as xr

_MOST_WARNINGS = 5


@dataclass(frozen=True, repr=False)
class Sweep:
    """A sweep as it stood when it was opened (docs/sweeps.md#in-python).

    Attributes
    ----------
    location : str
        The sweep's directory, or where its results were copied.
    study : Study
        The study that was swept.
    over : mapping of str to tuple
        The values of each swept key.
    state : {"finished", "running", "stopped"}
        Where the sweep stands.
    size : int
        The number of points in the grid.
    done : int
        The number of finished points, including those that failed.
    best : dict or None
        The point with the best objective among those that meet the constraints, if there is one.
    warnings : tuple of str
        What to know before trusting the result.
    dataset : xarray.Dataset
        The metrics at each point. NaN marks the points that failed or are still to come.

    Methods
    -------
    verify()
        Read everything that is stored, and raise a `WearplanError` that names the first damage.
    to_json()
        Return what `--json` prints, as a dictionary.
    """

    location: str
    study: Study
    over: Mapping[str, tuple[Value, ...]]
    state: State
    _points: Mapping[int, Point] = field(compare=False)
    _results: str | None = field(default=None, compare=False)
    _files: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The text of sweep.json and of points.jsonl, which a copy of the results takes along."""

    def __repr__(self) -> str:
        return f"<Sweep {self.location!r}: {self.state}, {self.done} of {self.size} points>"

    def _repr_html_(self) -> str:
        heading = f"{self.study.name}: {self.state}, {self.done:,} of {self.size:,} points"
        return notebook.as_html(heading, [frames.points_frame(self.dataset, details=False)], self.warnings)

    @property
    def size(self) -> int:
        return SweepGrid(self.over).size

    @property
    def done(self) -> int:
        """Finished points, the failed ones among them."""
        return len(self._points)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """What results.zarr holds once the sweep is finished. Until then, NaN marks the points to come."""
        if self.state == "finished":
            self.verify()
        return sweep_dataset(self.study, SweepGrid(self.over), self._points)

    def verify(self) -> None:
        """Read everything that is stored, and raise an error that names the first damage."""
        if self._results is None or self.state == "running":
            return
        verify_dataset(self._results)
        if self.done < self.size:  # the results are written only once every point is in the log
            raise WearplanError(
                f"{self.location}: {POINTS} has lost {self.size - self.done:,} of its {self.size:,} points; "
                "restore it from a copy, or compute them again with `wearplan resume`"
            )

    @property
    def best(self) -> dict[str, Value] | None:
        """The point with the best objective among those that meet the constraints."""
        objective = self.study.objectives[0]
        figures = {
            number: point.metrics[objective.metric].mean
            for number, point in sorted(self._points.items())
            if point.feasible and objective.metric in point.metrics
        }
        number = (max if objective.maximise else min)(figures, key=figures.__getitem__, default=None)
        return None if number is None else SweepGrid(self.over).point(number)

    @property
    def warnings(self) -> tuple[str, ...]:
        points = [point for _, point in sorted(self._points.items())]
        methods = dict.fromkeys(point.method for point in points if point.method)
        remedy = f"give {argument('method')} to use the same for all"
        mixed = f"the points use different methods ({', '.join(methods)}); {remedy}"
        return (
            *self._commonest(Counter(f"no figures: {one.failure}" for one in points if one.failure)),
            *self._commonest(Counter(text for point in points for text in point.warnings)),
            *([mixed] if len(methods) > 1 else []),
        )

    def to_json(self) -> Tree:
        grid = SweepGrid(self.over)
        points = [
            {
                "at": grid.point(number),
                "method": point.method or None,
                "metrics": metrics_to_json(point.metrics),
                "feasible": point.feasible,
                "failure": point.failure or None,
            }
            for number, point in sorted(self._points.items())
        ]
        return {
            "sweep": self.location,
            "state": self.state,
            "over": {key: list(values) for key, values in self.over.items()},
            "points": points,
            "best": self.best,
            "warnings": list(self.warnings),
        }

    def _commonest(self, counts: Counter[str]) -> list[str]:
        lines = [f"at {count:,} of {self.size:,} points, {text}" for text, count in counts.most_common()]
        hidden = len(lines) - _MOST_WARNINGS
        return lines if hidden <= 0 else [*lines[:_MOST_WARNINGS], f"and {hidden:,} more, in points.jsonl"]


def open_sweep(source: Sweep | str | os.PathLike[str]) -> Sweep:
    """Open a finished, stopped or running sweep. Nothing stored in it is executed.

    Parameters
    ----------
    source : str, path or Sweep
        The sweep's directory, or the path or fsspec URL of results that `copy_results` copied. A `Sweep` is
        returned as it is.

    Returns
    -------
    Sweep
        The sweep as it stands now.

    Raises
    ------
    InputError
        If there is no sweep there.
    WearplanError
        If the stored files are damaged or cannot be read.

    Examples
    --------
    >>> from wearplan.flows import sweep
    >>> from wearplan.storage import open_sweep
    >>> _ = sweep("age-replacement", {"age_limit": [250, 500, 1000]}, out="ages")
    >>> open_sweep("ages")
    <Sweep 'ages': finished, 3 of 3 points>
    """
    if isinstance(source, Sweep):
        return source
    location = local_path(source)
    return _copy_at(location) or _open_directory(SweepDirectory.open(Path(location)))


def open_run_or_sweep(source: Sweep | RunSource) -> Run | Sweep:
    if isinstance(source, Run | Sweep):
        return source
    location = local_path(source)
    return open_sweep(location) if is_sweep(location) else _copy_at(location) or open_run(source)


def _open_directory(directory: SweepDirectory) -> Sweep:
    path, driven = directory.path, directory.is_driven()
    results = str(path.resolve() / RESULTS) if dataset_exists(path / RESULTS) else None
    log = directory.read_log()
    points = parse_points(log, directory.grid)
    finished = len(points) == directory.grid.size and results
    state: State = "finished" if finished else "running" if driven else "stopped"
    files = {SWEEP: (path / SWEEP).read_text(encoding="utf-8"), POINTS: log.decode(errors="replace")}
    return Sweep(str(path), directory.study, directory.grid.axes, state, points, results, files)


def _copy_at(location: str) -> Sweep | None:
    """The sweep whose results were copied there, if any were."""
    results, name = store_at(location, RESULTS), without_secrets(location)
    if is_sweep(location) or (files := read_attachment(results)) is None:
        return None
    study, grid = parse_manifest(str(files.get(SWEEP)).encode(), f"{name}: {SWEEP}")
    points = parse_points(str(files.get(POINTS)).encode(), grid)
    return Sweep(name, study, grid.axes, "finished", points, results, files)
