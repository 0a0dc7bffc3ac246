"""Solving for a dynamic policy, with checkpoints."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...storage.store.datasets import dataset_exists, open_dataset, write_dataset
from ...studies.core.errors import WearplanError
from ...studies.core.kind import Solution, Solver
from ...studies.core.seeds import derive_seed
from ...studies.spec.method_choice import method_named
from ...studies.spec.study import Study
from .pool import Answer, Item, Pool, map_in_order
from .progress import Progress

if TYPE_CHECKING:
    import xarray as xr

_CHECKPOINT_SECONDS = 3.0
_CHECKPOINT_SHARE = 0.1  # of the solve's time, at most, goes to writing checkpoints


class _Workspace:
    def __init__(self, pool: Pool, progress: Progress, path: Path | None) -> None:
        self._pool, self._progress, self._path = pool, progress, path
        self._due = time.monotonic() + _CHECKPOINT_SECONDS

    def map(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        return map_in_order(self._pool, function, items)

    def progress(self, stage: str, done: int, total: int) -> None:
        self._progress.update(stage, done, total)

    def restore(self) -> xr.Dataset | None:
        if self._path is None or not dataset_exists(self._path):
            return None
        try:
            return open_dataset(self._path).load()
        except WearplanError:  # a damaged checkpoint costs only time
            return None

    def checkpoint(self, state: Callable[[], xr.Dataset]) -> None:
        start = time.monotonic()
        if self._path is not None and start >= self._due:
            write_dataset(state(), self._path)
            spent = time.monotonic() - start
            self._due = start + max(_CHECKPOINT_SECONDS, spent / _CHECKPOINT_SHARE)


def checkpoint_of(solver: str, first: Path) -> Path:
    """Where a solver that `auto` tries later keeps its state, beside that of the `first`."""
    return first.with_stem(f"{first.stem}-{solver}")


def solve(
    study: Study, method: str, pool: Pool, progress: Progress, checkpoint: Path | None = None
) -> Solution:
    solver = method_named(study, method)
    assert isinstance(solver, Solver)
    progress.update("solving")
    return solver.solve(
        study.case(), derive_seed(study.search.seed, "solve"), _Workspace(pool, progress, checkpoint)
    )
