"""The trial loop. Only the driver calls Optuna and writes the journal; workers evaluate policies.

All trials share their random numbers, so a point that is proposed again is answered without an evaluation.
It is still a trial of its own, for the sampler and in the journal.
"""

from collections import Counter, deque
from collections.abc import Callable, Sequence

from ...storage.runs.journal import Journal
from ...studies.core.errors import WearplanError
from ...studies.core.schema import Tree
from ...studies.search.budget import trial_budget
from ...studies.search.proposer import Proposer
from ...studies.search.ranking import Goal
from ...studies.search.trial import Point, Trial
from ...studies.spec.study import Study
from ..execution.pool import Pool
from ..execution.progress import Progress
from ..execution.trial_evaluation import TrialEvaluator, TrialResult
from ..reporting.formatting import number, words

_HOPELESS = 16  # a search stops when this many trials have failed and none has succeeded


class TrialLoop:
    def __init__(
        self,
        study: Study,
        goal: Goal,
        journal: Journal,
        evaluator: TrialEvaluator,
        pool: Pool,
        starts: Sequence[Point] = (),
    ) -> None:
        self._study, self._goal, self._journal, self._evaluator, self._pool = (
            study,
            goal,
            journal,
            evaluator,
            pool,
        )
        self._budget = trial_budget(study)
        self._proposer = Proposer(study, journal.trials, pool.slots, starts)
        self._interrupted = deque(trial for trial in journal.trials if not trial.finished)
        self._finished = len(journal.trials) - len(self._interrupted)
        self._best = min(journal.trials, key=goal.score, default=Trial(0, ()))
        self._results: dict[Point, TrialResult] = {}
        self._waiting: dict[Point, list[int]] = {}
        """The numbers of the running trials at each point."""

    def run(self, progress: Progress, on_finish: Callable[[Trial], None]) -> None:
        failures = 0
        while self._finished < self._budget:
            progress.update("searching", self._finished, self._budget, self._note())
            self._keep_workers_busy()
            trials = self._collect()
            for trial in trials:
                on_finish(self._journal.trials[trial.number])  # the journal adds its times
            failures += sum(trial.failure is not None for trial in trials)
            if self._best.values is None and failures >= _HOPELESS:
                break
        if self._best.values is None:
            raise WearplanError(f"the search stopped because {failure_summary(self._journal.trials)}")

    def _keep_workers_busy(self) -> None:
        slots = self._pool.slots
        size = self._evaluator.batch_size(self._proposer.window(slots))
        while self._evaluator.tasks_in_flight < 2 * slots:
            batch: dict[int, Tree] = {}
            while len(batch) < size and (trial := self._next(slots)):
                if trial.point not in self._results and trial.point not in self._waiting:
                    batch[trial.number] = self._study.policy_at(trial.point)
                self._waiting.setdefault(trial.point, []).append(trial.number)
            if not batch:
                return
            self._evaluator.send(batch)

    def _next(self, slots: int) -> Trial | None:
        if self._interrupted:
            return self._interrupted.popleft()
        trial = self._proposer.ask(slots) if len(self._journal.trials) < self._budget else None
        if trial is not None:
            self._journal.start(trial)
        return trial

    def _collect(self) -> list[Trial]:
        trials = [
            self._goal.judge(index, self._journal.trials[index].point, outcome)
            for point, outcome in self._outcomes().items()
            for index in self._waiting.pop(point)
        ]
        for trial in trials:
            self._journal.finish(trial)
        self._journal.sync()
        for trial in trials:
            self._proposer.tell(trial)
        self._finished += len(trials)
        self._best = min([self._best, *trials], key=self._goal.score)
        return trials

    def _outcomes(self) -> dict[Point, TrialResult]:
        """Return the known results of running trials, or else wait for new ones."""
        if known := {point: self._results[point] for point in self._waiting if point in self._results}:
            return known
        new = {self._journal.trials[index].point: one for index, one in self._evaluator.receive().items()}
        # A failure may be a worker's, so that point is tried again if it is proposed again.
        self._results |= {point: one for point, one in new.items() if not isinstance(one, str)}
        return new

    def _note(self) -> str:
        if self._best.values is None:
            return ""
        if self._goal.score(self._best).violation > 0:
            return "no plan meets the constraints yet"
        return f"best {words(self._goal.objectives[0].metric)} {number(self._best.values[0])}"


def failure_summary(trials: Sequence[Trial]) -> str:
    reasons = Counter(trial.failure for trial in trials if trial.failure is not None)
    ((reason, count),) = reasons.most_common(1)
    failed, finished = reasons.total(), sum(trial.finished for trial in trials)
    share = f"all {failed:,}" if failed == finished else f"{failed:,} of {finished:,}"
    return f"{share} trials failed; the commonest reason ({count:,}): {reason}"
