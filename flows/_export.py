"""What a run or a sweep holds, as a table for a spreadsheet."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..storage.display import frames
from ..storage.display.decision_frame import decisions_frame
from ..storage.display.spreadsheets import write_table
from ..storage.display.work_frames import work_frame
from ..storage.forecasts.reading import Forecast, forecast_frame, open_result
from ..storage.runs.reading import Run, RunSource, trials_so_far
from ..storage.sweeps.reading import Sweep
from ..studies.core.arguments import argument_key
from ..studies.core.errors import Fault, InputError, unknown
from ..studies.core.work_list import WorkList
from ..studies.plotting.slices import in_words, slice_of
from ..studies.spec.ranges import Value
from ._advise.unit import open_source

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 5_000_000


def export(
    result: RunSource | Sweep | Forecast,
    what: str | None = None,
    *,
    to: str | os.PathLike[str] | None = None,
    at: Mapping[str, Value] | None = None,
) -> pd.DataFrame:
    """Return a table from a stored result, and optionally write it to a file (docs/reports.md#export).

    Parameters
    ----------
    result : Run, Sweep, Forecast, str or path
        The run, the sweep or the forecast, or its location.
    what : str, optional
        For a run, "plan" (the default), "work" (the work list), "decisions" (of a solved policy), "metrics",
        "draws" (of the uncertain inputs), "trials" or "pareto". For a sweep, "points" (the default). It can
        also be the name of a stored variable. A forecast has the one table "forecast".
    to : str or path, optional
        A .csv or .xlsx file to write.
    at : mapping, optional
        For a stored variable, the value at which to fix some of its dimensions.

    Returns
    -------
    pandas.DataFrame
        The table.

    Raises
    ------
    InputError
        If the result has no such table or variable, or `at` or `to` is not valid.
    WearplanError
        If the stored results are damaged, or the file cannot be written.

    Examples
    --------
    >>> from wearplan.flows import export, run
    >>> _ = run("age-replacement", out="bearing", trials=16)
    >>> list(export("bearing", "plan", to="plan.csv").columns)
    ['setting', 'part', 'value', 'unit']
    """
    stored = open_result(result)
    tables = _tables(stored)
    if what is None and not tables:
        raise InputError(Fault("", "has no plan yet; go on with `wearplan resume`", stored.location))
    what = what or next(iter(tables))
    if what in tables:
        if at:
            raise InputError(
                Fault(argument_key("at"), f"slices a stored variable, and {what} is a table; leave it out")
            )
        table = tables[what]()
    elif what in stored.dataset.variables and what not in stored.dataset.dims:
        array = slice_of(stored.dataset, what, at or {}, most=_MOST_ROWS)
        table = frames.slice_frame(in_words(array, stored.dataset))
    else:
        names = [*tables, *map(str, stored.dataset.data_vars)]
        raise InputError(Fault("", unknown("table or variable", what, names), stored.location))
    if to is not None:
        write_table(table, Path(to))
    return table


def _tables(stored: Run | Sweep | Forecast) -> dict[str, Callable[[], pd.DataFrame]]:
    if isinstance(stored, Forecast):
        return {"forecast": lambda: forecast_frame(stored)}
    return _run_tables(stored) if isinstance(stored, Run) else _sweep_tables(stored)


def _run_tables(run: Run) -> dict[str, Callable[[], pd.DataFrame]]:
    """The tables that this run can export, each as a function that builds it."""
    figures = {"plan": run.metrics} | ({"baseline": run.baseline} if run.baseline else {})
    limits = run.simple_rule.policy if run.simple_rule else None
    tables: dict[str, tuple[object, Callable[[], pd.DataFrame]]] = {
        "plan": (run.policy is not None, lambda: frames.plan_frame(run.study, run.policy or {}, limits)),
        "decisions": (run.study.is_solved and run.state == "finished", lambda: _decisions(run)),
        "work": (run.work_list, lambda: work_frame(run.study.system, run.work_list or WorkList((), ()))),
        "metrics": (run.metrics, lambda: frames.metrics_frame(run.study, figures, run.uncertainty)),
        "draws": (run.uncertainty, lambda: frames.draws_frame(run.dataset)),
        "trials": (run.trials, lambda: frames.policies_frame(trials_so_far(run), "trial")),
        "pareto": (run.pareto, lambda: frames.policies_frame(run.dataset, "pareto")),
    }
    return {name: make for name, (present, make) in tables.items() if present}


def _decisions(run: Run) -> pd.DataFrame:
    source = open_source(run)
    conditions = run.study.kind.listed_conditions(run.study.case())
    return decisions_frame(run.study.system, conditions, source.advise(conditions))


def _sweep_tables(sweep: Sweep) -> dict[str, Callable[[], pd.DataFrame]]:
    return {"points": lambda: frames.points_frame(sweep.dataset, details=True)}
