"""The next visit, and its work, that a rule of limits plans for each of many units."""

import math

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.jit import noalloc_kernel
from .equipment import FAILED, Equipment, Unit, worst_stage
from .limits import Limits, date_by_limits, work_by_limits
from .policy import Units


def plan_by_limits(equipment: Equipment, limits: Limits, units: Units) -> tuple[Floats, Ints]:
    """Return each unit's date, which is infinite if no visit is planned, and the work on each part."""
    dates, work = np.empty(len(units.time)), np.zeros(units.stage.shape, dtype=np.int64)
    _plan(equipment, limits, units, np.empty(units.stage.shape[1]), dates, work)
    return dates, work


@noalloc_kernel
def _plan(
    equipment: Equipment, limits: Limits, units: Units, aged: Floats, dates: Floats, work: Ints
) -> None:
    for row, time in enumerate(units.time):
        unit = Unit(units.stage[row], units.clock[row])
        date = date_by_limits(limits, unit, time)
        if equipment.stops and (worst_stage(unit) == FAILED or time >= equipment.horizon):
            date = time
        elif date >= equipment.horizon:
            date = math.inf
        elif not equipment.stops:
            for part, clock in enumerate(unit.clock):
                aged[part] = clock + (date - time)
            work_by_limits(equipment, limits, Unit(unit.stage, aged), date, work[row])
        dates[row] = date
