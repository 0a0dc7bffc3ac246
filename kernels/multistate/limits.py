"""A rule made of limits on the parts' clocks, which a crew can follow without looking anything up."""

import math
from typing import NamedTuple

from ..common.arrays import Floats, Ints
from ..common.jit import noalloc_step
from .equipment import FAILED, KEEP, REPAIR, REPLACE, STABLE, Equipment, Unit, worst_stage

_ROUNDING = 1e-9


class Limits(NamedTuple):
    """An infinite limit is never reached."""

    visit_at: Floats
    """[part, stage]: the time spent stable, or degraded, at which the part calls a visit."""
    renew_at: Floats
    """The age from which a stable part is renewed at any visit."""
    period: float
    """A visit also falls at each multiple of this."""
    last_date: Floats
    """For each stage, the last date on which a part in it calls a visit. Stable parts are then kept too."""


@noalloc_step
def date_by_limits(limits: Limits, unit: Unit, time: float) -> float:
    """The date of the next visit, if no part changes state before it."""
    if worst_stage(unit) == FAILED:
        return time if time <= limits.last_date[FAILED] else math.inf
    date = (math.floor(time / limits.period + _ROUNDING) + 1) * limits.period
    if date > limits.last_date[STABLE]:
        date = math.inf
    for part, stage in enumerate(unit.stage):
        due = time + max(limits.visit_at[part, stage] - unit.clock[part], 0.0)
        if due <= limits.last_date[stage]:
            date = min(date, due)
    return date


@noalloc_step
def work_by_limits(equipment: Equipment, limits: Limits, unit: Unit, time: float, work: Ints) -> None:
    """Renew what is failed, degraded or past its limit, by a repair if that is possible and cheaper."""
    for part, stage in enumerate(unit.stage):
        limit = min(limits.renew_at[part], limits.visit_at[part, STABLE]) * (1.0 - _ROUNDING)
        is_due = unit.clock[part] >= limit and time <= limits.last_date[STABLE]
        work[part] = REPAIR if stage != STABLE or is_due else KEEP
    for part, stage in enumerate(unit.stage):
        if work[part] != KEEP and (
            stage == FAILED or equipment.repair_cost[part] > equipment.block_cost[part]
        ):
            work[equipment.block[part]] = REPLACE
    for part, block in enumerate(equipment.block):
        if work[block] == REPLACE:
            work[part] = REPLACE
