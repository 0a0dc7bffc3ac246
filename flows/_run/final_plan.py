"""From a search's trials to a plan: polish at full accuracy, simplify, and check by simulation."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module

from ...storage.runs.outcome import Tradeoff
from ...studies.core.errors import InputError, WearplanError
from ...studies.core.metrics import Z95, Metric
from ...studies.core.schema import NEVER
from ...studies.core.seeds import derive_seed
from ...studies.search import pareto
from ...studies.search.polish import Polisher, changed
from ...studies.search.ranking import Goal, Score
from ...studies.search.simplify import allowance, optional_parameters, rounded, simplify
from ...studies.search.starts import PER_PART, starts_settle_all
from ...studies.search.trial import Point, Trial
from ...studies.spec.ranges import Range
from ...studies.spec.study import Study
from ..execution.final_simulation import FinalSimulation, FinalSimulator
from ..execution.progress import Progress
from ..execution.trial_evaluation import TrialEvaluator, TrialResult

_FINALISTS = 8
_FRONT_SIZE = 24
_BEYOND = (2, 4, 10, 30, 100)  # multiples of a range's top that are tried against "never"
_LIBRARIES_FOR_RESULTS = ("xarray", "dask.array", "zarr", "scipy.interpolate")
_RETRIES = 2  # how often a constraint that fails its check is tightened
_NOISE_SHARE = 0.1  # rounding the plan may worsen the objective by this share of its standard error


@dataclass(frozen=True)
class CheckedPlan:
    point: Point
    estimate: Mapping[str, Metric]
    meets_bounds: bool
    """Whether the plan meets the constraints, as estimated by the method of the search."""
    check: FinalSimulation
    notes: tuple[str, ...] = ()
    """What the user should know of how the plan was reached, such as a bound that was tightened."""

    @property
    def feasible(self) -> bool:
        verdicts = self.check.verdicts
        if self.meets_bounds:
            return all(verdict.holds or not verdict.certain for verdict in verdicts)
        return all(verdict.holds and verdict.certain and verdict.stderr > 0 for verdict in verdicts)


class PlanSelector:
    def __init__(
        self,
        study: Study,
        goal: Goal,
        evaluator: TrialEvaluator,
        simulator: FinalSimulator,
        progress: Progress,
    ) -> None:
        self._study, self._goal, self._evaluator = study, goal, evaluator
        self._simulator, self._progress = simulator, progress
        self._optional = optional_parameters(study)
        self._results: dict[Point, TrialResult] = {}

    def best_plan(self, trials: Sequence[Trial], previous: Point | None) -> CheckedPlan:
        """Refine the best trials into a plan, and check it by simulation.

        `previous` is the plan from before the run was extended. It is kept unless the new plan is better.
        """
        ranked = sorted((trial for trial in trials if trial.values), key=self._goal.score)
        starts = list(dict.fromkeys(trial.point for trial in ranked))[:_FINALISTS]
        budget = 2 * len(trials) + 100
        goal = self._goal
        plan = self._plan(self._refine(starts, goal, budget), 0)
        for attempt in range(1, _RETRIES + 1):
            if not plan.meets_bounds or plan.feasible:
                break
            goal = self._tightened(goal, plan)
            notes = (*plan.notes, *_tightening_notes(goal, plan))
            point = self._refine([plan.point, *starts], goal, budget)
            if self._scores([point], goal)[0].violation > 0:
                break
            plan = replace(self._plan(point, attempt), notes=notes)
        if previous is None or previous == plan.point:
            return plan
        standing = self._plan(previous, 0)
        return plan if self._beats(plan, standing) else standing

    def front(self, trials: Sequence[Trial], plan: CheckedPlan) -> tuple[Tradeoff, ...]:
        chosen = pareto.spread_out(pareto.front(trials, self._goal), _FRONT_SIZE)
        points = [plan.point, *(rounded(self._study.parameters, trial.point) for trial in chosen)]
        return tuple(
            Tradeoff(self._study.plan_at(trial.point), self._metrics(trial.point))
            for trial in pareto.front(self._judged(points, self._goal), self._goal)
        )

    def range_warnings(self, plan: CheckedPlan) -> Iterator[str]:
        """Warn where the plan is at an end of a range, since a better plan may lie outside it."""
        pressed, beyond = [], dict[Point, str]()
        for index, (parameter, value) in enumerate(zip(self._study.parameters, plan.point, strict=True)):
            domain = parameter.domain
            if isinstance(domain, Range) and domain.low < domain.top:
                if value == NEVER:
                    beyond |= {changed(plan.point, {index: k * domain.top}): parameter.name for k in _BEYOND}
                elif value in domain.extremes and value != 0 and not self._is_least(plan.point, index):
                    pressed.append(parameter.name)
        own, *scores = self._scores([plan.point, *beyond], self._goal)
        worthwhile = Score(own.violation, own.loss - 1e-3 * abs(own.loss))
        gains = {
            name: None for name, score in zip(beyond.values(), scores, strict=True) if score < worthwhile
        }
        if pressed:
            yield f"at an end of its range: {', '.join(pressed)}; a wider range may hold a better plan"
        if names := ", ".join(gains):
            yield f'a limit above the range of {names} beats "never"; raise the range'

    def _is_least(self, point: Point, index: int) -> bool:
        """Whether a whole number is the least that its key allows, as one crew is."""
        if self._study.parameters[index].path[0] not in self._study.kind.whole_keys:
            return False
        try:
            self._study.case(self._study.policy_at(changed(point, {index: float(point[index]) - 1})))
        except InputError:
            return True
        return False

    def _refine(self, starts: Sequence[Point], goal: Goal, budget: int) -> Point:
        def score(points: Sequence[Point]) -> list[Score]:
            return self._scores(points, goal)

        parameters = self._study.parameters
        seed = derive_seed(self._study.search.seed, "polish")
        point = Polisher(parameters, self._optional, score, budget, self._study.searched_dates).polish(
            starts, constrained=bool(goal.bounds), seed=seed
        )
        best = self._metrics(point)[goal.objectives[0].metric]
        slack = allowance(len(parameters)) * goal.objectives[0].size_of(best.mean) + _NOISE_SHARE * (
            best.stderr or 0.0
        )
        quick = self._study.search.start == PER_PART and starts_settle_all(self._study)
        point = simplify(parameters, self._optional, point, score, slack, quick=quick)
        return self._study.values_in(self._study.plan_at(point))  # this puts searched dates in order

    def _plan(self, point: Point, attempt: int) -> CheckedPlan:
        (score,) = self._scores([point], self._goal)
        with _importing(_LIBRARIES_FOR_RESULTS):
            check = self._simulator.check(self._study.policy_at(point), attempt, settle=score.violation == 0)
        return CheckedPlan(point, self._metrics(point), score.violation == 0, check)

    def _tightened(self, goal: Goal, plan: CheckedPlan) -> Goal:
        """Tighten each bound that is missed beyond sampling error, by the miss plus that error."""
        bounds = []
        for bound, verdict in zip(goal.bounds, plan.check.verdicts, strict=True):
            own = plan.estimate[bound.metric].mean
            scale = own / verdict.value if 0 < own < verdict.value else 1.0  # a low figure errs in proportion
            limit = own + bound.sign * scale * (verdict.margin - Z95 * verdict.stderr)
            bounds.append(bound if verdict.holds or not verdict.certain else replace(bound, limit=limit))
        return replace(goal, bounds=tuple(bounds))

    def _beats(self, plan: CheckedPlan, other: CheckedPlan) -> bool:
        if plan.feasible != other.feasible:
            return plan.feasible
        own, others = self._scores([plan.point, other.point], self._goal)
        sign = -1 if self._goal.objectives[0].maximise else 1
        return own < others and (
            not plan.feasible or sign * plan.check.objective.mean <= sign * other.check.objective.mean
        )

    def _metrics(self, point: Point) -> Mapping[str, Metric]:
        result = self._results[point]
        if isinstance(result, str):
            raise WearplanError(f"the best trials could not be evaluated at full accuracy: {result}")
        return result

    def _judged(self, points: Sequence[Point], goal: Goal) -> list[Trial]:
        new = [point for point in dict.fromkeys(points) if point not in self._results]
        if new:
            self._progress.update("refining", len(self._results))
            results = self._evaluator.map([self._study.policy_at(point) for point in new])
            self._results.update(zip(new, results, strict=True))
        return [goal.judge(0, point, self._results[point]) for point in points]

    def _scores(self, points: Sequence[Point], goal: Goal) -> list[Score]:
        return [goal.score(trial) for trial in self._judged(points, goal)]


@contextmanager
def _importing(modules: Sequence[str]) -> Iterator[None]:
    """Import what the next stage needs, while this thread only waits for the workers."""
    with ThreadPoolExecutor(1) as thread:
        for module in modules:
            thread.submit(import_module, module)  # if it fails, it fails again where the module is used
        yield


def _tightening_notes(tightened: Goal, plan: CheckedPlan) -> Iterator[str]:
    for bound, verdict in zip(tightened.bounds, plan.check.verdicts, strict=True):
        if verdict.certain and not verdict.holds:
            figures = (verdict.limit, bound.limit, plan.estimate[bound.metric].mean, verdict.value)
            given, limit, found, checked = (f"{one:.{8 if bound.ceiling else 4}g}" for one in figures)
            yield (
                f"the search's bound on {bound.metric} was tightened from {given} to {limit}: it had found "
                f"{found} for an earlier plan, but {plan.check.histories:,} simulated histories gave "
                f"{checked}; a better plan may meet the bound as given, so raise method.histories or use a "
                "more accurate method"
            )
