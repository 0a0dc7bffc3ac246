"""What makes one policy better than another: constraints first, then the objective."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..core.errors import Fault, InputError
from ..core.kind import Objective
from ..core.metrics import Metric
from ..spec.study import Study
from .trial import Point, Trial

_ROUNDING = 1e-9  # a plan that equals its bound meets it


class Score(NamedTuple):
    """A trial's rank: the constraint violation is compared first, then the loss. Lower is better."""

    violation: float
    loss: float


FAILED = Score(math.inf, math.inf)

Scorer = Callable[[Sequence[Point]], list[Score]]
"""Scores many points at once, so that they can be evaluated in parallel."""


@dataclass(frozen=True)
class Bound:
    """One side of a constraint. `rule` and `given` are as in the study; `limit` is in the metric's unit."""

    metric: str
    rule: str
    given: float
    limit: float
    ceiling: float = 0.0
    """As in `MetricDefinition`."""

    @property
    def size(self) -> float:
        """What a miss or a tolerance is a share of: the limit, or for an availability its gap to 1."""
        return abs(self.limit - self.ceiling)

    @property
    def name(self) -> str:
        return f"{self.metric}.{self.rule}"

    @property
    def sign(self) -> int:
        return 1 if self.rule.startswith("max") else -1

    @property
    def is_ratio(self) -> bool:
        return self.rule.endswith("_ratio")

    def excess(self, value: float) -> float:
        if self.size == 0:
            return self.sign * (value - self.limit)
        return self.sign * (value - self.limit) / self.size - _ROUNDING


def bounds_of(study: Study, baseline: Mapping[str, Metric]) -> tuple[Bound, ...]:
    """The study's constraints, with ratios taken of these baseline figures."""
    return tuple(
        Bound(
            metric,
            rule,
            given,
            given * baseline[metric].mean if rule.endswith("_ratio") else given,
            study.ceiling_of(metric),
        )
        for metric, constraint in study.constraints.items()
        for rule, given in constraint.bounds.items()
    )


def ratio_metrics(study: Study) -> list[str]:
    """The metrics that are bounded relative to the baseline."""
    constraints = study.constraints.items()
    return [metric for metric, one in constraints if one.max_ratio is not None or one.min_ratio is not None]


def refuse_ratios_to_zero(study: Study, baseline: Mapping[str, Metric]) -> None:
    problem = "the baseline's figure is 0, so a ratio to it means nothing; bound it with max or min"
    zeros = [metric for metric in ratio_metrics(study) if baseline[metric].mean == 0]
    if zeros:
        if baseline[zeros[0]].stderr is not None:
            problem += ", or raise method.histories if it is only too rare for the simulation"
        raise InputError(*(Fault(f"constraints.{metric}", problem, study.file) for metric in zeros))


@dataclass(frozen=True)
class Goal:
    objectives: tuple[Objective, ...]
    bounds: tuple[Bound, ...] = ()

    def judge(self, number: int, point: Point, outcome: Mapping[str, Metric] | str) -> Trial:
        """The finished trial, from its metrics or the reason why there are none."""
        if isinstance(outcome, str):
            return Trial(number, point, failure=outcome)
        values = tuple(outcome[objective.metric].mean for objective in self.objectives)
        excesses = {bound.name: bound.excess(outcome[bound.metric].mean) for bound in self.bounds}
        return Trial(number, point, values, excesses)

    def losses(self, values: Sequence[float]) -> tuple[float, ...]:
        """Return the objective values, negating those to maximise so that lower is always better."""
        return tuple(
            one.ceiling - value if one.maximise else value
            for one, value in zip(self.objectives, values, strict=True)
        )

    def score(self, trial: Trial) -> Score:
        if trial.values is None:
            return FAILED
        return Score(
            sum(max(excess, 0.0) for excess in trial.excesses.values()), self.losses(trial.values)[0]
        )
