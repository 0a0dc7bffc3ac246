"""The final simulation, which checks a plan and its baseline on new, common random numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from ...kernels.common.arrays import Ints
from ...storage.runs.outcome import Outcome, Verdict
from ...studies.core.errors import WearplanError
from ...studies.core.kind import AnyCase
from ...studies.core.metrics import Z95, Metric, Tally, block_edges
from ...studies.core.schema import Tree
from ...studies.core.seeds import derive_seed
from ...studies.search.ranking import bounds_of
from ...studies.spec.study import Study
from .doubts import disagreement_warnings, scarcity_warnings
from .pool import Pool, map_in_order
from .progress import Progress

Simulator = Callable[[int, Ints], Tally]

_TASKS_PER_CHECK = 8  # so that a task takes a fraction of a second, and Ctrl-C acts quickly
_TIE = 1e-6  # a metric with no sampling error meets a bound within this relative tolerance
_MOST_WORK = 5  # the most work allowed, as a multiple of a default final simulation
_MORE_EVIDENCE = (4, 16)  # the multiples of its histories with which a check that narrowly misses is repeated
_SURE_MISS, _PRECISE_ENOUGH = 3.5, 0.01  # in standard errors; the half-width of an interval over the bound


def check_histories(study: Study, *others: AnyCase) -> int:
    """The number of histories for the final simulation.

    The default suits the study's own policy, and is reduced if one of `others` has far more events.
    """
    if study.options.histories:
        return study.options.histories
    default = study.kind.default_histories
    return min([default(study.case()), *(_MOST_WORK * default(case) for case in others)])


def simulator_of(study: Study, policy: Tree) -> Simulator:
    return partial(study.kind.simulate, study.case(policy))


def simulate(
    study: Study,
    simulator: Simulator,
    pool: Pool,
    progress: Progress,
    attempt: int = 0,
    histories: int = 0,
    purpose: str = "check",
) -> Tally:
    """Simulate histories on the pool. The result does not depend on how they are split among workers.

    Each `purpose` and `attempt` has its own random numbers.
    """
    histories = histories or check_histories(study)
    edges = block_edges(histories)
    checks = histories / study.kind.default_histories(study.case())
    wanted = max(2 * pool.slots, int(_TASKS_PER_CHECK * (checks if study.options.histories else 1)))
    cuts = np.unique(np.linspace(0, len(edges) - 1, min(wanted, len(edges)) + 1).astype(int))
    work = partial(simulator, derive_seed(study.search.seed, purpose, attempt))
    pieces = []
    progress.update("simulating", 0, histories)
    tallies = map_in_order(pool, work, [edges[first : last + 1] for first, last in pairwise(cuts)])
    for last, piece in zip(cuts[1:], tallies, strict=True):
        pieces.append(piece)
        progress.update("simulating", int(edges[last]), histories)
    tally = Tally.joined(pieces)
    if not np.isfinite(sum(np.square(totals).sum() for totals in tally.totals.values())):
        raise WearplanError("the simulated figures overflow; check the costs and laws, or use larger units")
    return tally


@dataclass(frozen=True)
class FinalSimulation:
    study: Study
    plan: Tally
    baseline: Tally | None
    histories: int

    @property
    def objective(self) -> Metric:
        return self.plan.metrics()[self.study.objectives[0].metric]

    @property
    def saving(self) -> Metric | None:
        objective = self.study.objectives[0]
        if self.baseline is None or objective.metric not in self.baseline.totals:
            return None
        better, worse = (self.plan, self.baseline) if objective.maximise else (self.baseline, self.plan)
        return better.minus(worse, objective.metric)

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        metrics, verdicts = self.plan.metrics(), []
        for bound in bounds_of(self.study, self.baseline.metrics() if self.baseline else {}):
            value = metrics[bound.metric]
            paired = (
                self.plan.minus(self.baseline, bound.metric, bound.given)
                if self.baseline and bound.is_ratio
                else value
            )
            if value.mean == 0:  # what was never seen has no pairs, and only its own interval bounds it
                paired = Metric(0.0, max(paired.stderr or 0.0, value.stderr or 0.0))
            margin = bound.sign * (bound.limit - value.mean)
            if max(abs(margin), paired.stderr or 0.0) <= _TIE * bound.size:
                margin, paired = 0.0, Metric(0.0, 0.0)
            verdicts.append(
                Verdict(bound.metric, bound.rule, bound.limit, value.mean, margin, paired.stderr or 0.0)
            )
        return tuple(verdicts)

    def outcome(self, policy: Tree, method: str, own: Metric | None) -> Outcome:
        """Build the run's outcome. `own` is the objective as estimated by the method that chose the plan."""
        verdicts = self.verdicts
        return Outcome(
            method=method,
            policy=policy,
            metrics=self.plan.metrics(),
            baseline_policy=self.study.baseline,
            baseline=self.baseline.metrics() if self.baseline else None,
            saving=self.saving,
            histories=self.histories,
            feasible=all(verdict.holds or not verdict.certain for verdict in verdicts),
            constraints=verdicts,
            warnings=(*self._warnings(method, own), *self._simulation_warnings(policy)),
        )

    def _simulation_warnings(self, policy: Tree) -> Iterator[str]:
        study = self.study
        yield from study.kind.simulation_warnings(study.case(policy))
        if study.baseline is not None and study.baseline != policy:
            for warning in study.kind.simulation_warnings(study.case(study.baseline)):
                yield f"for the baseline, {warning}"

    def _warnings(self, method: str, own: Metric | None) -> Iterator[str]:
        name, checked, saving = self.study.objectives[0].metric, self.objective, self.saving
        if own is not None:
            yield from disagreement_warnings(method, name, own, checked, self.study.ceiling_of(name))
        if saving and saving.interval and saving.interval[1] < 0 and not self.study.constraints:
            yield f"the baseline is better than this plan on {name}"
        yield from scarcity_warnings(self.study, self.plan.metrics())
        if self.baseline and self.baseline.metrics() != self.plan.metrics():
            yield from scarcity_warnings(self.study, self.baseline.metrics(), "for the baseline, ")
        for verdict in self.verdicts:
            if not verdict.certain:
                yield (
                    f"{verdict.metric} is so close to its limit that the simulation cannot tell whether the "
                    "constraint holds; raise method.histories to find out"
                )


