"""Writing the report."""

import os
from dataclasses import replace
from pathlib import Path

from ..storage.forecasts.reading import Forecast
from ..storage.runs.reading import Run, RunSource
from ..storage.store.atomic_files import write_output
from ..storage.sweeps.reading import Sweep, open_run_or_sweep
from ..studies.core.arguments import argument, argument_key
from ..studies.core.errors import Fault, InputError, WearplanError
from ._sensitivity import analysis
from ._sensitivity.result import Sensitivity
from ._uncertainty.notes import central_value_warnings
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
    """Write one offline HTML page on a run or a sweep, finished or not (docs/reports.md).

    Parameters
    ----------
    run : Run, Sweep, str or path
        The run or the sweep, or its location.
    to : str or path, optional
        A file that ends in .html, or a folder that exists. The default is report.html in the directory of the
        run or the sweep.
    sensitivity : bool
        Whether to include a run's sensitivity analysis, which takes most of the time if there are many parts.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    pathlib.Path
        The path of the page.

    Raises
    ------
    InputError
        If there is no run or sweep there, or `to` is not a place for a page.
    WearplanError
        If the stored results are damaged, or the page cannot be written.

    Examples
    --------
    >>> from wearplan.flows import report, sweep
    >>> ages = sweep("age-replacement", {"age_limit": [250, 500, 1000]}, out="ages")
    >>> report(ages).as_posix()
    'ages/report.html'
    """
    stored = open_run_or_sweep(run.location if isinstance(run, Forecast) else run)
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
    in_its_section = central_value_warnings(run.study, analysis.SUBJECT)
    more = [] if isinstance(found, str) else [one for one in found.warnings if one not in in_its_section]
    warnings = tuple(dict.fromkeys((*page.opening.warnings, *more)))  # the analysis may repeat the run's
    return replace(page, opening=replace(page.opening, warnings=warnings))
