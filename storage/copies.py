"""Copying the results of a run or a sweep to a folder or a cloud store."""

import os

from ..studies.core.errors import Fault, InputError
from .runs.directory import RESULTS
from .runs.reading import RunSource
from .store.datasets import copy_dataset
from .store.urls import local_path, store_at, without_secrets
from .sweeps.reading import Sweep, open_run_or_sweep


def copy_results(source: RunSource | Sweep, target: str | os.PathLike[str]) -> str:
    """Copy results.zarr to a folder or a cloud store, where `open_run` or `open_sweep` can read it.

    Parameters
    ----------
    source : str, path, Run or Sweep
        The run or the sweep.
    target : str or path
        The path or fsspec URL under which to put results.zarr.

    Returns
    -------
    str
        The location of the copy, without any secret that the URL holds.

    Raises
    ------
    InputError
        If the source has no results yet, or the target already holds some.
    WearplanError
        If the results are damaged, or the copy cannot be written.

    Examples
    --------
    >>> from wearplan.flows import run
    >>> from wearplan.storage import copy_results, open_run
    >>> _ = run("age-replacement", out="bearing", trials=16)
    >>> open_run(copy_results("bearing", "archive")).trials
    16
    """
    stored = open_run_or_sweep(source)
    if stored._results is None or (isinstance(stored, Sweep) and stored.state != "finished"):
        raise InputError(Fault("", "has no results yet; finish it with `wearplan resume`", stored.location))
    files = stored._files if isinstance(stored, Sweep) else None
    copy_dataset(stored._results, store_at(local_path(target), RESULTS), files)
    return without_secrets(store_at(os.fspath(target), RESULTS))
