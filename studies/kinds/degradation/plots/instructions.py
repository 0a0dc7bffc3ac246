"""A policy as instructions in plain sentences."""

from collections.abc import Iterator

from ....plotting.phrases import duration, every
from ..model.policy import Case
from ..model.system import Increments, System


def instructions(case: Case) -> Iterator[str]:
    system, policy = case.system, case.policy
    if policy.extra_interval:
        yield f"{_inspect(case, policy.interval).replace('i', 'I', 1)}."
        yield f"{_replace_from(system, policy.threshold).replace('r', 'R', 1)}."
    else:
        period = every(policy.interval, system.time_unit)
        yield f"Inspect {period}, and {_replace_from(system, policy.threshold)}."
    changes = []
    if policy.accelerated_interval is not None and policy.accelerated_interval != policy.interval:
        changes.append(_inspect(case, policy.accelerated_interval))
    if policy.accelerated_threshold is not None and policy.accelerated_threshold != policy.threshold:
        changes.append(_replace_from(system, policy.accelerated_threshold))
    if changes:
        yield f"From the inspection that finds the wear accelerated, {', and '.join(changes)}."
    later = f", and of {_pace(system, system.accelerated)} once accelerated" if system.accelerated else ""
    yield f"This assumes a mean rate of wear of {_pace(system, system.nominal)}{later}."


def level_words(system: System, level: float, digits: int = 12) -> str:
    return f"{level:,.{digits}g} {system.level_unit}".strip()


def _inspect(case: Case, interval: float) -> str:
    system, policy, unit = case.system, case.policy, case.system.time_unit
    if not (policy.extra_interval and policy.extra_until):
        return f"inspect {every(interval, unit)}"
    thresholds = {policy.threshold, policy.accelerated_threshold} - {None}
    wear = min(policy.extra_until, max(system.wear_at(one or 0.0) for one in thresholds))
    longest = interval + policy.extra_interval
    shortest = longest - policy.extra_interval * wear / policy.extra_until
    if wear == 0:
        return f"inspect {every(longest, unit)}"
    return (
        f"inspect sooner as wear grows: wait {duration(longest, unit)} at the level "
        f"{level_words(system, system.start_level)} (new), and less in proportion to the wear, down to "
        f"{duration(float(f'{shortest:.4g}'), unit)} at {level_words(system, system.level_at(wear))}"
        + " and beyond"
        * (wear == policy.extra_until)
    )


def _replace_from(system: System, level: float) -> str:
    if level == system.failure_level:
        return "replace the unit only once it has failed"
    if level == system.start_level:
        return "replace the unit at each inspection"
    moved = "reached" if system.direction > 0 else "fallen to"
    return f"replace the unit once its level has {moved} {level_words(system, level)}"


def _pace(system: System, mode: Increments) -> str:
    wear, unit = level_words(system, mode.speed, 4), system.time_unit or "unit of time"
    if mode.power == 1:
        return f"{wear} per {unit}"
    return f"{wear} in the first {unit} (the mean wear grows as the age to the power {mode.power:.4g})"
