"""How often a policy brings visits and failures, by simulation. The parts interact through these alone."""

from dataclasses import dataclass

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.components.fast.structures import CORRECTIVE, PLANNED
from ..model.metrics import metric_totals, over_copies
from ..model.options import Case
from ..simulation.histories import count_events
from ..simulation.rare_failures import RARE

_WINDOWS = 15


@dataclass(frozen=True, eq=False)
class Activity:
    cost: float
    visits: Floats
    """[window of time, kind of visit]: the rate of each kind of visit. The windows are of equal length."""
    part_failures: Floats
    """[window of time, physical part]: the rate at which the part is found failed."""
    planned_replacements: Floats
    """[named part]: their number over the horizon."""

    def averaged_with(self, other: "Activity") -> "Activity":
        return Activity(
            *(
                (mine + theirs) / 2
                for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)
            )
        )


def simulate_activity(case: Case, seed: int, histories: int) -> Activity:
    system = case.system
    ends = np.linspace(0, system.horizon, _WINDOWS + 1)[1:]
    ((counts, discounted),) = count_events(case, seed, np.array([0, histories]), ends, rare_below=RARE)
    exposure = histories * ends[0]
    return Activity(
        cost=float(metric_totals(system, counts, discounted)["cost"].sum()) / histories,
        visits=counts.visits[0] / exposure,
        part_failures=counts.work[0, :, CORRECTIVE] / exposure,
        planned_replacements=over_copies(system, counts.work[0, :, PLANNED].sum(axis=0)) / histories,
    )


def at_times(by_window: Floats, times: Floats) -> Floats:
    """Interpolate a rate between the middles of the windows, which end at the last of `times`."""
    return np.interp(times, (np.arange(len(by_window)) + 0.5) * times[-1] / len(by_window), by_window)
