"""Taking a new or interrupted run through its remaining stages, and storing its results."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from ...storage.runs.dataset import results_dataset
from ...storage.runs.directory import BEST, CHECKPOINT, RESULTS, RunDirectory
from ...storage.runs.journal import Journal
from ...storage.runs.outcome import Outcome
from ...storage.runs.sql_copy import Database
from ...storage.store.datasets import remove_dataset, write_dataset
from ...studies.core.schema import Tree
from ...studies.spec.build import build
from ...studies.spec.study import Study
from .._uncertainty.analysis import analyse
from ..execution.curves import describe
from ..execution.dispatch import apply_method, evaluator_named
from ..execution.doubts import disagreement_warnings, prominent_metrics
from ..execution.final_simulation import FinalSimulator
from ..execution.pool import Pool, map_in_order, thread_pool
from ..execution.progress import Progress
from ..execution.solver_workspace import checkpoint_of
from .rule_comparison import with_simple_rules
from .search import SearchDriver

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class RunDriver:
    directory: RunDirectory
    study: Study
    journal: Journal
    pool: Pool
    progress: Progress

    @property
    def _method(self) -> str:
        return self.directory.manifest.method

    def drive(self, previous: Outcome | None, database: Database | None, notes: Sequence[str]) -> None:
        data = None
        if self.study.is_solved:
            outcome, data = self._solve()
        elif self.study.parameters:
            search = SearchDriver(self.study, self._method, self.journal, self.pool, self.progress)
            search.run_trials(database)
            outcome = search.finish(previous)
        else:
            outcome = (
                FinalSimulator(self.study, self.pool, self.progress)
                .check(self.study.policy)
                .outcome(self.study.policy, self._method, None)
            )
        self._store(replace(outcome, warnings=(*notes, *outcome.warnings)), data)

    def _solve(self) -> tuple[Outcome, xr.Dataset]:
        study, checkpoint = self.study, self.directory.path / CHECKPOINT
        result = apply_method(study, self._method, self.pool, self.progress, checkpoint=checkpoint)
        solution = result.solution
        assert solution and result.tally and result.histories
        with thread_pool() as threads:
            simulator = FinalSimulator(study, threads, self.progress)
            check = simulator.against_baseline(result.tally, result.histories)
            outcome = check.outcome(study.policy, result.method, None)
            outcome = with_simple_rules(outcome, check, solution, threads, self.progress)
        warnings = tuple(dict.fromkeys((*result.warnings, *outcome.warnings)))
        return replace(
            outcome,
            value=float(solution.value),
            findings=solution.findings,
            methods_tried=result.methods_tried,
            warnings=warnings,
        ), solution.data

    def _store(self, outcome: Outcome, data: xr.Dataset | None) -> None:
        study, path = self.study, self.directory.path
        analysis = analyse(study, self._method, outcome.policy or {}, self.pool, self.progress, data)
        outcome = replace(
            outcome, uncertainty=analysis.summary, warnings=(*outcome.warnings, *analysis.warnings)
        )
        assert outcome.policy is not None
        self.progress.update("storing")
        policies = ([outcome.policy] if data is None else []) + (
            [] if study.baseline is None else [study.baseline]
        )
        # On this machine, each worker would spend longer on importing xarray than on the curves.
        with thread_pool(self.pool.slots) if self.pool.is_local else nullcontext(self.pool) as pool:
            described = iter(list(map_in_order(pool, partial(describe, study, self._method), policies)))
        if data is None:
            outcome = self._with_own_estimate(outcome, outcome.policy)
            data = next(described)
        dataset = results_dataset(study, outcome, self.journal.trials, data, next(described, None))
        if analysis.draws:
            dataset = dataset.assign(analysis.draws.to_dataset(study, list(outcome.metrics)))
        self.directory.write_study(BEST, build({**study.tree, "policy": outcome.policy}, name=study.name))
        write_dataset(dataset, path / RESULTS)  # last, since this is what marks the run finished
        remove_dataset(path / CHECKPOINT)
        for tried in outcome.methods_tried:
            remove_dataset(checkpoint_of(tried.method, path / CHECKPOINT))

    def _with_own_estimate(self, outcome: Outcome, policy: Tree) -> Outcome:
        """Add a deterministic method's own estimate of the final plan, and its warnings."""
        method = evaluator_named(self.study, self._method)
        if method is None:
            return outcome
        (estimate,) = map_in_order(
            self.pool, partial(method.evaluate, coarse=False), [self.study.case(policy)]
        )
        objective = self.study.objectives[0].metric
        own, warnings = estimate.metrics[objective], [*outcome.warnings, *estimate.warnings]
        for name in prominent_metrics(self.study, outcome.metrics):
            # A search has already set its objective against the simulation.
            if name in estimate.metrics and (name != objective or not self.study.parameters):
                warnings += disagreement_warnings(
                    self._method, name, estimate.metrics[name], outcome.metrics[name]
                )
        return replace(outcome, estimate=float(own.mean), warnings=tuple(warnings))
