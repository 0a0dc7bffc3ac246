"""The stationary law of the level and the density of its increment over one interval, as a dataset."""

import numpy as np
import xarray as xr
from scipy.special import gammainccinv

from ....kernels.degradation.cycle import Cycle, LevelLattice, timing_of
from ....kernels.degradation.model import NO_CHANGE, Model
from ....kernels.degradation.refinement import cycle_passes
from ....kernels.degradation.stationary import (
    change_chances,
    change_increment,
    shown_counts,
    visits_by_count,
    visits_by_level,
)
from ...core.labels import labels, per, texts
from .model.policy import Case, model_of
from .model.system import System

_CELLS, _MOST_COUNTS = 300, 120


def law_curves(case: Case) -> xr.Dataset:
    model = model_of(case)
    cycle = next(cycle_passes(model))
    laws = [law(case.system, model, cycle) for law in (_stationary_law, _increment_law)]
    return xr.merge([policy_lines(case.system, model), *laws], join="exact", compat="equals")


def policy_lines(system: System, model: Model) -> xr.Dataset:
    """Return the thresholds, inspection intervals and failure level, which plots draw as reference lines."""
    modes = {"nominal": model.nominal} | ({"accelerated": model.accelerated} if system.accelerated else {})
    thresholds, intervals = np.array([(mode.threshold, mode.interval) for mode in modes.values()]).T
    variables = {
        "mode_threshold": ("mode", thresholds, labels("Preventive threshold", system.level_unit)),
        "mode_interval": ("mode", intervals, labels("Inspection interval", system.time_unit)),
        "failure_level": ((), model.failure_level, labels("Failure level", system.level_unit)),
    }
    return xr.Dataset(variables, {"mode": ("mode", texts(modes), labels("Mode"))})


def _stationary_law(system: System, model: Model, cycle: Cycle) -> xr.Dataset:
    modes = 1 if model.change == NO_CHANGE else 2
    lattice = LevelLattice(
        max(model.nominal.threshold, model.accelerated.threshold) or model.failure_level, _CELLS
    )
    timing, counts = timing_of(model, 1.0), shown_counts(model, _MOST_COUNTS)
    inspections = cycle.nominal_intervals + cycle.accelerated_intervals
    law = visits_by_count(model, timing, lattice, counts)[:modes] / inspections
    shown = np.flatnonzero(law.sum(axis=(0, 2)) * inspections > 1e-9)[-1] + 1
    density = visits_by_level(model, timing, lattice)[:modes] / inspections / lattice.widths
    unit = system.level_unit
    variables = {
        "stationary_law": (
            ("mode", "inspection_count", "level"),
            law[:, :shown],
            labels("Probability of the state after an inspection"),
        ),
        "stationary_density": (
            ("mode", "level"),
            density,
            labels("Density of the level after an inspection", per("", unit, "level")),
        ),
        "renewal_share": ((), 1 / inspections, labels("Share of inspections that renew the unit")),
    }
    coordinates = {
        "inspection_count": (
            "inspection_count",
            counts[:shown].astype(np.int64),
            labels("Inspections since renewal"),
        ),
        "level": ("level", lattice.spacing * np.arange(_CELLS), labels("Level", unit)),
        "level_width": ("level", lattice.widths, labels("Width of the cell", unit)),
    }
    return xr.Dataset(variables, coordinates)


def _increment_law(system: System, model: Model, cycle: Cycle) -> xr.Dataset:
    nominal, accelerated = model.nominal, model.accelerated
    longest = accelerated._replace(interval=max(nominal.interval, accelerated.interval))
    span = max(
        gammainccinv(max(one.shape * one.interval, 0.1), 1e-4) / one.rate for one in (nominal, longest)
    )
    lattice = LevelLattice(float(span), _CELLS)
    laws = {"nominal": lattice.gains(nominal, np.array([nominal.interval]))[0]}
    visits = [cycle.nominal_intervals]
    if model.change != NO_CHANGE:
        laws["change"] = change_increment(model, lattice)
        changes = change_chances(model, timing_of(model, 1.0)).sum().clip(0.0)
        laws["accelerated"] = lattice.gains(accelerated, np.array([accelerated.interval]))[0]
        visits = [max(cycle.nominal_intervals - changes, 0.0), changes, cycle.accelerated_intervals]
    density = np.maximum(np.array(list(laws.values()))[:, :-1], 0.0) / lattice.widths
    unit = system.level_unit
    variables = {
        "increment_density": (
            ("regime", "increment"),
            density,
            labels("Density of one interval's increment", per("", unit, "level")),
        ),
        "regime_share": ("regime", np.array(visits) / sum(visits), labels("Share of intervals")),
    }
    coordinates = {
        "regime": ("regime", texts(laws), labels("Mode during the interval")),
        "increment": ("increment", lattice.spacing * np.arange(_CELLS), labels("Increment", unit)),
    }
    return xr.Dataset(variables, coordinates)
