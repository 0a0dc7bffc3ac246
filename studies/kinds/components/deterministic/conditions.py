"""The values of supported keys that both deterministic methods leave to simulation on a finite horizon."""

import numpy as np

from .....kernels.common.arrays import Flags
from ..model.layout import SERIES, Layout
from ..model.options import Case


def unmet_horizon_condition(case: Case) -> str | None:
    system, layout = case.system, case.system.layout
    if system.is_long_run:
        return "it needs a finite horizon"
    if (name := first_caller(case)) is not None:
        return f"it does not model the age_limit of part {name!r}; use monte-carlo"
    adjusted = (layout.adjustment.efficiency > 0) & stoppable(layout)
    if adjusted.any() and has_planned_dates(case):
        part = f"part {_first(layout, adjusted)}, which shares a redundant branch"
        return f"it does not model the adjustment of {part}; use monte-carlo"
    return None


def first_caller(case: Case) -> str | None:
    """The first part that can reach its age limit before the horizon, and so call a visit."""
    parts, limits = case.system.parts, case.policy.age_limit
    return next((name for name in limits if limits[name] - max(parts[name].ages) < case.system.horizon), None)


def has_planned_dates(case: Case) -> bool:
    return min([*case.policy.overhauls, case.policy.first_periodic_visit]) < case.system.horizon


def stoppable(layout: Layout) -> Flags:
    """Flag the parts that stop ageing when another part of their redundant branch fails silently."""
    spares = np.append(np.diff(layout.group_start) - layout.needed, 0)[layout.group]
    silent = layout.silent > 0
    in_branch = np.bincount(layout.branch - SERIES, silent)[layout.branch - SERIES]
    return np.asarray((spares > 0) & (in_branch > silent))


def _first(layout: Layout, chosen: Flags) -> str:
    return repr(layout.names[layout.named[chosen.argmax()]])
