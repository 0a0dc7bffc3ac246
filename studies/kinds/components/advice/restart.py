"""What is left of a case from a later time: its calendar, and its parts at the ages that they have then."""

import math
from dataclasses import replace

from .....kernels.common.arrays import Floats
from .....kernels.components.common.ties import TIE
from ..model.options import Case, Options
from ..model.policy import DynamicPolicy, Policy, ResumedPolicy
from ..model.system import System


def starting_at(case: Case, time: float, ages: Floats) -> Case:
    """What is left of a case at `time`, when its physical parts have these `ages`."""
    system, policy = case.system, case.policy
    parts = {
        name: part.model_copy(update={"age": tuple(ages[system.layout.named == index].tolist())})
        for index, (name, part) in enumerate(system.parts.items())
    }
    keys = {key: getattr(system, key) for key in System.model_fields}
    keys.update(parts=parts, horizon=system.horizon - time)
    # A copy would keep the layout, which holds the old ages.
    left = System.model_construct(system.model_fields_set, **keys)
    dates = {
        "first_visit": max(next_periodic_date(policy, time) - time, 0.0),
        "overhauls": tuple(max(date - time, 0.0) for date in policy.overhauls if date >= time * (1 - TIE)),
    }
    policy = policy.model_copy(update=dates)
    if isinstance(policy, DynamicPolicy):
        policy = policy.model_copy(update={"tables": policy.tables._replace(start=float(time))})
    if policy.test_period and time > 0:
        policy = ResumedPolicy.model_construct(**dict(policy), elapsed=time)
    return replace(case, system=left, policy=policy, options=Options())


def next_planned_date(policy: Policy, time: float) -> float:
    """The first overhaul or periodic visit at `time` or later."""
    overhauls = (date for date in policy.overhauls if date >= time * (1 - TIE))
    return min([next_periodic_date(policy, time), *overhauls])


def next_periodic_date(policy: Policy, time: float) -> float:
    first, since = policy.first_periodic_visit, time * (1 - TIE)
    if first >= since:
        return first
    return first + policy.period * max(math.ceil((since - first) / policy.period), 1)
