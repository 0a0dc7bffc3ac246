"""How `auto` chooses a dynamic policy: it solves by each method that is worth trying, and keeps the best.

The candidates are simulated on common random numbers, which the final check does not use. The best solver's
policy then meets the simple rules in the same way, and a rule that beats it takes its place.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ...storage.runs.methods_tried import MethodTried
from ...studies.core.kind import Solution
from ...studies.core.metrics import Z95, Metric, Tally, is_seen_too_seldom
from ...studies.core.simple_rules import SIMPLE_RULE, SimpleRule
from ...studies.spec.method_choice import solvers_for
from ...studies.spec.study import Study
from .doubts import disagreement_warnings
from .final_simulation import FinalSimulation, Simulator, check_histories, simulate
from .pool import Pool
from .progress import Progress

NEGLIGIBLE = 1e-3
"""A rule that gains less than this share of the objective is not said to beat a converged solver."""

_SCREENING_SHARE, _FEWEST_HISTORIES = 1 / 8, 200
_CLEARLY_WORSE = 4.0  # standard errors


@dataclass(frozen=True)
class Chosen:
    method: str
    solution: Solution
    tried: tuple[MethodTried, ...] = ()


@dataclass(eq=False)
class _Candidate:
    method: str
    simulate: Simulator
    tallies: dict[int, Tally] = field(default_factory=dict)
    """Its simulations so far, by their number of histories."""


def choose_policy(
    study: Study, first: str, solve: Callable[[str], Solution], pool: Pool, progress: Progress
) -> Chosen:
    """Solve by the method `first`, and by the others unless it converges. `pool` runs the simulations."""
    race, solutions = _Race(study, pool, progress), dict[_Candidate, Solution]()
    left_out, converged = solvers_for(study, first), None
    for name in dict.fromkeys([first, *left_out]):
        if left_out[name] is None and converged:
            left_out[name] = f"the {converged.method} solver had already converged"
        elif left_out[name] is None:
            solution = solve(name)
            solutions[candidate := _Candidate(name, solution.simulate)] = solution
            if solution.is_converged and race.confirms(candidate, solution.value):
                converged = candidate
    solver = race.best(list(solutions), is_settled=converged is next(iter(solutions)))
    progress.update("tuning simple rules")
    rules = list(solutions[solver].simple_rules())
    rivals = {_Candidate(SIMPLE_RULE, rule.simulate): rule for rule in rules if rule.as_solution}
    winner, candidates = solver, {one.method: one for one in solutions}
    if rivals:
        winner = race.best([solver, *rivals], is_settled=solver is converged)
        candidates[SIMPLE_RULE] = max(rivals, key=lambda one: race.standing(one, winner))
        left_out[SIMPLE_RULE] = None
    tried = tuple(
        MethodTried(name, reason=reason) if reason else race.result(candidates[name], winner)
        for name, reason in left_out.items()
    )
    if winner is solver:
        return Chosen(solver.method, replace(solutions[solver], simple_rules=lambda: rules), tried)
    return Chosen(SIMPLE_RULE, _adopted(study, rivals[winner], rules, race.objective(winner).mean), tried)


def _adopted(study: Study, rule: SimpleRule, rules: Sequence[SimpleRule], value: float) -> Solution:
    """The rule as the solved policy. It is then its own summary in words."""
    assert rule.as_solution
    solution: Solution = rule.as_solution(study.search.seed)
    compared = [replace(rule, is_summary=True), *(one for one in rules if not one.is_summary)]
    return replace(solution, value=value, simple_rules=lambda: compared)


class _Race:
    """Compares candidates. A small simulation comes first, so that the clear losers cost little."""

    def __init__(self, study: Study, pool: Pool, progress: Progress) -> None:
        self._study, self._pool, self._progress = study, pool, progress
        self._metric = study.objectives[0].metric
        self._checked, self._usual = check_histories(study), study.kind.default_histories(study.case())
        share = int(min(self._checked, self._usual) * _SCREENING_SHARE)
        self._screened = min(max(share, _FEWEST_HISTORIES), self._usual)

    def confirms(self, candidate: _Candidate, value: float) -> bool:
        """Whether simulating a solver's policy gives the solver's own value."""
        simulated = self._tally(candidate, self._screened).metrics()[self._metric]
        return not any(disagreement_warnings(candidate.method, self._metric, Metric(value), simulated))

    def best(self, candidates: Sequence[_Candidate], *, is_settled: bool) -> _Candidate:
        """The best candidate. If `is_settled`, the first is all but optimal, so it must clearly lose."""
        first, *others = candidates
        if not others:
            return first
        leader = min(candidates, key=lambda one: self._loss(one, first, self._screened).mean)
        close = [
            one for one in others if not _exceeds(self._loss(one, leader, self._screened), _CLEARLY_WORSE)
        ]
        histories = max(self._checked, self._screened if is_settled and leader is first else self._usual)
        gains = {one: self._gain(one, first, histories) for one in close}
        leader = max(close, key=lambda one: gains[one].mean, default=first)
        if leader is first or not _exceeds(gains[leader], Z95 if is_settled else 0.0):
            return first
        is_negligible = gains[leader].mean <= NEGLIGIBLE * abs(self.objective(leader).mean)
        return first if is_settled and is_negligible else leader

    def objective(self, candidate: _Candidate) -> Metric:
        return self._tally(candidate, self._histories(candidate)).metrics()[self._metric]

    def standing(self, candidate: _Candidate, winner: _Candidate) -> tuple[bool, int, float]:
        """Larger for a candidate that got further, and among those for one that lost less."""
        histories = self._histories(candidate)
        return candidate is winner, histories, -self._loss(candidate, winner, histories).mean

    def result(self, candidate: _Candidate, winner: _Candidate) -> MethodTried:
        if candidate is winner:
            return MethodTried(candidate.method, is_chosen=True)
        return MethodTried(candidate.method, loss=self._loss(candidate, winner, self._histories(candidate)))

    def _histories(self, candidate: _Candidate) -> int:
        return max(candidate.tallies, default=self._screened)

    def _gain(self, challenger: _Candidate, holder: _Candidate, histories: int) -> Metric:
        """What the challenger gains, less what it may lose by events that the simulation seldom saw."""
        gain = self._loss(holder, challenger, histories)
        unseen = sum(
            Z95 * (metric.stderr or 0.0)
            for name, metric in self._tally(challenger, histories).metrics().items()
            if name.startswith(f"{self._metric}.") and is_seen_too_seldom(metric)
        )
        return Metric(gain.mean - unseen, gain.stderr)

    def _loss(self, candidate: _Candidate, other: _Candidate, histories: int) -> Metric:
        """How much worse the candidate is than the other."""
        tallies = self._tally(other, histories), self._tally(candidate, histories)
        loss = FinalSimulation(self._study, *tallies, histories).saving
        assert loss is not None
        return loss

    def _tally(self, candidate: _Candidate, histories: int) -> Tally:
        if histories not in candidate.tallies:
            self._progress.update("comparing policies")
            candidate.tallies[histories] = simulate(
                self._study, candidate.simulate, self._pool, Progress(), histories=histories, purpose="choice"
            )
        return candidate.tallies[histories]


def _exceeds(loss: Metric, standard_errors: float) -> bool:
    return loss.mean > standard_errors * (loss.stderr or 0.0)
