"""Pricing many policies of one study on the workers."""

import math
import time
import tomllib
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import lru_cache

from ..studies.building import build
from ..studies.errors import WearplanError
from ..studies.estimates import Metric, block_edges
from ..studies.kind import MONTE_CARLO, AnyCase, Evaluator
from ..studies.methods import method_named
from ..studies.schema import Tree
from ..studies.seeds import derive_seed
from ..studies.study import Study
from .checking import check_histories
from .pool import Pool, WorkerLostError

Priced = Mapping[str, Metric] | str
"""The metrics that the search needs, or why there are none."""

_BATCH_SECONDS = 0.1  # a Dask task costs about 10 ms, and a kill loses what is in flight
# Simulated trials use this share of the check's histories, but no fewer than the floor.
_COARSE_SHARE, _FINE_SHARE, _FLOOR = 1 / 100, 1 / 16, 500


@dataclass(frozen=True)
class Job:
    """All that a worker needs. The study goes as text, which a worker parses once."""

    study: str
    method: str
    coarse: bool
    seed: int
    histories: int
    metrics: tuple[str, ...]
    policies: tuple[Tree, ...] = ()

    @classmethod
    def of(cls, study: Study, method: str, *, coarse: bool) -> "Job":
        """Every policy that is priced under one job meets the same random numbers."""
        histories = check_histories(study) if method == MONTE_CARLO else 0
        share = int(histories * (_COARSE_SHARE if coarse else _FINE_SHARE))
        metrics = (*(objective.metric for objective in study.objectives), *study.constraints)
        seed = derive_seed(study.search.seed, "coarse" if coarse else "fine")
        return cls(study.to_toml(), method, coarse, seed, max(share, min(histories, _FLOOR)), metrics)


@lru_cache(maxsize=4)
def _parsed(text: str) -> Study:
    return build(tomllib.loads(text))


def price_batch(job: Job) -> tuple[list[Priced], float]:
    """Runs on a worker. Returns each policy's outcome, and the seconds that the last one took."""
    study = _parsed(job.study)
    outcomes: list[Priced] = []
    start = time.perf_counter()
    for policy in job.policies:
        start = time.perf_counter()
        try:
            outcomes.append(_price(study, study.case(policy), job))
        except Exception as error:  # one bad policy must not end the study
            reason = str(error) if isinstance(error, WearplanError) else f"{type(error).__name__}: {error}"
            outcomes.append(reason)
    return outcomes, time.perf_counter() - start


def _price(study: Study, case: AnyCase, job: Job) -> Priced:
    method = method_named(study, job.method)
    metrics: Mapping[str, Metric]
    if isinstance(method, Evaluator):
        metrics = method.evaluate(case, coarse=job.coarse).metrics
    else:
        metrics = study.kind.simulate(case, job.seed, block_edges(job.histories, 64)).metrics()
    for name in job.metrics:
        if not math.isfinite(metrics[name].mean):
            return f"{job.method} gave {'NaN' if math.isnan(metrics[name].mean) else 'infinity'} for {name}"
    return {name: metrics[name] for name in job.metrics}


class Pricer:
    """Sends policies out in batches, each under a ticket of the caller's choice."""

    def __init__(self, pool: Pool, job: Job) -> None:
        self._pool, self._job = pool, job
        self._tasks: dict[Future[tuple[list[Priced], float]], dict[int, Tree]] = {}
        self._seconds = math.inf

    @property
    def tasks_in_flight(self) -> int:
        return len(self._tasks)

    def batch_size(self, available: int) -> int:
        """Enough to outweigh a task's overhead, if that still leaves two tasks for each slot."""
        return max(1, min(int(_BATCH_SECONDS / self._seconds), math.ceil(available / (2 * self._pool.slots))))

    def send(self, batch: dict[int, Tree]) -> None:
        self._tasks[self._pool.submit(price_batch, replace(self._job, policies=tuple(batch.values())))] = (
            batch
        )

    def receive(self) -> dict[int, Priced]:
        """Wait for some batches to end."""
        outcomes: dict[int, Priced] = {}
        for task in self._pool.wait(list(self._tasks)):
            batch = self._tasks.pop(task)
            try:
                priced, seconds = task.result()
            except WorkerLostError as error:
                if len(batch) == 1:
                    outcomes.update(dict.fromkeys(batch, str(error)))
                else:  # find the one that kills, and keep the rest
                    for ticket, policy in batch.items():
                        self.send({ticket: policy})
            else:
                self._seconds = max(seconds, 1e-6)
                outcomes.update(zip(batch, priced, strict=True))
        return outcomes

    def price(self, policies: Sequence[Tree]) -> list[Priced]:
        waiting, outcomes = list(enumerate(policies)), dict[int, Priced]()
        while waiting or self._tasks:
            while waiting and len(self._tasks) < 2 * self._pool.slots:
                size = self.batch_size(len(policies))
                self.send(dict(waiting[:size]))
                del waiting[:size]
            outcomes |= self.receive()
        return [outcomes[ticket] for ticket in range(len(policies))]

    def price_one(self, policy: Tree, what: str) -> Mapping[str, Metric]:
        (outcome,) = self.price([policy])
        if isinstance(outcome, str):
            raise WearplanError(f"{what} could not be priced: {outcome}")
        return outcome
