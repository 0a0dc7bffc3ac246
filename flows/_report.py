"""Writing the report."""

import os
from dataclasses import replace
from pathlib import Path

from ..storage.runs.reading import Run, RunSource
from ..storage.store.atomic_files import write_output
from ..storage.sweeps.reading import Sweep, open_run_or_sweep
from ..studies.core.arguments import argument, argument_key
from ..studies.core.errors import Fault, InputError, WearplanError
from ._sensitivity import analysis
from ._sensitivity.result import Sensitivity
from .reporting.html.page import Page
from .reporting.html.sections import run_page, sweep_page

REPORT = "report.html"


def report(
    run: RunSource | Sweep,
    *,
    to: str | os.PathLike[str] | None = None,
    sensitivity: bool = True,
    progress: bool = False,
) -> Path:
    """Write one offline page on a run or a sweep, finished or not, and return its path."""
    stored = open_run_or_sweep(run)
    path = _path(stored.location, to)
    page = sweep_page(stored) if isinstance(stored, Sweep) else _run_page(stored, sensitivity, progress)
    write_output(path, page.to_html().encode(errors="backslashreplace"), argument("to"))
    return path


def _path(location: str, to: str | os.PathLike[str] | None) -> Path:
    folder = Path(location if to is None else to)
    if folder.is_dir() and folder.suffix != ".zarr":
        return folder / REPORT
    if to is None or folder.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            Fault(argument_key("to"), "name the page to write, ending in .html, or a folder that exists")
        )
    return folder


def _run_page(run: Run, with_sensitivity: bool, progress: bool) -> Page:
    found: Sensitivity | str = ""
    if with_sensitivity and run.policy is not None:
        try:
            found = analysis.sensitivity(run, progress=progress)
        except WearplanError as error:
            found = f"The sensitivity could not be computed: {error}"
    page = run_page(run, found)
    more = () if isinstance(found, str) else found.warnings
    return replace(page, opening=replace(page.opening, warnings=(*page.opening.warnings, *more)))