def _is_narrow_miss(verdict: Verdict, is_first: bool, ceiling: float) -> bool:
    """Whether noise can explain a miss. After one repeat, that only counts while the noise is large."""
    is_rough = Z95 * verdict.stderr > _PRECISE_ENOUGH * abs(verdict.limit - ceiling)
    return 0 < -verdict.margin < _SURE_MISS * verdict.stderr and (is_first or is_rough)


class FinalSimulator:
    """Checks plans against the baseline, which is simulated once for each set of random numbers."""

    def __init__(self, study: Study, pool: Pool, progress: Progress) -> None:
        self._study, self._pool, self._progress = study, pool, progress
        self._baselines: dict[tuple[int, int], Tally] = {}

    def check(self, policy: Tree, attempt: int = 0, *, settle: bool = False) -> FinalSimulation:
        """Simulate a plan. With `settle`, a bound missed by what may be noise gets more histories."""
        study = self._study
        policies = [policy] if study.baseline is None else [policy, study.baseline]
        histories = check_histories(study, *map(study.case, policies))
        check = self.against_baseline(self._simulate(policy, attempt, histories), histories, attempt)
        most = _MORE_EVIDENCE[-1] * study.kind.default_histories(study.case(policy))
        for factor in _MORE_EVIDENCE if settle else ():
            more, is_first = min(factor * histories, most), check.histories == histories
            if more <= check.histories or not any(
                _is_narrow_miss(one, is_first, study.ceiling_of(one.metric)) for one in check.verdicts
            ):
                break
            check = self.against_baseline(self._simulate(policy, attempt, more), more, attempt)
        return check

    def against_baseline(self, plan: Tally, histories: int, attempt: int = 0) -> FinalSimulation:
        if self._study.baseline is not None and (attempt, histories) not in self._baselines:
            self._baselines[attempt, histories] = self._simulate(self._study.baseline, attempt, histories)
        return FinalSimulation(self._study, plan, self._baselines.get((attempt, histories)), histories)

    def _simulate(self, policy: Tree, attempt: int, histories: int) -> Tally:
        simulator = simulator_of(self._study, policy)
        return simulate(self._study, simulator, self._pool, self._progress, attempt, histories)
