"""Whether the product form, which no refinement of the grid improves, is good enough for a case.

It is exact for parts in series with no opportunistic limit, and close while the parts whose ages are tied
together wear gently. Any other case is put to a short simulation, with a fixed seed.
"""

from collections.abc import Mapping

import numpy as np

from ...estimates import Metric, block_edges
from ..options import Case
from ..policy import limits_of
from ..simulation.histories import simulate
from ..simulation.workload import affordable_histories, workload_of
from .plant import fold

TRUSTED_ERROR = 0.005

# On several hundred random systems, those within these bounds were all within TRUSTED_ERROR.
_MOST_WEAR, _MOST_WEAR_WHEN_LOOSE = 1.7, 8.0
_MOST_SEVERE_SHARE = 0.2
_LEAST_SHAPE = 0.9

_SHARES_OF_A_CHECK = (1 / 64, 1 / 8, 1 / 2)
_BLOCKS = 256


def is_mild(case: Case, metrics: Mapping[str, Metric]) -> bool:
    """A part's wear is the number of its lives in the horizon, times how far its shape is from 1."""
    folded = fold(case.system)
    stoppable = folded.plant.parts["stoppable"]
    tied = stoppable | (
        limits_of(case.system, case.policy).opportunistic[folded.physical] < case.system.horizon
    )
    grouped = case.system.layout.group[folded.physical] >= 0
    wear = np.array([abs(life.shape - 1) * life.failures for life in folded.lives])
    infant = np.array([life.shape < _LEAST_SHAPE for life in folded.lives])
    return bool(
        (wear[tied | grouped] <= (_MOST_WEAR if tied.any() else _MOST_WEAR_WHEN_LOOSE)).all()
        and not (stoppable.any() and folded.plant.spare.max() > 1)
        and not (stoppable & infant).any()
        and metrics["cost.severe_failures"].mean <= _MOST_SEVERE_SHARE * metrics["cost"].mean
    )


def disagreement(case: Case, cost: float) -> str | None:
    """Simulate more and more histories, until they show whether `cost` is within TRUSTED_ERROR."""
    workload = workload_of(case, case.system.horizon)
    for seed, share in enumerate(_SHARES_OF_A_CHECK):
        edges = block_edges(max(affordable_histories(case, workload, share), _BLOCKS), _BLOCKS)
        simulated = simulate(case, seed, edges).metrics()["cost"]
        gap, noise = abs(cost - simulated.mean), 2.5 * (simulated.stderr or 0.0)
        if gap + noise <= TRUSTED_ERROR * simulated.mean:
            return None
        if gap - noise > TRUSTED_ERROR * simulated.mean:
            break
    # Where failures are too rare for a simulation to tell, it has nothing better to offer.
    if gap <= noise or not simulated.stderr:
        return None
    return f"visits tie the ages together, and its cost is {gap / simulated.mean:.1%} off a short simulation"
