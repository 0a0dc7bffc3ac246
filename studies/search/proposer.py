"""The Optuna study that proposes trials. It lives in the driver's memory and is rebuilt on a resume.

Results are told in the order of their numbers, and no sooner than a proposal needs them, so proposals do not
depend on which worker was quickest. Only parameters and values come back from a stored run: CMA-ES keeps
pickles in its trials, and these never reach a disk nor come from one.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

import optuna
from optuna.samplers import BaseSampler, CmaEsSampler, RandomSampler, TPESampler
from optuna.trial import TrialState

from ..core.seeds import derive_seed
from ..spec.ranges import Range
from ..spec.study import Study
from .annealing import AnnealingSampler
from .distributions import distributions_of, frozen
from .ranking import Goal
from .trial import Point, Trial

_WARM_START = 20  # CMA-ES restarts around the best tenth of the earlier trials, once there are this many
_INFEASIBLE = 1e100  # CMA-ES knows no constraints and uses ranks alone, so this puts infeasible trials last


class Proposer:
    def __init__(self, study: Study, past: Sequence[Trial], slots: int, starts: Sequence[Point] = ()) -> None:
        names = [one.name for one in study.parameters]
        self._starts = [dict(zip(names, point, strict=True)) for point in starts]
        self._parameters, self._search = study.parameters, study.search
        self._goal = Goal(study.objectives)
        self._space = distributions_of(study.parameters)
        self._population = max(4 + int(3 * math.log(len(self._space))), 8, slots)
        self._start = self._asked = len(past)
        self._told = 0
        self._in_flight = {trial.number for trial in past if not trial.finished}
        self._untold: dict[int, Trial] = {}
        records = [frozen(self._as_seen(trial), self._space) for trial in past]
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._study = optuna.create_study(
            sampler=self._sampler([record for record in records if record.state == TrialState.COMPLETE]),
            directions=["maximize" if one.maximise else "minimize" for one in self._goal.objectives],
        )
        optuna.logging.set_verbosity(verbosity)
        self._study.add_trials(records)

    def window(self, slots: int) -> int:
        """Return the most trials that may be running at once."""
        match self._search.sampler:
            case "annealing":
                return self._search.chains
            case "cmaes":
                return self._population
            case "tpe":
                return max(8, 2 * slots)
        return max(64, 4 * slots)

    def ask(self, slots: int) -> Trial | None:
        """Return the next trial, or None if the sampler needs the result of a trial that is still running."""
        while self._told < self._needed(slots):
            if self._told in self._in_flight:
                return None
            if self._told in self._untold:
                self._pass_on(self._as_seen(self._untold.pop(self._told)))
            self._told += 1
        if self._search.sampler == "annealing":  # Optuna would take longer to store the values than to draw
            values = self._study.ask().relative_params
        else:
            values = self._study.ask(self._space).params
        point = tuple(
            one.domain.nearest(float(values[one.name])) if isinstance(one.domain, Range) else values[one.name]
            for one in self._parameters
        )
        self._in_flight.add(self._asked)
        self._asked += 1
        return Trial(self._asked - 1, point)

    def tell(self, trial: Trial) -> None:
        self._in_flight.remove(trial.number)
        self._untold[trial.number] = trial

    def _needed(self, slots: int) -> int:
        """Return how many of the earliest trials must be finished before the next can be proposed."""
        if self._search.sampler != "cmaes":
            return self._asked + 1 - self.window(slots)
        # Whole generations, after a first trial that shows Optuna the space.
        first = max(self._start, 1)
        return self._asked - (self._asked - first) % self._population if self._asked else 0

    def _pass_on(self, trial: Trial) -> None:
        live = optuna.Trial(self._study, trial.number)  # in memory, a trial's id is its number
        for name, excess in trial.excesses.items():
            live.set_constraint(name, excess)
        self._study.tell(live, trial.values, TrialState.COMPLETE if trial.values else TrialState.FAIL)

    def _as_seen(self, trial: Trial) -> Trial:
        if self._search.sampler != "cmaes" or not trial.values:
            return trial
        violation = self._goal.score(trial).violation
        values = self._goal.losses([_INFEASIBLE * violation]) if violation else trial.values
        return replace(trial, values=values, excesses={})

    def _sampler(self, completed: list[optuna.trial.FrozenTrial]) -> BaseSampler:
        search = self._search
        # With the study's own seed, a resumed sampler would repeat its first points.
        seed = derive_seed(search.seed, "sampler", self._start)
        match search.sampler:
            case "annealing":
                count = len(self._goal.objectives)
                return AnnealingSampler(
                    self._space, chains=search.chains, seed=search.seed, objectives=count, starts=self._starts
                )
            case "tpe":
                return TPESampler(seed=seed, multivariate=True, n_startup_trials=24)
            case "cmaes":
                numeric = all(
                    isinstance(one.domain, Range) and one.domain.low < one.domain.top
                    for one in self._parameters
                )
                with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
                    return CmaEsSampler(
                        seed=seed,
                        popsize=self._population,
                        warn_independent_sampling=False,
                        source_trials=completed if numeric and len(completed) >= _WARM_START else None,
                    )
        return RandomSampler(seed=seed)
