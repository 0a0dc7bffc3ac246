"""Simulated annealing with parallel chains, as an Optuna sampler.

Trial n belongs to chain n mod C. It is proposed from the chains as trials 0 to n − C left them, with random
numbers seeded by (seed, n). So C trials can be in flight, and the sequence is the same whatever the workers,
the order in which trials finish, the interruptions and the budget.

A chain accepts a proposal by the Metropolis rule. The temperature is a share of the gap between the median
chain and the best, so it has the problem's own scale and falls as the chains gather. Moves take their size
and direction from the differences between chains, so they too need no tuning. A feasible state beats any
infeasible one. With two objectives, each chain anneals its own weighting of them.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from ...kernels.common.arrays import Floats
from .distributions import Distributions

_WARMTH = 0.3  # the first temperature, as a share of the gap between the median chain and the best
_WARMTH_OF_GOOD_STARTS = 0.05  # the same, for chains that start from good plans, which they should keep
_COOLING = 0.9  # what is left of that share after each step of a chain
_LEADERS = 0.05  # the share of the chains that the others move toward
_JUMPS = 0.4  # the share of moves that redraw one number anywhere in its range
_MARGIN = 0.25  # redraws overshoot the range by this share, since best limits often lie at an end
_START, _PROPOSE, _ACCEPT = range(3)


class AnnealingSampler(BaseSampler):
    """Ask for trial n only once trials 0 to n − `chains` are finished.

    `starts` gives the first trials their values by name, in place of random ones.
    """

    def __init__(
        self,
        space: Distributions,
        *,
        chains: int,
        seed: int,
        objectives: int = 1,
        starts: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        self._given, self._warmth = starts, _WARMTH_OF_GOOD_STARTS if starts else _WARMTH
        self._space, self._chains, self._seed = space, chains, seed
        # A Latin hypercube: between them, the chains start all along every range.
        random = self._random(_START, 0)
        ranks = random.random((chains, len(space))).argsort(axis=0)
        self._starts: Floats = (ranks + random.random(ranks.shape)) / chains
        self._positions = self._starts.copy()
        self._losses = np.zeros((chains, objectives))
        self._violations = np.full(chains, np.inf)
        self._absorbed = 0
        self._proposed: dict[int, dict[str, Any]] = {}
        self._finished: dict[int, tuple[Floats, Sequence[float], float]] = {}

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Distributions:
        return self._space

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Distributions
    ) -> dict[str, Any]:
        while self._absorbed <= trial.number - self._chains:
            self._absorb(study)
        self._proposed[trial.number] = self._values(trial.number)
        return self._proposed[trial.number]

    def _values(self, number: int) -> dict[str, Any]:
        if number < len(self._given):
            return dict(self._given[number])
        position = self._starts[number] if number < self._chains else self._propose(number)
        return {
            name: _value(distribution, share)
            for (name, distribution), share in zip(self._space.items(), position.tolist(), strict=True)
        }

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        # Optuna comes here when a proposal is out of range, and would then lose the chain without a word.
        raise ValueError(f"annealing has no proposal for {param_name!r} in {param_distribution}")

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        given = self._proposed.pop(trial.number, trial.params)  # only a trial from before a resume has params
        position = np.array([_share(one, given[name]) for name, one in self._space.items()])
        if state != TrialState.COMPLETE or values is None:
            self._finished[trial.number] = position, (), math.inf
            return
        directions = zip(study.directions, values, strict=True)
        losses = [
            value if direction == StudyDirection.MINIMIZE else -value for direction, value in directions
        ]
        violation = sum(max(excess, 0.0) for excess in trial.constraints.values())
        self._finished[trial.number] = position, losses, violation

    def _random(self, purpose: int, number: int) -> np.random.Generator:
        return np.random.default_rng([purpose, number, self._seed])

    def _absorb(self, study: Study) -> None:
        """Apply the Metropolis rule to the next trial in order, and update its chain."""
        number = self._absorbed
        if number not in self._finished:  # Optuna skips `after_trial` for trials from before a resume
            for trial in study.get_trials(deepcopy=False)[number:]:
                if trial.state.is_finished():
                    self.after_trial(study, trial, trial.state, trial.values)
        position, losses, violation = self._finished.pop(number)
        chain = number % self._chains
        if violation < math.inf and self._accepts(number, losses, violation):
            self._positions[chain], self._losses[chain], self._violations[chain] = position, losses, violation
        self._absorbed += 1

    def _accepts(self, number: int, losses: Sequence[float], violation: float) -> bool:
        chain = number % self._chains
        if violation != self._violations[chain]:
            return bool(violation < self._violations[chain])
        energies = self._energies(chain, np.vstack([self._losses, losses]))
        peers = np.sort(energies[:-1][self._violations < math.inf])
        temperature = (
            self._warmth * _COOLING ** (number // self._chains) * (peers[len(peers) // 2] - peers[0])
        )
        return bool(
            energies[-1] - energies[chain] <= temperature * self._random(_ACCEPT, number).exponential()
        )

    def _energies(self, chain: int, losses: Floats) -> Floats:
        """Reduce the losses to one energy each.

        Two objectives use this chain's weighted Chebyshev distance.
        """
        known = self._losses[self._violations < math.inf]
        if losses.shape[1] == 1 or not len(known):
            return losses[:, 0]
        spread = np.ptp(known, axis=0)
        scaled = (losses - known.min(axis=0)) / np.where(spread > 0, spread, 1.0)
        weight = chain / (self._chains - 1)
        energies: Floats = (scaled * [1 - weight, weight]).max(axis=1) + 0.001 * scaled.sum(axis=1)
        return energies

    def _propose(self, number: int) -> Floats:
        random, chain = self._random(_PROPOSE, number), number % self._chains
        ranking = np.lexsort((self._energies(chain, self._losses), self._violations))
        leader = self._positions[ranking[int(random.random() * max(2.0, _LEADERS * self._chains))]]
        if random.random() < _JUMPS:
            jumped: Floats = leader.copy()
            jumped[random.integers(len(jumped))] = np.clip(random.uniform(-_MARGIN, 1 + _MARGIN), 0, 1)
            return jumped
        here = self._positions[chain]
        one, other = self._positions[random.choice(self._chains, size=2, replace=False)]
        moved = here + random.uniform(0.5, 1.0) * (leader - here) + random.uniform(0.2, 0.7) * (one - other)
        inside: Floats = np.clip(moved, 0, 1)
        return inside


def _cells(distribution: BaseDistribution) -> int:
    """How many values a discrete distribution has; 0 for a continuous one."""
    if isinstance(distribution, CategoricalDistribution):
        return len(distribution.choices)
    assert isinstance(distribution, FloatDistribution)
    return round((distribution.high - distribution.low) / distribution.step) + 1 if distribution.step else 0


def _value(distribution: BaseDistribution, share: float) -> Any:
    cells = _cells(distribution)
    cell = min(int(share * cells), cells - 1)
    if not isinstance(distribution, FloatDistribution):
        return distribution.to_external_repr(cell)
    low, high = distribution.low, distribution.high
    if distribution.step:
        return min(low + cell * distribution.step, high)
    return min(low * (high / low) ** share if distribution.log else low + share * (high - low), high)


def _share(distribution: BaseDistribution, value: Any) -> float:
    if not isinstance(distribution, FloatDistribution):
        return (distribution.to_internal_repr(value) + 0.5) / _cells(distribution)
    low, high = distribution.low, distribution.high
    if distribution.step:
        return float((round((value - low) / distribution.step) + 0.5) / _cells(distribution))
    if low == high:
        return 0.5
    return (
        math.log(value / low) / math.log(high / low)
        if distribution.log
        else float(value - low) / (high - low)
    )
