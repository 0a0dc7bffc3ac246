"""The values of supported keys that both deterministic methods leave to simulation on a finite horizon."""

import math

import numpy as np

from .....kernels.common.arrays import Flags
from ..model.layout import SERIES, Layout
from ..model.options import Case


def unmet_horizon_condition(case: Case) -> str | None:
    system, policy, layout = case.system, case.policy, case.system.layout
    if system.is_long_run:
        return "it needs a finite horizon"
    for name, limit in policy.age_limit.items():
        if limit < system.horizon:
            return f"it does not model the age_limit of part {name!r}; use monte-carlo"
    adjusted = (layout.adjustment.efficiency > 0) & stoppable(layout)
    if adjusted.any() and min(*policy.overhauls, policy.period, math.inf) < system.horizon:
        part = f"part {_first(layout, adjusted)}, which shares a redundant branch"
        return f"it does not model the adjustment of {part}; use monte-carlo"
    return None


def stoppable(layout: Layout) -> Flags:
    """Flag the parts that stop ageing when another part of their redundant branch fails silently."""
    spares = np.append(np.diff(layout.group_start) - layout.needed, 0)[layout.group]
    silent = layout.silent > 0
    in_branch = np.bincount(layout.branch - SERIES, silent)[layout.branch - SERIES]
    return np.asarray((spares > 0) & (in_branch > silent))


def _first(layout: Layout, chosen: Flags) -> str:
    return repr(layout.names[layout.named[chosen.argmax()]])
