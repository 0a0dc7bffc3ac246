"""A policy as instructions in plain sentences."""

from collections.abc import Iterator

from ....plotting.phrases import every
from ..model.policy import Case


def instructions(case: Case) -> Iterator[str]:
    def replace_from(level: float) -> str:
        if level >= system.failure_level:
            return "replace the unit only once it has failed"
        if level == 0:
            return "replace the unit at each inspection"
        return f"replace the unit once its level has reached {level:,.12g} {system.level_unit}".strip()

    system, policy = case.system, case.policy
    yield f"Inspect {every(policy.interval, system.time_unit)}, and {replace_from(policy.threshold)}."
    changes = []
    if policy.accelerated_interval not in (None, policy.interval):
        changes.append(f"inspect {every(policy.accelerated_interval or 0.0, system.time_unit)}")
    if policy.accelerated_threshold not in (None, policy.threshold):
        changes.append(replace_from(policy.accelerated_threshold or 0.0))
    if changes:
        yield f"From the inspection that finds the wear accelerated, {', and '.join(changes)}."
