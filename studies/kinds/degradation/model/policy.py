"""The policy table: how often to inspect, and from what level to replace."""

from .....kernels.degradation.model import NO_CHANGE, Mode, Model
from ....core import kind
from ....core.schema import Duration, NonNegative, Positive, Schema
from .system import System


class Policy(Schema):
    """An inspection policy.

    The accelerated settings apply from the inspection that detects the change of mode, and default to the
    nominal ones.
    """

    interval: Duration[Positive]
    threshold: NonNegative
    accelerated_interval: Duration[Positive] | None = None
    accelerated_threshold: NonNegative | None = None


Case = kind.Case[System, Policy, kind.Options]


def model_of(case: Case) -> Model:
    system, policy = case.system, case.policy
    nominal = Mode(system.nominal.shape, system.nominal.as_rate, policy.interval, policy.threshold)
    if system.accelerated is None or system.change_time is None:
        return Model(nominal, nominal, NO_CHANGE, system.failure_level)
    accelerated = Mode(
        system.accelerated.shape,
        system.accelerated.as_rate,
        policy.accelerated_interval or policy.interval,
        policy.threshold if policy.accelerated_threshold is None else policy.accelerated_threshold,
    )
    return Model(nominal, accelerated, system.change_time.packed, system.failure_level)
