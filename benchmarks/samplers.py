"""How far each sampler's best trial is above the best known plan, against trials and against seconds.

The samplers run alone, on one core and on coarse figures, without the polish that follows them in a run.
"""

import time
from collections.abc import Iterator

import numpy as np

from wearplan.studies import Study, load, revise
from wearplan.studies.search.budget import trial_budget
from wearplan.studies.search.proposer import Proposer
from wearplan.studies.search.ranking import Goal
from wearplan.studies.spec.method_choice import choose_method

from .harness import Figure

EXAMPLES = ["aircon-opportunistic", "track"]
SAMPLERS = ["annealing", "tpe", "cmaes", "random"]
SEEDS = range(5)
TRIALS = [100, 200, 500, 1000, 2000]
SECONDS = [0.3, 1, 3]


def check() -> Iterator[Figure]:
    for example in EXAMPLES:
        traces = {
            sampler: np.array(
                [
                    trace(revise(load(example), {"search": {"sampler": sampler, "seed": seed}}))
                    for seed in SEEDS
                ]
            )
            for sampler in SAMPLERS
        }
        best = min(runs[:, 1].min() for runs in traces.values())
        for sampler, runs in traces.items():
            yield from figures(f"{example}, {sampler}", runs[:, 0], 100 * (runs[:, 1] / best - 1))


def figures(name: str, seconds: np.ndarray, gaps: np.ndarray) -> Iterator[Figure]:
    budget = gaps.shape[1]
    for count in (count for count in TRIALS if count < budget):
        yield Figure(f"{name}: median gap at {count} trials", np.median(gaps[:, count - 1]), "%")
    for limit in SECONDS:
        reached = [row[clock <= limit].min() for clock, row in zip(seconds, gaps, strict=True)]
        yield Figure(f"{name}: median gap after {limit} s", np.median(reached), "%")
    yield Figure(f"{name}: median gap at the default {budget} trials", np.median(gaps[:, -1]), "%")
    yield Figure(f"{name}: worst gap there", gaps[:, -1].max(), "%")
    yield Figure(f"{name}: median time to get there", np.median(seconds[:, -1]), "s")


def trace(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """After each trial, the seconds spent and the lowest cost so far."""
    method, goal = choose_method(study).method, Goal(study.objectives)
    method.evaluate(study.case(), coarse=True)
    proposer, clock, costs = Proposer(study, [], slots=2), [], []
    start = time.process_time()
    for _ in range(trial_budget(study)):
        trial = proposer.ask(2)
        estimate = method.evaluate(study.case(study.policy_at(trial.point)), coarse=True)
        trial = goal.judge(trial.number, trial.point, estimate.metrics)
        proposer.tell(trial)
        clock.append(time.process_time() - start)
        costs.append(trial.values[0])
    return np.array(clock), np.minimum.accumulate(costs)
