"""The Pareto front: the trials that no other trial beats on both objectives."""

from collections.abc import Iterable, Sequence

import numpy as np

from .ranking import Goal
from .trial import Trial


def front(trials: Iterable[Trial], goal: Goal) -> list[Trial]:
    """The feasible, undominated trials, best on the first objective first."""
    feasible = [
        (goal.losses(trial.values), trial)
        for trial in trials
        if trial.values and goal.score(trial).violation == 0
    ]
    kept, lowest = [], np.inf
    for (_, second), trial in sorted(feasible, key=lambda pair: pair[0]):
        if second < lowest:
            kept.append(trial)
            lowest = second
    return kept


def spread_out(trials: Sequence[Trial], count: int) -> list[Trial]:
    """At most `count` trials of a front, evenly spaced along it."""
    if len(trials) <= count:
        return list(trials)
    values = np.array([trial.values for trial in trials])
    lengths = np.hypot(*(np.diff(values, axis=0) / np.ptp(values, axis=0)).T)
    distance = np.concatenate([[0.0], lengths.cumsum()])
    nearest = np.abs(distance - np.linspace(0, distance[-1], count)[:, None]).argmin(axis=1)
    return [trials[index] for index in np.unique(nearest)]
