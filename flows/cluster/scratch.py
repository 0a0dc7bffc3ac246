"""Dask gives each scheduler and worker a scratch folder, which small tasks never use."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_scratch() -> Iterator[None]:
    """What is made inside loses its folder at once, so a kill leaves none, and none is imported from."""
    import dask

    with (
        tempfile.TemporaryDirectory() as folder,
        dask.config.set({"temporary-directory": folder, "distributed.worker.use-file-locking": False}),
    ):
        try:
            yield
        finally:
            sys.path[:] = [path for path in sys.path if not str(path).startswith(folder)]
