"""Sensitivity: how far each number of a plan may move, and how much each estimated input matters."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from ...storage.runs.reading import Run
from ...studies.core.arguments import argument_key
from ...studies.core.errors import Fault, InputError, WearplanError
from ...studies.core.kind import MONTE_CARLO
from ...studies.core.metrics import Metric, block_edges
from ...studies.core.schema import Tree
from ...studies.search.ranking import FAILED, Goal, Score, bounds_of, ratio_metrics
from ...studies.search.sensitivity_ranges import Cause, PolicyNumber, walk_together, walks
from ...studies.spec.inputs import Input, estimated_inputs, key_unit
from ...studies.spec.load import StudySource
from ...studies.spec.method_choice import choose_method, method_named
from ...studies.spec.ranges import Parameter, Range, Value, leaves
from ...studies.spec.revise import revise
from ...studies.spec.study import Study
from .._evaluate import threads_or_cluster
from .._uncertainty.notes import central_value_warnings
from ..cluster.settings import Cluster
from ..execution.batches import Batcher
from ..execution.dispatch import TRIAL_BLOCKS, apply_method
from ..execution.final_simulation import check_histories
from ..execution.pool import Pool, thread_pool
from ..execution.preparation import prepare, refuse_ranges
from ..execution.progress import Progress, open_progress
from ..execution.sources import run_at, study_of_plan
from ..execution.trial_evaluation import TrialResult, TrialSettings, evaluate_case, parsed
from ..reporting.formatting import words
from .result import PolicyRange, Sensitivity, Swing

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

SUBJECT = "the sensitivity analysis"
_CHECKS, _TRIES_PER_NUMBER = 2, 14


def sensitivity(
    source: Run | StudySource,
    *,
    tolerance: float = 0.005,
    change: float = 0.1,
    histories: int | None = None,
    client: Client | None = None,
    cluster: Cluster | None = None,
    progress: bool = False,
) -> Sensitivity:
    """Find how far each number of a plan can move, and which inputs matter most.

    One number is changed at a time (docs/sweeps.md#sensitivity). Each policy number gets the range that keeps
    the objective within the tolerance and the constraints met. Each estimated input is lowered and raised
    under the same plan.

    Parameters
    ----------
    source : Run, Study, str or path
        A run, or a study whose policy holds no range.
    tolerance : float
        How much worse than the plan's the objective may be within a range, as a share between 0 and 1.
    change : float
        The share, between 0 and 1, by which each input is lowered and raised.
    histories : int, optional
        The number of histories behind each figure, where the method is simulation. All figures use the same
        random numbers.
    client : distributed.Client, optional
        A Dask client to compute on. It stays open.
    cluster : Cluster, optional
        Where to compute, in place of `client`. With neither, the work runs on local threads.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Sensitivity
        The ranges of the policy numbers and the effects of the inputs.

    Raises
    ------
    InputError
        If the study or an argument is not valid, or the policy holds a range.
    WearplanError
        If the plan or its baseline cannot be evaluated.

    Examples
    --------
    >>> from wearplan.flows import sensitivity
    >>> from wearplan.studies import load, revise
    >>> study = revise(load("age-replacement"), {"age_limit": 500})
    >>> (age,) = sensitivity(study, tolerance=0.01).ranges
    >>> age.key, age.low < 450, age.high > 540
    ('age_limit.bearing', True, True)
    """
    shares = {argument_key("tolerance"): tolerance, argument_key("change"): change}
    problem = "should be a share between 0 and 1, such as 0.05 for 5% (got {!r})"
    if faults := [Fault(key, problem.format(share)) for key, share in shares.items() if not 0 < share < 1]:
        raise InputError(*faults)
    run = run_at(source)
    given = prepare(study_of_plan(run or source), {"method.histories": histories})
    study = given.central
    refuse_ranges(study)
    job = _job(study, run.method if run else choose_method(study).name, histories)
    warnings: tuple[str, ...] = ()
    with (
        open_progress(progress) as shown,
        threads_or_cluster(client, cluster) as pool,
        thread_pool() as threads,
    ):
        if study.is_solved:  # the solved policy can be too large to send out
            data, warnings = (run.dataset, run.warnings) if run else _solve(study, pool, shown)
            analysis = _Analysis(study, Batcher(threads, partial(_follow_solved, job, data)), shown)
        else:
            analysis = _Analysis(study, Batcher(pool, partial(_evaluate_revised, job)), shown)
            if job.histories:
                warnings = tuple(study.kind.simulation_warnings(study.case()))
        with threadpool_limits(1, "blas"):  # each core has a thread already
            ranges = analysis.ranges(
                list(run.study.parameters_in(study.policy).values()) if run else (), tolerance
            )
            swings = analysis.swings(change)
    method = MONTE_CARLO if job.histories else job.method
    warnings = (*warnings, *analysis.warnings, *central_value_warnings(given, SUBJECT))
    found = (analysis.reference, tolerance, change, ranges, swings, warnings)
    return Sensitivity(given, method, job.histories or None, *found)


def _job(study: Study, method: str, histories: int | None) -> TrialSettings:
    """Choose how each variation is evaluated.

    A simulated analysis takes about as long as two final simulations, or longer if the study has constraints,
    whose events may be rare.
    """
    job = TrialSettings.of(study, method, coarse=False)
    if method != MONTE_CARLO and not study.is_solved:
        return replace(job, histories=0)
    least, most = (TrialSettings.of(study, MONTE_CARLO, coarse=level).histories for level in (True, False))
    figures = 1 + 2 * len(estimated_inputs(study)) + _TRIES_PER_NUMBER * len(_policy_numbers(study, ()))
    affordable = int(float(f"{_CHECKS * check_histories(study) / figures:.1g}"))
    return replace(
        job, histories=histories or (most if study.constraints else min(max(affordable, least), most))
    )


def _solve(study: Study, pool: Pool, progress: Progress) -> tuple[xr.Dataset, tuple[str, ...]]:
    """Return the solved policy, and the warnings that a run of the study would give about it."""
    choice = choose_method(study)
    result = apply_method(study, choice.name, pool, progress)
    assert result.solution is not None
    return result.solution.data, (*study.warnings, *choice.warnings, *result.warnings)


def _follow_solved(job: TrialSettings, data: xr.Dataset, values: Tree) -> TrialResult:
    study = revise(parsed(job.study), values)
    return study.kind.simulate_solved(
        study.case(), data, job.seed, block_edges(job.histories, TRIAL_BLOCKS)
    ).metrics()


def _evaluate_revised(job: TrialSettings, values: Tree) -> TrialResult:
    """Evaluate the study with some values changed. This runs on a worker."""
    study = revise(parsed(job.study), values)
    method = method_named(study, job.method)
    return (method and method.unsupported_reason(study.case())) or evaluate_case(study, study.case(), job)


class _Analysis:
    """Evaluates the study with some values changed, and sets the result against the plan's own."""

    def __init__(
        self, study: Study, batcher: Batcher[Tree, Mapping[str, Metric]], progress: Progress
    ) -> None:
        self._study, self._batcher, self._progress = study, batcher, progress
        self._metric, self._evaluated = study.objectives[0].metric, 0
        self.warnings: list[str] = []
        own = self._evaluate_one({}, "the plan")
        baseline = (
            self._evaluate_one({"policy": study.baseline}, "the baseline") if ratio_metrics(study) else {}
        )
        self._goal = Goal(study.objectives, bounds_of(study, baseline))
        self._own = self._score(own)
        self.reference = own[self._metric].mean

    def ranges(self, searched: Sequence[Parameter], tolerance: float) -> tuple[PolicyRange, ...]:
        numbers = _policy_numbers(self._study, searched)
        slack, improvable = tolerance * self._study.objectives[0].size_of(self.reference), set[str]()

        def judge(tries: Mapping[tuple[str, int], Value]) -> Iterator[Cause]:
            changes = [{f"policy.{key}": value} for (key, _), value in tries.items()]
            for (key, _), score in zip(tries, map(self._score, self._evaluate(changes)), strict=True):
                cause = self._cause(score, slack)
                if cause == "none" and score.loss < self._own.loss - slack:
                    improvable.add(key)
                yield cause

        walking = {(key, side): walk for key in numbers for side, walk in enumerate(walks(numbers[key]))}
        ends = walk_together(walking, judge)
        if keys := [words(key) for key in numbers if key in improvable]:
            more = f" (one of {len(keys):,} such numbers)" * (len(keys) > 1)
            self.warnings.append(
                f"changing “{keys[0]}”{more} improves the {words(self._metric)} by over "
                f"{100 * tolerance:g}%, so the ranges lie around this plan, not around the best one"
            )
        return tuple(
            PolicyRange.between(
                key, key_unit(self._study, f"policy.{key}"), value, ends[key, 0], ends[key, 1]
            )
            for key, (value, *_) in numbers.items()
        )

    def swings(self, change: float) -> tuple[Swing, ...]:
        study = self._study
        tables = {f"system.{key}": table for key, table in study.kind.restated_inputs(study.system).items()}
        shown = {one.key: one for one in estimated_inputs(revise(study, tables))}
        inputs: dict[str, tuple[Input, Tree]] = {one.key: (one, {}) for one in estimated_inputs(study)} | {
            key: (one, tables) for key, one in shown.items()
        }
        moves = [
            {**copy.deepcopy(base), f"system.{key}": one.scaled(1 + sign * change)}
            for key, (one, base) in inputs.items()
            for sign in (-1, 1)
        ]
        figures = [None if isinstance(one, str) else one[self._metric].mean for one in self._evaluate(moves)]
        swings = (
            Swing(one.key, one.unit, one.value, lowered, raised, restated=one.key not in shown)
            for (one, _), lowered, raised in zip(inputs.values(), figures[::2], figures[1::2], strict=True)
        )
        return tuple(sorted(swings, key=lambda swing: -swing.reach(self.reference)))

    def _cause(self, score: Score, slack: float) -> Cause:
        if score == FAILED:
            return "validity"
        if score.loss > self._own.loss + slack:
            return "objective"
        return "constraint" if score.violation > self._own.violation else "none"

    def _score(self, result: TrialResult) -> Score:
        return self._goal.score(self._goal.judge(0, (), result))

    def _evaluate(self, changes: Sequence[Tree]) -> list[TrialResult]:
        self._progress.update("varying one number at a time", self._evaluated)
        self._evaluated += len(changes)
        return self._batcher.map(changes)

    def _evaluate_one(self, values: Tree, what: str) -> Mapping[str, Metric]:
        (result,) = self._evaluate([values])
        if isinstance(result, str):
            raise WearplanError(f"{what} could not be evaluated: {result}")
        return result


def _policy_numbers(study: Study, searched: Sequence[Parameter]) -> dict[str, PolicyNumber]:
    """Every number of a fixed policy, and every "never" that a search chose."""
    if study.is_solved:
        return {}
    domains = {one.name: one.domain for one in searched}
    given = {".".join(map(str, path)): value for path, value in leaves(study.policy)}
    # A policy table that is not per part, such as the rewards, defines the problem and is not varied.
    stated = {key for key, value in study.policy.items() if isinstance(value, dict)} - {
        *study.kind.per_part_keys
    }
    numbers = {
        key: value
        for key, value in given.items()
        if type(value) in (int, float) and key.partition(".")[0] not in stated
    }
    largest = max(numbers.values(), default=0) or 1.0
    return {
        key: PolicyNumber(
            value,
            domain,
            domain.top if isinstance(domain, Range) and domain.top else largest,
            key.partition(".")[0] in study.kind.whole_keys,
        )
        for key, value in given.items()
        if (domain := domains.get(key)) or key in numbers
    }
