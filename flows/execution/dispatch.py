"""The one dispatch between solving, simulating and deterministic methods.

Every command gets a study's figures from here, so each gives the same figures and the same warnings.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...storage.runs.methods_tried import MethodTried
from ...studies.core.errors import WearplanError
from ...studies.core.kind import AUTO, AnyCase, Evaluator, Solution
from ...studies.core.metrics import Metric, Tally, block_edges
from ...studies.spec.method_choice import method_named
from ...studies.spec.study import Study
from .doubts import disagreement_warnings, scarcity_warnings
from .final_simulation import check_histories, simulate, simulator_of
from .policy_choice import Chosen, choose_policy
from .pool import Pool, thread_pool
from .progress import Progress
from .solver_workspace import checkpoint_of, solve

TRIAL_BLOCKS = 64
"""A trial's histories are summed in this many blocks, which is enough for a rough standard error."""


@dataclass(frozen=True)
class MethodResult:
    """What a method says of a study that holds no range."""

    method: str
    """The method behind the figures. Where `auto` solves, it may differ from the one that it tried first."""
    metrics: Mapping[str, Metric]
    warnings: tuple[str, ...] = ()
    tally: Tally | None = None
    """The simulated totals behind `metrics`; None for a deterministic method."""
    histories: int | None = None
    solution: Solution | None = None
    """The policy that a solver found. `metrics` then come from simulating it."""
    methods_tried: tuple[MethodTried, ...] = ()


def apply_method(
    study: Study,
    method: str,
    pool: Pool,
    progress: Progress,
    *,
    checkpoint: Path | None = None,
    threads: int | None = None,
) -> MethodResult:
    """Evaluate the study's policy by `method`, or solve for the policy and then simulate it.

    Where the study leaves the solver to `auto`, `method` is only the first to be tried. A solver keeps its
    state at `checkpoint`. Its policy can be too large to send to the workers, so it is simulated on
    `threads` local threads, by default one for each core.
    """
    if evaluator := evaluator_named(study, method):
        estimate = evaluator.evaluate(study.case(), coarse=False)
        _require_finite(method, (metric.mean for metric in estimate.metrics.values()), "try monte-carlo")
        return MethodResult(
            method, evaluator.with_all_errors(study.case(), estimate).metrics, estimate.warnings
        )
    if not study.is_solved:
        tally = simulate(study, simulator_of(study, study.policy), pool, progress)
        warnings = (*study.kind.simulation_warnings(study.case()), *scarcity_warnings(study, tally.metrics()))
        return MethodResult(method, tally.metrics(), warnings, tally, check_histories(study))

    def solve_by(name: str) -> Solution:
        path = checkpoint if name == method or checkpoint is None else checkpoint_of(name, checkpoint)
        solution = solve(study, name, pool, progress, path)
        _require_finite(name, [solution.value], "check the costs and laws, or use another method")
        return solution

    with thread_pool(threads) as local:
        is_free = study.options.name == AUTO
        chosen = (
            choose_policy(study, method, solve_by, local, progress)
            if is_free
            else Chosen(method, solve_by(method))
        )
        method, solution = chosen.method, chosen.solution
        tally = simulate(study, solution.simulate, local, progress)
    metrics, objective = tally.metrics(), study.objectives[0].metric
    disagreement = disagreement_warnings(method, objective, Metric(solution.value), metrics[objective])
    warnings = (*solution.warnings, *disagreement, *scarcity_warnings(study, metrics))
    return MethodResult(method, metrics, warnings, tally, check_histories(study), solution, chosen.tried)


def trial_metrics(
    study: Study, method: str, case: AnyCase, *, coarse: bool, seed: int, histories: int
) -> Mapping[str, Metric]:
    """Evaluate one of many fixed policies on this thread. Only a simulation reads `seed` and `histories`."""
    if evaluator := evaluator_named(study, method):
        return evaluator.evaluate(case, coarse=coarse).metrics
    return study.kind.simulate(case, seed, block_edges(histories, TRIAL_BLOCKS)).metrics()


def evaluator_named(study: Study, method: str) -> Evaluator[Any, Any, Any] | None:
    """Return the deterministic method of this name, or None if the method simulates or solves."""
    found = method_named(study, method)
    return found if isinstance(found, Evaluator) else None


def _require_finite(method: str, figures: Iterable[float], remedy: str) -> None:
    if not all(map(math.isfinite, figures)):
        raise WearplanError(f"{method} gave a figure that is not finite; {remedy}")
