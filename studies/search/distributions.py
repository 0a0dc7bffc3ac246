"""A study's parameters and trials in Optuna's terms."""

from collections.abc import Sequence

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution
from optuna.trial import FrozenTrial, TrialState, create_trial

from ..spec.ranges import Choices, Parameter
from .trial import Trial

Distributions = dict[str, BaseDistribution]


class _Shared(dict[str, BaseDistribution]):
    """Distributions that a deep copy shares. Optuna deep-copies every trial, which would slow a resume."""

    def __deepcopy__(self, memo: object) -> Distributions:
        return dict(self)


def distributions_of(parameters: Sequence[Parameter]) -> Distributions:
    distributions: Distributions = {}
    for parameter in parameters:
        domain = parameter.domain
        if isinstance(domain, Choices):
            distributions[parameter.name] = CategoricalDistribution(domain.choices)
        else:
            distributions[parameter.name] = FloatDistribution(domain.low, domain.top, domain.log, domain.step)
    return distributions


def frozen(trial: Trial, distributions: Distributions) -> FrozenTrial:
    state = TrialState.COMPLETE if trial.values else TrialState.FAIL if trial.finished else TrialState.RUNNING
    record = create_trial(
        state=state,
        values=trial.values,
        params=dict(zip(distributions, trial.point, strict=True)),
        distributions=distributions,
        user_attrs={"failure": trial.failure} if trial.failure else None,
        constraints=dict(trial.excesses),
    )
    record.number, record.distributions = trial.number, _Shared(distributions)
    if trial.ended:
        record.datetime_start, record.datetime_complete = trial.started or trial.ended, trial.ended
    return record
