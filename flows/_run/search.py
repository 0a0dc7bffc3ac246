"""A search from start to end: run the trials that the journal lacks, then choose and check a plan."""

from dataclasses import replace
from functools import partial

from ...storage.runs.journal import Journal
from ...storage.runs.outcome import Outcome
from ...storage.runs.sql_copy import Database
from ...studies.search.budget import trial_budget
from ...studies.search.distributions import distributions_of, frozen
from ...studies.search.ranking import Goal, bounds_of, ratio_metrics
from ...studies.search.starts import PER_PART, starting_point
from ...studies.search.trial import Point, Trial
from ...studies.spec.study import Study
from .._uncertainty.robust import RobustSimulator, robust_evaluator
from ..execution.final_simulation import FinalSimulator
from ..execution.pool import Pool, map_in_order
from ..execution.progress import Progress
from ..execution.trial_evaluation import TrialEvaluator, TrialSettings, parsed
from .final_plan import PlanSelector
from .trial_loop import TrialLoop, failure_summary


class SearchDriver:
    def __init__(self, study: Study, method: str, journal: Journal, pool: Pool, progress: Progress) -> None:
        self._study, self._method, self._journal, self._pool = study, method, journal, pool
        self._progress = progress
        self._coarse, self._fine = (
            robust_evaluator(study, method, pool, coarse=level)
            if study.is_robust
            else TrialEvaluator(pool, TrialSettings.of(study, method, coarse=level))
            for level in (True, False)
        )
        self._goal = self._goal_by(self._fine)

    def run_trials(self, database: Database | None) -> None:
        space = distributions_of(self._study.parameters)

        def mirror(trial: Trial) -> None:
            if database is not None:
                database.add(frozen(trial, space))

        # Compare coarse trials with a coarse baseline, so that errors cancel, unless it missed a rare event.
        coarse = self._goal_by(self._coarse)
        goal = coarse if all(bound.limit for bound in coarse.bounds if bound.is_ratio) else self._goal
        TrialLoop(self._study, goal, self._journal, self._coarse, self._pool, self._starts()).run(
            self._progress, mirror
        )

    def _starts(self) -> list[Point]:
        """The first plan of each chain, unless they start at random. The journal holds those already made."""
        study = self._study
        if study.search.start != PER_PART:
            return []
        count = min(study.search.chains, trial_budget(study))
        starts = [trial.point for trial in self._journal.trials[:count]]
        task = partial(_starting_point, study.to_toml())
        for point in map_in_order(self._pool, task, range(len(starts), count)):
            starts.append(point)
            self._progress.update("finding good plans to start from", len(starts), count)
        return starts

    def finish(self, previous: Outcome | None) -> Outcome:
        study, trials = self._study, self._journal.trials
        robust = RobustSimulator(study, self._method, self._pool, self._progress) if study.is_robust else None
        simulator = robust or FinalSimulator(study, self._pool, self._progress)
        selector = PlanSelector(study, self._goal, self._fine, simulator, self._progress)
        standing = study.values_in(previous.policy) if previous and previous.policy else None
        plan = selector.best_plan(trials, standing)
        estimate = plan.estimate[study.objectives[0].metric]
        failed = sum(trial.failure is not None for trial in trials)
        policy = study.plan_at(plan.point)
        outcome = (
            robust.outcome(policy, plan.check)
            if robust
            else plan.check.outcome(policy, self._method, estimate)
        )
        return replace(
            outcome,
            trials=len(trials),
            failed_trials=failed,
            estimate=estimate.mean,
            feasible=plan.feasible,
            pareto=selector.front(trials, plan) if len(study.objectives) > 1 else (),
            warnings=(
                *([failure_summary(trials)] if failed else []),
                *plan.notes,
                *outcome.warnings,
                *(selector.range_warnings(plan) if plan.feasible else ()),
            ),
        )

    def _goal_by(self, evaluator: TrialEvaluator) -> Goal:
        study = self._study
        needed = study.baseline if ratio_metrics(study) else None
        return Goal(
            study.objectives,
            bounds_of(study, {} if needed is None else evaluator.evaluate_one(needed, "the baseline")),
        )


def _starting_point(study: str, chain: int) -> Point:
    return starting_point(parsed(study), chain)
