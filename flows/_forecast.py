"""Forecasts: a fleet's cost, failures and spares, period by period."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from datetime import date
from functools import cache, partial
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..storage.forecasts.dataset import FleetFigures, forecast_dataset, write_forecast
from ..storage.forecasts.reading import Forecast, open_forecast
from ..storage.runs.directory import new_path, taken
from ..storage.runs.reading import Run, stored_array
from ..studies.core.advice import ArrayReader
from ..studies.core.arguments import argument, argument_key
from ..studies.core.errors import Fault, InputError, WearplanError
from ..studies.core.forecasting import Forecaster
from ..studies.core.metrics import Z95
from ..studies.core.periods import (
    CALENDAR_PERIODS,
    Periods,
    calendar_periods,
    even_periods,
    opening_of,
    round_length,
)
from ..studies.core.seeds import derive_seed
from ..studies.core.units import Measure, Timescale
from ..studies.spec.load import StudySource
from ..studies.spec.method_choice import choose_method
from ..studies.spec.study import Study
from ..studies.tabular.options import TableOptions
from ._uncertainty.forecasts import forecast_draws, forecast_over_draws
from .cluster.connect import check_client, open_pool
from .cluster.settings import Cluster
from .execution.dispatch import apply_method
from .execution.fleet_simulation import FEWEST_HISTORIES, FleetSimulation
from .execution.pool import Pool, thread_pool
from .execution.preparation import prepare, refuse_ranges
from .execution.progress import Progress, open_progress
from .execution.sources import run_at, study_of_plan

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from ..studies.tabular.reading import TableSource

_ROUGH = 0.1  # a mean is called rough if its 95% interval reaches this share of it


def forecast(
    study: StudySource | Run,
    fleet: TableSource | None = None,
    *,
    span: float | str | date | None = None,
    period: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    histories: int | None = None,
    seed: int | None = None,
    table: TableOptions | Mapping[str, object] | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
) -> Forecast:
    """Forecast a fleet's cost, failures and spares under the plan and the baseline (docs/forecasts.md).

    Parameters
    ----------
    study : Study, Run, str or path
        A study whose policy holds no range, the path of its file, or the name of a bundled example. A run
        stands for its plan.
    fleet : str, path, DataFrame or dict of columns, optional
        A table with one row for each unit, and the ages of its parts or their dates of installation. The
        default is the one unit that the study describes.
    span : float, str or date, optional
        How far to forecast: a time, such as 10 or "18 months", or a calendar date. The default is the
        horizon, so a study of the long run needs one.
    period : float or str, optional
        "year", "quarter", "month", "week", "day", or a length of time. The default is a year, or a round
        length if the study's unit of time is unknown.
    out : str or path, optional
        A new directory for the forecast. The default is under `runs/`.
    histories : int, optional
        The number of histories to simulate for each unit, at least 200. The default is a few seconds' work.
    seed : int, optional
        The seed of the random numbers, in place of the study's `search.seed`.
    table : TableOptions or mapping, optional
        How to read the table, where it is ambiguous.
    client : distributed.Client, optional
        A Dask client to compute on. It stays open.
    cluster : Cluster, optional
        Where to compute, in place of `client`. With neither, the work runs on local processes.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Forecast
        Each figure's mean and the range that holds 90% of outcomes. They are the same wherever the work runs.
        They allow for the study's uncertain inputs, if it has any.

    Raises
    ------
    InputError
        If the study, the table, the span or the period is not valid, or `out` already exists.
    WearplanError
        If the computation fails.

    Examples
    --------
    >>> from wearplan.flows import forecast
    >>> result = forecast("aircon-corrective", {"age": [0, 5, 12]}, span=3, histories=200, out="budget")
    >>> [one["period"] for one in result.periods], list(result.total["cost"])
    (['year 1', 'year 2', 'year 3'], ['mean', 'low', 'high'])
    """
    check_client(client, cluster)
    run = run_at(study)
    study = prepare(
        study_of_plan(run or study), {"search.seed": seed}, [] if out is None else taken(Path(out))
    )
    refuse_ranges(study)
    if run and study.is_solved and run.state != "finished":
        raise InputError(Fault("", "has no policy yet; finish it with `wearplan resume`", run.location))
    read: ArrayReader | None = cache(partial(stored_array, run)) if run and study.is_solved else None
    plan = study.kind.forecaster(study.case(), read)
    policies, warnings = {"plan": plan}, [*(run or study).warnings]
    periods = _periods(span, period, plan, study.system.timescale)
    if study.baseline is not None and (baseline := study.case(study.baseline)) != study.case():
        policies["baseline"] = study.kind.forecaster(baseline, None)
        if policies["baseline"].metrics != plan.metrics:
            del policies["baseline"]
            warnings.append("the baseline has other figures than the plan, so it is left out")
    units = plan.fleet(fleet, TableOptions.parse(table or {}))
    affordable = min(one.affordable_histories(float(periods.edges[-1])) for one in policies.values())
    histories = _histories(histories, affordable / len(units.states))
    stream = derive_seed(study.search.seed, "forecast")
    simulation = FleetSimulation(
        units.states, periods.edges[1:], stream, histories, len(plan.metrics), affordable
    )

    with open_progress(progress) as shown:
        shown.update("starting workers")
        with open_pool(client, cluster) as pool:
            if study.is_solved and run is None:
                data, doubts = _solve(study, pool, shown)
                read = partial(_array_in, data)
                policies["plan"] = study.kind.forecaster(study.case(), read)
                warnings += doubts
            uncertain, doubts = forecast_over_draws(study, simulation, list(policies), read, pool, shown)
            warnings += doubts
            figures = uncertain or {
                name: _simulate(simulation, one, name == "plan" and study.is_solved, pool, shown, name)
                for name, one in policies.items()
            }
    draws = forecast_draws(study, histories) if uncertain else 0
    warnings += [*units.notes, *_rough_figures(plan, figures["plan"])]
    facts = {
        "fleet_size": len(units.states),
        "histories": histories - histories % (draws or 1),
        **({"draws": draws} if draws else {}),
        "warnings": list(dict.fromkeys(warnings)),
    }
    path = new_path(f"{study.name}-forecast") if out is None else Path(out)
    write_forecast(forecast_dataset(study, periods, plan.metrics, figures, facts), path)
    return open_forecast(path)


def _periods(
    span: float | str | date | None, period: float | str | None, plan: Forecaster, timescale: Timescale
) -> Periods:
    horizon = plan.horizon
    with _errors_of("span"):
        if span is None and horizon == math.inf:
            raise ValueError("is missing; a study of the long run has no horizon, so say how far to forecast")
        end = horizon if span is None else _length(span, Measure.DATE, timescale)
        if end > horizon * (1 + 1e-9):
            raise ValueError(
                f"passes the study's horizon, {horizon:g} (got {end:g}); shorten it, or raise that"
            )
    end = min(end, horizon)
    visits = plan.planned_visits(end)
    if end < horizon and timescale.drifts and timescale.date_of(end) == str(span):
        end = opening_of(date.fromisoformat(str(span)), timescale, visits)  # that day's work is left out
    with _errors_of("period"):
        if period is None and not timescale.has_calendar_unit:
            return even_periods(end, round_length(end))
        if period is None or period in CALENDAR_PERIODS:
            return calendar_periods(end, str(period or "year"), timescale, visits)
        if isinstance(period, str) and period.isalpha():
            raise ValueError(f"should be {', '.join(CALENDAR_PERIODS)} or a length of time (got {period!r})")
        return even_periods(end, _length(period, Measure.DURATION, timescale))


@contextmanager
def _errors_of(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(Fault(argument_key(name), str(error))) from None


def _length(value: float | str | date, measure: Measure, timescale: Timescale) -> float:
    length = timescale.read(value, measure)
    if isinstance(length, bool) or not isinstance(length, Real) or not 0 < length < math.inf:
        raise ValueError(f"should be a time above 0 (got {value!r:.80})")
    return float(length)


def _histories(asked: int | None, affordable: float) -> int:
    if asked is None:
        return max(FEWEST_HISTORIES, int(float(f"{affordable:.1e}")))
    if not isinstance(asked, int | np.integer) or not FEWEST_HISTORIES <= asked <= 10**9:
        problem = f"should be a whole number from {FEWEST_HISTORIES}, which a range needs, to 1,000,000,000"
        raise InputError(Fault(argument_key("histories"), f"{problem} (got {asked!r:.80})"))
    return int(asked)


def _solve(study: Study, pool: Pool, progress: Progress) -> tuple[xr.Dataset, tuple[str, ...]]:
    choice = choose_method(study)
    result = apply_method(study, choice.name, pool, progress)
    assert result.solution is not None
    return result.solution.data, (*choice.warnings, *result.warnings)


def _array_in(data: xr.Dataset, name: str) -> np.ndarray:
    return data[name].values


def _simulate(
    simulation: FleetSimulation, policy: Forecaster, solved: bool, pool: Pool, progress: Progress, name: str
) -> FleetFigures:
    """A solved policy can be too large to send to the workers, so it is simulated on local threads."""
    with thread_pool() if solved else nullcontext(pool) as workers:
        figures = simulation.figures(policy, workers, progress, f"simulating the {name}")
    if not np.isfinite(figures.stderr).all():
        raise WearplanError("the simulated figures overflow; check the costs and laws, or use larger units")
    return figures


def _rough_figures(plan: Forecaster, figures: FleetFigures) -> Iterator[str]:
    remedy = f"raise {argument('histories')}"
    totals = list(
        zip((metric.name for metric in plan.metrics), figures.total[:, 0], figures.stderr, strict=True)
    )
    if rough := [name for name, mean, stderr in totals if Z95 * stderr > _ROUGH * abs(mean)]:
        others = f" (and of {len(rough) - 1:,} more of the figures)" if len(rough) > 1 else ""
        yield f"the expected total of {rough[0]}{others} may be off by more than {_ROUGH:.0%}; {remedy}"
    if any(name == "failures" and mean == 0 for name, mean, _ in totals):
        yield f"no simulated unit failed, so failures are too rare to be measured here; {remedy}"
