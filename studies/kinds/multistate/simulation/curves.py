"""Simulated curves over time and the spread of outcomes, under any rule."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate import simulation as kernel
from .....kernels.multistate.equipment import FAILED
from ....core.labels import labels, texts
from ....core.periods import yearly_spares, years_of
from ..model.kernel_inputs import STAGES, equipment_of, start_of
from ..model.options import Case
from .workload import count_events, histories_for

if TYPE_CHECKING:
    import xarray as xr

_DATES, _PERIODS = 101, 10
_EVENTS = 100_000  # changes of state, in all the histories
_WORK = 2e6
_WORKSHOP = (kernel.VISIT, kernel.REPAIRS, kernel.REPLACES)


def curves_dataset(case: Case, rule: kernel.Rule, seed: int) -> xr.Dataset:
    import xarray as xr

    system, stops = case.system, case.policy.stops
    histories = max(int(min(histories_for(case, _WORK), _EVENTS / count_events(case))), 10)
    events = kernel.events(equipment_of(case), rule, start_of(case), seed, histories)
    dates, levels = np.linspace(0, system.horizon, _DATES), np.linspace(0, 1, _DATES)
    last = np.append(events["kind"][1:] == kernel.STARTS, True)
    name, outside = ("reward", "recalled") if stops else ("cost", "workshop")
    shares = _shares(events, last, dates) / histories
    variables = {
        f"cumulative_{name}": (
            "date",
            _totals(case, events, last, dates) / histories,
            labels(f"Cumulative {name}", system.currency),
        ),
        "state_share": (("state", "date"), shares, labels("Share of units")),
        f"{name}_quantile": (
            "quantile",
            np.quantile(events["total"][last], levels),
            labels(f"{name.capitalize()} of one history", system.currency),
        ),
    }
    coordinates = {
        "date": ("date", dates, labels("Time", system.time_unit)),
        "state": ("state", texts([*STAGES, outside]), labels("State of the equipment")),
        "quantile": ("quantile", levels, labels("Share of histories")),
    }
    curves = xr.Dataset(variables, coordinates)
    return curves if stops else curves.merge(_spares(case, events, histories))


def _spares(case: Case, events: np.ndarray, histories: int) -> xr.Dataset:
    import xarray as xr

    system, replaced = case.system, events[events["kind"] == kernel.REPLACES]
    parts, bounds = np.arange(len(system.parts) + 1), np.linspace(0, system.horizon, _PERIODS + 1)
    counts, _, _ = np.histogram2d(replaced["part"], replaced["time"], (parts, bounds))
    spares = (("part", "period_start"), counts / histories, labels("Expected replacements in the period"))
    coordinates = {
        "part": ("part", texts(system.parts), labels("Part")),
        "period_start": ("period_start", bounds[:-1], labels("Start of period", system.time_unit)),
        "period_end": ("period_start", bounds[1:], labels("End of period", system.time_unit)),
    }
    data = xr.Dataset({"spares": spares}, coordinates)
    if years := years_of(system.horizon, system.timescale):
        counts, _, _ = np.histogram2d(replaced["part"], replaced["time"], (parts, years.edges))
        return data.assign(yearly_spares(years, counts / histories))
    return data


def _shares(events: np.ndarray, last: np.ndarray, dates: Floats) -> Floats:
    """[state, date]: how many units are in each state. The fourth is in the workshop, or recalled."""
    recalled = (events["kind"] == kernel.STOPS) & (events["state"] < len(STAGES) - 1)
    state = np.where(np.isin(events["kind"], _WORKSHOP) | recalled, len(STAGES), events["state"])
    ends = events["kind"] == kernel.ENDS
    state[ends] = state[np.flatnonzero(ends) - 1]
    since = np.searchsorted(dates, events["time"])
    changes = np.zeros((len(STAGES) + 1, len(dates)))
    np.add.at(changes, (state, since), 1)
    np.add.at(changes, (state[~last], since[1:][~last[:-1]]), -1)
    return changes.cumsum(axis=1)


def _totals(case: Case, events: np.ndarray, last: np.ndarray, dates: Floats) -> Floats:
    """Return the cumulative cost or reward at each date, summed over all histories."""
    costs, rate, rows = case.system.costs, case.system.discount_rate, np.flatnonzero(~last)
    before, after = events[rows], events[rows + 1]
    failed = (before["state"] == FAILED) * costs.downtime
    accrual = np.where(np.isin(before["kind"], _WORKSHOP), costs.workshop_downtime, failed)
    accrual = accrual * (not case.policy.stops)
    start, end, discounted_dates = (
        -np.expm1(-rate * t) / rate if rate else t for t in (before["time"], after["time"], dates)
    )
    lump_sums = after["total"] - before["total"] - accrual * (end - start)
    sudden = np.bincount(np.searchsorted(dates, after["time"]), lump_sums, len(dates)).cumsum()
    start, end, accrual = (one[(accrual > 0) & (end > start)] for one in (start, end, accrual))
    return np.asarray(sudden + [accrual @ (np.clip(date, start, end) - start) for date in discounted_dates])
