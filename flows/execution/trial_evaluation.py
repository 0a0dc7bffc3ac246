"""Evaluating many policies of one study on the workers."""

import math
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from ...studies.core.errors import WearplanError
from ...studies.core.kind import MONTE_CARLO, AnyCase
from ...studies.core.metrics import Metric
from ...studies.core.schema import Tree
from ...studies.core.seeds import derive_seed
from ...studies.spec.build import build
from ...studies.spec.study import Study
from .batches import Batcher
from .dispatch import trial_metrics
from .final_simulation import check_histories
from .pool import Pool

TrialResult = Mapping[str, Metric] | str
"""The metrics that the search needs, or why there are none."""

# Simulated trials use this share of the check's histories, but no fewer than the floor.
_COARSE_SHARE, _FINE_SHARE, _FLOOR = 1 / 100, 1 / 16, 500
# A policy with far more events than the mid-range one gets fewer histories, to cap its work at this multiple.
_MOST_WORK, _FEWEST = 5, 16


@dataclass(frozen=True)
class TrialSettings:
    """All that a worker needs. The study goes as text, which a worker parses once."""

    study: str
    method: str
    coarse: bool
    seed: int
    histories: int
    metrics: tuple[str, ...]

    @classmethod
    def of(cls, study: Study, method: str, *, coarse: bool) -> "TrialSettings":
        """Build the settings. All policies evaluated with them use common random numbers."""
        histories = check_histories(study) if method == MONTE_CARLO else 0
        share = int(histories * (_COARSE_SHARE if coarse else _FINE_SHARE))
        stretch = study.kind.history_stretch(study.case()) if method == MONTE_CARLO else 1.0
        floor = max(round(_FLOOR / stretch), _FEWEST)
        seed = derive_seed(study.search.seed, "coarse" if coarse else "fine")
        histories = max(share, min(histories, floor))
        return cls(study.central.to_toml(), method, coarse, seed, histories, study.judged_metrics)


@lru_cache(maxsize=4)
def parsed(text: str) -> Study:
    return build(tomllib.loads(text))


def _evaluate_policy(job: TrialSettings, policy: Tree) -> TrialResult:
    study = parsed(job.study)
    case = study.case(policy)
    if job.method == MONTE_CARLO:  # the end of a range can hold a thousand times the events of its middle
        share = _MOST_WORK * study.kind.default_histories(case) / study.kind.default_histories(study.case())
        job = replace(job, histories=min(job.histories, max(int(share * job.histories), _FEWEST)))
    return evaluate_case(study, case, job)


def evaluate_case(study: Study, case: AnyCase, job: TrialSettings) -> TrialResult:
    metrics = trial_metrics(
        study, job.method, case, coarse=job.coarse, seed=job.seed, histories=job.histories
    )
    for name in job.metrics:
        if name not in metrics:
            return f"{job.method} does not give {name} for this study; use {MONTE_CARLO}"
        if not math.isfinite(metrics[name].mean):
            return f"{job.method} gave {'NaN' if math.isnan(metrics[name].mean) else 'infinity'} for {name}"
    return {name: metrics[name] for name in job.metrics}


class TrialEvaluator(Batcher[Tree, Mapping[str, Metric]]):
    def __init__(self, pool: Pool, job: TrialSettings | Callable[[Tree], TrialResult]) -> None:
        super().__init__(pool, partial(_evaluate_policy, job) if isinstance(job, TrialSettings) else job)

    def evaluate_one(self, policy: Tree, what: str) -> Mapping[str, Metric]:
        (outcome,) = self.map([policy])
        if isinstance(outcome, str):
            raise WearplanError(f"{what} could not be evaluated: {outcome}")
        return outcome
