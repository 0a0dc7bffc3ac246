"""Reading a stored forecast."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...studies.core.errors import Fault, InputError
from ...studies.core.schema import Tree
from ...studies.spec.study import Study
from ..display import frames, notebook
from ..runs.dataset import read_study
from ..runs.directory import RESULTS, is_forecast
from ..runs.reading import Run, RunSource
from ..store.datasets import open_dataset
from ..sweeps.reading import Sweep, open_run_or_sweep
from .dataset import STATISTICS

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

WHOLE_SPAN = "total"


@dataclass(frozen=True, repr=False)
class Forecast:
    """A fleet's cost, failures and spares, period by period (docs/forecasts.md).

    Attributes
    ----------
    location : str
        The forecast's directory.
    study : Study
        The study, with the plan as its policy.
    units : int
        The number of units in the fleet.
    histories : int
        The number of simulated histories of each unit.
    draws : int
        The number of draws of the uncertain inputs that the figures allow for, or 0.
    total : dict
        For each metric over the whole span, under the plan: its `mean`, and the `low` and `high` ends of the
        range that holds 90% of outcomes.
    periods : list of dict
        The same for each period, with its label under `period`, and its `start` and `end`.
    warnings : tuple of str
        What to know before trusting the result.
    dataset : xarray.Dataset
        Every figure, under the plan and under the baseline.

    Methods
    -------
    to_json()
        Return what `--json` prints, as a dictionary.
    """

    location: str
    study: Study
    dataset: xr.Dataset = field(compare=False)

    def __repr__(self) -> str:
        return f"<Forecast {self.location!r}: {self.units} units, {self.dataset.sizes['period']} periods>"

    def _repr_html_(self) -> str:
        heading = f"{self.study.name}: forecast for a fleet of {self.units:,}"
        return notebook.as_html(heading, [forecast_frame(self)], self.warnings)

    @property
    def units(self) -> int:
        return int(self.dataset.attrs["fleet_size"])

    @property
    def histories(self) -> int:
        return int(self.dataset.attrs["histories"])

    @property
    def draws(self) -> int:
        return int(self.dataset.attrs.get("draws", 0))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.dataset.attrs["warnings"])

    @property
    def total(self) -> Tree:
        return self._total("plan")

    @property
    def periods(self) -> list[Tree]:
        return self._periods("plan")

    def to_json(self) -> Tree:
        policies = self.dataset["policy"].values
        return {
            "forecast": self.location,
            "units": self.units,
            "histories": self.histories,
            **({"draws": self.draws} if self.draws else {}),
            **self._under("plan"),
            "baseline": self._under("baseline") if "baseline" in policies else None,
            "warnings": list(self.warnings),
        }

    def _under(self, policy: str) -> Tree:
        errors = self.dataset["total_stderr"].sel(policy=policy).values.tolist()
        stderr = dict(zip(self.dataset["metric"].values.tolist(), errors, strict=True))
        return {"periods": self._periods(policy), "total": self._total(policy), "total_stderr": stderr}

    def _total(self, policy: str) -> Tree:
        return self._by_metric(self.dataset["total"].sel(policy=policy).values)

    def _periods(self, policy: str) -> list[Tree]:
        data = self.dataset
        bounds = (data[name].values.tolist() for name in ("period", "period_start", "period_end"))
        return [
            {"period": label, "start": start, "end": end, **self._by_metric(figures)}
            for label, start, end, figures in zip(
                *bounds, data["by_period"].sel(policy=policy).values, strict=True
            )
        ]

    def _by_metric(self, figures: Any) -> Tree:
        rows = (dict(zip(STATISTICS, row, strict=True)) for row in figures.tolist())
        return dict(zip(self.dataset["metric"].values.tolist(), rows, strict=True))


def forecast_frame(forecast: Forecast) -> pd.DataFrame:
    """The forecast for a spreadsheet: under each policy, a row for each period and one for the total."""
    units = dict(zip(*(forecast.dataset[name].values for name in ("metric", "metric_units")), strict=True))
    money, undiscounted, *counted = units
    titles = {undiscounted: money}
    if getattr(forecast.study.system, "discount_rate", 0):
        titles = {undiscounted: f"undiscounted {money}", money: f"discounted {money}"}
    titles |= {name: name for name in counted}

    def row(policy: str, period: str, figures: Tree) -> Tree:
        return {"policy": policy, "period": period} | {
            f"{title} {statistic}{f' ({units[name]})' if units[name] else ''}": figures[name][statistic]
            for name, title in titles.items()
            for statistic in STATISTICS
        }

    rows = []
    for policy in forecast.dataset["policy"].values:
        rows += [row(policy, one["period"], one) for one in forecast._periods(policy)]
        rows.append(row(policy, WHOLE_SPAN, forecast._total(policy)))
    return frames.frame(rows)


def open_forecast(source: Forecast | str | os.PathLike[str]) -> Forecast:
    """Open a stored forecast. Nothing stored in it is executed.

    Parameters
    ----------
    source : str, path or Forecast
        The forecast's directory. A `Forecast` is returned as it is.

    Returns
    -------
    Forecast
        The forecast.

    Raises
    ------
    InputError
        If there is no forecast there.
    WearplanError
        If the stored files are damaged or cannot be read.

    Examples
    --------
    >>> from wearplan.flows import forecast
    >>> from wearplan.storage import open_forecast
    >>> _ = forecast("aircon-corrective", out="budget", histories=200)
    >>> open_forecast("budget")
    <Forecast 'budget': 1 units, 30 periods>
    """
    if isinstance(source, Forecast):
        return source
    if not is_forecast(source):
        problem = "is not a forecast; give the directory that `wearplan forecast` printed"
        raise InputError(Fault("", problem, str(source)))
    results = str(Path(source).resolve() / RESULTS)
    return Forecast(str(source), read_study(results), open_dataset(results).load())


def open_result(source: Forecast | Sweep | RunSource) -> Forecast | Run | Sweep:
    """Open whatever is stored there."""
    if isinstance(source, Run | Sweep):
        return source
    return (
        open_forecast(source)
        if isinstance(source, Forecast) or is_forecast(source)
        else open_run_or_sweep(source)
    )
