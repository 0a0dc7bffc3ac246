"""Finding the dynamic policy: the rates of visits by repeated simulation, and then its factors by tuning.

Where failures can be silent, a planned visit also serves to find them. The tuning starts from the best of
a few values of that gain, one of which is 0.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.components.fast.dynamic_policy import GainTables
from ....core.kind import Workspace
from ....core.seeds import derive_seed
from ....core.tuning import Candidate, Search, tune
from ..model.options import Case
from ..model.policy import Policy
from .activity import Activity, simulate_activity
from .grid import Grid
from .programmes import Factors, Programmes, call_price, gains_from
from .stored import following

_UPDATES, _ROUNDS, _POPULATION = 4, 10, 10
_START_MULTIPLE = 3
_VISIT_RATE = 1.3  # planned visits are more regular than random ones, and so count for more


@dataclass(frozen=True, eq=False)
class Tuning:
    """All that defines a dynamic policy on a given grid."""

    activity: Activity
    factors: Factors


def solve_parts(case: Case, grid: Grid, tuning: Tuning) -> tuple[Floats, GainTables]:
    """The values of a new part, [time, named part], and the policy's tables."""
    system, programmes = case.system, Programmes(case.system, grid, tuning.activity, tuning.factors)
    threshold = tuning.factors.threshold * system.costs.planned_visit
    gains = np.empty((len(grid.times), *grid.ages.shape), dtype=np.float32)
    when_new = np.empty(gains.shape[:2])
    for row, part in enumerate(system.parts.values()):
        visit_rate = programmes.failure_visits(row) + programmes.called_visits(row)
        values = programmes.values(row, visit_rate, call_price(system, part, threshold))
        gains[:, row], when_new[:, row] = gains_from(values, part.cost), values[:, 0]
    inspection = programmes.inspection_gain()
    return when_new, GainTables(gains, grid.age_scales, grid.step, float(threshold), inspection)


def best_policy(case: Case, grid: Grid, histories: int, seed: int, workspace: Workspace) -> Tuning:
    """Return the best policy found. Each candidate is simulated on `histories` histories."""
    inspections = (0.0, 0.3, 1.0, 3.0) if case.system.layout.silent.any() else (0.0,)
    starts = [Factors(visit_rate=_VISIT_RATE, inspection=one) for one in inspections]
    settle = partial(_settle, case, grid, derive_seed(seed, "visits"), histories)
    start, _ = min(workspace.map(settle, starts), key=lambda pair: pair[1])
    spreads = Factors(
        failure_price=0.15,
        silent_price=0.3 * case.system.layout.silent.any(),
        visit_rate=0.25,
        threshold=0.2 * bool(case.system.costs.planned_visit),
        inspection=0.4 * bool(start.factors.inspection),
    )
    search = Search([np.zeros(len(spreads))], np.array(spreads), _ROUNDS, _POPULATION)
    return _moved(start, tune(partial(_cost, case, grid, start, histories), search, seed, workspace))


def _settle(case: Case, grid: Grid, seed: int, histories: int, factors: Factors) -> tuple[Tuning, float]:
    """Bring the rates of visits into line with the policy that they lead to. Return it, and its cost."""
    activity = simulate_activity(replace(case, policy=Policy()), seed, histories)
    for _ in range(_UPDATES):
        activity = activity.averaged_with(_simulate(case, grid, Tuning(activity, factors), seed, histories))
    settled = Tuning(activity, factors)
    return settled, _simulate(case, grid, settled, seed + 1, _START_MULTIPLE * histories).cost


def _moved(start: Tuning, logarithms: Floats) -> Tuning:
    return Tuning(start.activity, Factors(*(np.exp(logarithms) * start.factors).tolist()))


def _cost(case: Case, grid: Grid, start: Tuning, histories: int, tried: Candidate) -> float:
    return _simulate(case, grid, _moved(start, tried.numbers), tried.seed, histories).cost


def _simulate(case: Case, grid: Grid, tuning: Tuning, seed: int, histories: int) -> Activity:
    return simulate_activity(following(case, solve_parts(case, grid, tuning)[1]), seed, histories)
