"""The `decomposition` method: find the parts' traffic, tune the free numbers, and simulate the result."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from .....core.kind import Solution, Solver, Workspace
from .....core.seeds import derive_seed
from .....core.tuning import Candidate, Search, tune
from ...features import DECOMPOSITION
from ...model.kernel_inputs import decomposed_rule, fixed_rule
from ...model.options import Case, Options
from ...model.policy import Policy
from ...model.system import System
from ...simulation.workload import count_events, histories_for
from ..resources import memory_allowed, too_large
from .clocks import sizes_of
from .policy import DecomposedPolicy
from .pricing import NO_CALLS, Numbers, Problem

_TRAFFIC_ROUNDS, _TUNING_ROUNDS = 4, 8
_TRAFFIC_EVENTS, _TRAFFIC_WORK, _FEWEST_LOGGED = 30_000, 4e6, 20
_CANDIDATE_WORK, _VALUE_WORK = 8e5, 2e7
_FEWEST_HISTORIES, _MOST_HISTORIES, _MOST_VALUE_HISTORIES = 60, 2000, 40_000
_VALUE_TASKS, _BATCHES = 4, 10
_COPIES = 8  # of the value functions, at most, in memory at one time


class Decomposition(Solver[System, Policy, Options]):
    name = "decomposition"
    features = DECOMPOSITION
    settings = ("steps",)

    def unmet_condition(self, case: Case) -> str | None:
        steps, nodes = sizes_of(case)
        needed = _COPIES * 8 * 2 * nodes * steps * len(case.system.parts)
        if needed <= memory_allowed():
            return None
        return f"a solve with {steps:,} steps {too_large(needed)}; lower method.steps"

    def solve(self, case: Case, seed: int, workspace: Workspace) -> Solution:
        import xarray as xr

        steps, given = sizes_of(case).steps, case.options.steps
        case = replace(case, options=case.options.model_copy(update={"name": self.name, "steps": steps}))
        problem = _settled_problem(case, seed, workspace)
        histories = int(np.clip(histories_for(case, _CANDIDATE_WORK), _FEWEST_HISTORIES, _MOST_HISTORIES))
        numbers = tune(partial(_cost, problem, histories), _search(case), seed, workspace)
        # The tuning's own costs flatter its choice, so the value comes from fresh histories.
        histories = int(min(histories_for(case, _VALUE_WORK), _MOST_VALUE_HISTORIES)) // _VALUE_TASKS
        fresh = [Candidate(numbers, derive_seed(seed, "value", task)) for task in range(_VALUE_TASKS)]
        batches = partial(_batch_costs, problem, max(histories, _FEWEST_HISTORIES))
        costs = np.ravel(list(workspace.map(batches, fresh)))
        policy = DecomposedPolicy(case, problem.tables(Numbers(*numbers)))
        warnings = []
        if given and given != steps:
            warnings.append(
                f"method.steps is too small for the {self.name} solver, which took {steps:,} steps"
            )
        solution = policy.solution(max(float(costs.mean()), 0.0), xr.Dataset(), warnings, seed, workspace)
        error = float(costs.std(ddof=1) / np.sqrt(len(costs)))
        return replace(solution, findings={**solution.findings, "value_stderr": error})


def _settled_problem(case: Case, seed: int, workspace: Workspace) -> Problem:
    """Start from the visits of a fixed rule, and then let the policy and its visits adapt to each other."""
    histories = int(min(_TRAFFIC_EVENTS / count_events(case), histories_for(case, _TRAFFIC_WORK)))
    histories = max(histories, _FEWEST_LOGGED)
    seed = derive_seed(seed, "traffic")
    problem = Problem.of(
        case, fixed_rule(replace(case, policy=Policy(kind="on-degradation"))), seed, histories
    )
    for done in range(_TRAFFIC_ROUNDS):
        workspace.progress("solving", done, _TRAFFIC_ROUNDS)
        problem = problem.under(decomposed_rule(problem.tables(Numbers(saving=-0.2))), seed, histories)
    return problem


def _search(case: Case) -> Search:
    stable = float(case.policy.when_stable)
    degraded = float(any(part.degraded_life for part in case.system.parts.values()))
    calls = max(stable, degraded)
    spreads = Numbers(0.4, 0.4, 0.5 * calls, 0.3 * calls, 0.1 * stable, 0.1 * degraded, 0.2)
    starts = [Numbers(saving=-0.2), Numbers(saving=-0.2, visit_rate=0.5, failure=-0.3)]
    if calls:
        starts += [Numbers(saving=-0.6, call=-0.7), Numbers(saving=NO_CALLS * 2, call=5.0)]
    return Search([np.array(numbers) for numbers in starts], np.array(spreads), _TUNING_ROUNDS)


def _cost(problem: Problem, histories: int, candidate: Candidate) -> float:
    rule = decomposed_rule(problem.tables(Numbers(*candidate.numbers)))
    return problem.simulated_cost(rule, candidate.seed, histories)


def _batch_costs(problem: Problem, histories: int, candidate: Candidate) -> list[float]:
    """The cost in each of several independent batches, whose spread gives the error of their mean."""
    rule = decomposed_rule(problem.tables(Numbers(*candidate.numbers)))
    seeds = (derive_seed(candidate.seed, batch) for batch in range(_BATCHES))
    return [problem.simulated_cost(rule, seed, histories // _BATCHES) for seed in seeds]
