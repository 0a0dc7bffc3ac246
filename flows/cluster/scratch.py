"""Dask gives each scheduler and worker a scratch folder, which small tasks never use."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_scratch() -> Iterator[None]:
    """Delete the scratch folders of the schedulers and workers created in this context, on leaving it.

    A killed process then leaves no folder behind, and no module can be imported from one.
    """
    import dask

    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,  # Windows keeps open files
        dask.config.set({"temporary-directory": folder, "distributed.worker.use-file-locking": False}),
    ):
        try:
            yield
        finally:
            sys.path[:] = [path for path in sys.path if not str(path).startswith(folder)]
