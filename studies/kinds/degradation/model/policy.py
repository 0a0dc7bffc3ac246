"""The policy table: how often to inspect, and from what level to replace."""

from .....kernels.degradation.model import NO_CHANGE, Mode, Model
from ....core import kind
from ....core.schema import Duration, NonNegative, Number, Positive, Schema
from .system import Increments, System


class Policy(Schema):
    """An inspection policy.

    The accelerated settings apply from the inspection that detects the change of mode, and default to the
    nominal ones.
    """

    interval: Duration[Positive]
    threshold: Number
    accelerated_interval: Duration[Positive] | None = None
    accelerated_threshold: Number | None = None
    extra_interval: Duration[NonNegative] = 0.0
    extra_until: Positive | None = None
    """The wear, counted from `start_level`, at which the extra wait has shrunk to 0."""


Case = kind.Case[System, Policy, kind.Options]


def model_of(case: Case) -> Model:
    system, policy = case.system, case.policy

    def mode(wear: Increments, interval: float, threshold: float) -> Mode:
        return Mode(wear.as_shape, wear.as_rate, interval, system.wear_at(threshold), wear.power)

    nominal = accelerated = mode(system.nominal, policy.interval, policy.threshold)
    change = NO_CHANGE
    if system.accelerated is not None and system.change_time is not None:
        threshold = policy.threshold if policy.accelerated_threshold is None else policy.accelerated_threshold
        accelerated = mode(system.accelerated, policy.accelerated_interval or policy.interval, threshold)
        change = system.change_time.packed
    extra = (policy.extra_interval, policy.extra_until or system.failure_wear)
    return Model(nominal, accelerated, change, system.failure_wear, *extra, system.measurement_error)
