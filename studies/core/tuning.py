"""Tune a few numbers of a policy by simulation, on the workers, with CMA-ES.

The candidates of one round share their random numbers, and each round has new ones. The result depends on the
seed alone. A checkpoint holds the costs found so far, from which a resumed solve replays its search.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels.common.arrays import Floats
from .kind import Workspace
from .seeds import derive_seed

if TYPE_CHECKING:
    import xarray as xr

_FINAL_SEEDS = 4


class Candidate(NamedTuple):
    numbers: Floats
    seed: int
    """The seed of the simulation that gives its cost."""


@dataclass(frozen=True)
class Search:
    starts: Sequence[Floats]
    """The search begins at the best of these. The result is no worse in the final comparison."""
    spreads: Floats
    """About how far each number may be from its best value. It is 0 for a number that stays as it is."""
    rounds: int
    population: int = 12


def tune(cost: Callable[[Candidate], float], search: Search, seed: int, workspace: Workspace) -> Floats:
    """Return the numbers with the least `cost`, which must be a module-level function or a partial of one."""
    from cmaes import CMA

    costs_of = _Costs(cost, seed, search.rounds + 2, workspace)
    start = search.starts[int(costs_of(search.starts).argmin())]
    free = np.diag(search.spreads)[search.spreads > 0]
    optimiser = CMA(
        np.zeros(len(free)), 1.0, seed=derive_seed(seed, "tuning"), population_size=search.population
    )
    finalists = [start]
    for left in range(search.rounds - 1, -1, -1):
        moves = [optimiser.ask() for _ in range(search.population)]
        costs = costs_of([start + move @ free for move in moves])
        optimiser.tell(list(zip(moves, costs.tolist(), strict=True)))
        if left in (0, 1, search.rounds // 2):
            finalists += [start + move @ free for move in (optimiser.mean, moves[int(costs.argmin())])]
    return finalists[int(costs_of(finalists, _FINAL_SEEDS).argmin())]


class _Costs:
    """Gives the costs of one round of candidates after another, from the checkpoint while that lasts."""

    def __init__(self, cost: Callable[[Candidate], float], seed: int, rounds: int, workspace: Workspace):
        self._cost, self._seed, self._rounds, self._workspace = cost, seed, rounds, workspace
        state = workspace.restore()
        self._known: list[float] = (
            state["tuning_cost"].values.tolist() if state is not None and "tuning_cost" in state else []
        )
        self._round = self._used = 0

    def __call__(self, points: Sequence[Floats], repeats: int = 1) -> Floats:
        seeds = [derive_seed(self._seed, "tuning", self._round, repeat) for repeat in range(repeats)]
        candidates = [Candidate(numbers, seed) for numbers in points for seed in seeds]
        first, self._used = self._used, self._used + len(candidates)
        self._known += self._workspace.map(self._cost, candidates[len(self._known) - first :])
        self._round += 1
        self._workspace.progress("tuning", self._round, self._rounds)
        self._workspace.checkpoint(self._state)
        return np.asarray(np.reshape(self._known[first : self._used], (len(points), repeats)).mean(axis=1))

    def _state(self) -> xr.Dataset:
        import xarray as xr

        return xr.Dataset({"tuning_cost": ("candidate", np.array(self._known))})
