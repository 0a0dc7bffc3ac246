"""The stationary law of the level and the density of its increment over one interval, as a dataset."""

import numpy as np
import xarray as xr

from ....kernels.common.arrays import Floats
from ....kernels.degradation.model import Model, is_plain
from ....kernels.degradation.stationary import StationaryLaws, stationary_laws
from ....kernels.degradation.stepwise.stationary import simulated_laws
from ...core.labels import labels, per, texts
from .model.policy import Case, model_of
from .model.system import System

_REGIMES = ("nominal", "change", "accelerated")


def law_curves(case: Case) -> xr.Dataset:
    system, model = case.system, model_of(case)
    laws = stationary_laws(model) if is_plain(model) else simulated_laws(model)
    parts = [policy_lines(system, model), _stationary_law(system, laws), _increment_law(system, laws)]
    return xr.merge(parts, join="exact", compat="equals")


def policy_lines(system: System, model: Model) -> xr.Dataset:
    """Return each mode's mean rate and policy, and the failure level, which plots draw as reference lines."""
    modes = (model.nominal, model.accelerated)[: len(system.modes)]
    thresholds, intervals = np.array([(mode.threshold, mode.interval) for mode in modes]).T
    speeds = [mode.speed for mode in system.modes.values()]
    unit = system.level_unit
    variables = {
        "mode_mean_rate": ("mode", speeds, labels("Mean rate of wear", per(unit, system.time_unit, "time"))),
        "mode_threshold": ("mode", system.level_at(thresholds), labels("Preventive threshold", unit)),
        "mode_interval": ("mode", intervals, labels("Inspection interval", system.time_unit)),
        "failure_level": ((), system.failure_level, labels("Failure level", unit)),
    }
    return xr.Dataset(variables, {"mode": ("mode", texts(system.modes), labels("Mode"))})


def _stationary_law(system: System, laws: StationaryLaws) -> xr.Dataset:
    modes, unit, lattice = len(system.modes), system.level_unit, laws.levels
    wear: Floats = lattice.spacing * np.arange(lattice.cells, dtype=np.float64)
    shown = np.flatnonzero(laws.by_count.sum(axis=(0, 2)) > 1e-9)[-1] + 1
    variables = {
        "stationary_law": (
            ("mode", "inspection_count", "level"),
            laws.by_count[:modes, :shown] / laws.inspections,
            labels("Probability of the state after an inspection"),
        ),
        "stationary_density": (
            ("mode", "level"),
            laws.by_level[:modes] / laws.inspections / lattice.widths,
            labels("Density of the level after an inspection", per("", unit, "level")),
        ),
        "renewal_share": ((), 1 / laws.inspections, labels("Share of inspections that renew the unit")),
    }
    coordinates = {
        "inspection_count": (
            "inspection_count",
            laws.counts[:shown].astype(np.int64),
            labels("Inspections since renewal"),
        ),
        "level": (
            "level",
            system.level_at(wear),
            labels("Level", unit),
        ),
        "level_width": ("level", lattice.widths, labels("Width of the cell", unit)),
    }
    return xr.Dataset(variables, coordinates)


def _increment_law(system: System, laws: StationaryLaws) -> xr.Dataset:
    unit, lattice = system.level_unit, laws.increments
    variables = {
        "increment_density": (
            ("regime", "increment"),
            laws.by_increment / lattice.widths,
            labels("Density of one interval's increment", per("", unit, "level")),
        ),
        "regime_share": ("regime", laws.intervals / laws.intervals.sum(), labels("Share of intervals")),
    }
    coordinates = {
        "regime": ("regime", texts(_REGIMES[: len(laws.intervals)]), labels("Mode during the interval")),
        "increment": ("increment", lattice.spacing * np.arange(lattice.cells), labels("Increment", unit)),
    }
    return xr.Dataset(variables, coordinates)
