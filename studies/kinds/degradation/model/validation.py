"""Errors and warnings for a policy on a `degradation` system."""

import math
from collections.abc import Iterator

from .....kernels.degradation.model import Mode, Model, is_plain, life_of
from ....core.errors import Fault
from ...plausibility import life_warnings
from .policy import Case, model_of

_WIDEST_RATIO = 1e9
_MOST_LIVES = 10  # warn if the mean increment over one interval exceeds this many failure levels
_MOST_INSPECTIONS = 20_000  # warn if the time to failure exceeds this many intervals
_MOST_STEPS = 1_000_000  # of a cycle that is simulated one inspection at a time


def faults(case: Case) -> Iterator[Fault]:
    system, policy = case.system, case.policy
    beyond, short, back = ("above", "below", "lower") if system.direction > 0 else ("below", "above", "raise")
    for key in ("threshold", "accelerated_threshold"):
        if (threshold := getattr(policy, key)) is None:
            continue
        if system.wear_at(threshold) > system.failure_wear:
            yield Fault(
                key,
                f"{threshold:.12g} is {beyond} the failure level ({system.failure_level:.12g}), where the "
                f"unit is replaced anyway; {back} it, or give that level itself to replace on failure only",
            )
        elif system.wear_at(threshold) < 0:
            yield Fault(
                key,
                f"cannot be {short} start_level, the level when new (got {threshold:.12g}); give a level "
                f"from {system.start_level:.12g} to {system.failure_level:.12g}",
            )
    if policy.extra_interval and policy.extra_until is None:
        yield Fault("extra_until", "is missing; add the wear at which the extra wait has shrunk to 0")
    for key in ("accelerated_interval", "accelerated_threshold"):
        if system.accelerated is None and getattr(policy, key) is not None:
            yield Fault(key, "the system has one mode; remove this, or give it accelerated and change_time")
    yield from _interval_faults(case)


def warnings(case: Case) -> Iterator[str]:
    system, model = case.system, model_of(case)
    life, unit = life_of(model.nominal, model.failure_level), system.time_unit or "unit of time"
    nominal, accelerated = (_mean_rate(mode, life) for mode in (model.nominal, model.accelerated))
    swapped = "that rate and scale are not swapped (scale is 1 / rate)"
    if accelerated < nominal * (1 - 1e-9):
        yield (
            f"the accelerated mode gains {accelerated:.4g} per {unit}, less than the nominal one "
            f"({nominal:.4g}); check {'both mean rates' if system.nominal.mean_rate else swapped}"
        )
    if (gain := system.nominal.speed * case.policy.interval**system.nominal.power) > (
        _MOST_LIVES * system.failure_wear
    ):
        yield (
            f"the nominal mode gains {gain:.4g} on average in an interval of {case.policy.interval:.4g}, far "
            f"beyond the failure level ({system.failure_level:.4g}); check the units"
            + ("" if system.nominal.mean_rate else f", and {swapped}")
        )
    if case.policy.extra_until and "extra_interval" not in case.policy.model_fields_set:
        yield "extra_until changes nothing without extra_interval; add that, or remove it"
    yield from _extra_until_warnings(case)
    if life > _MOST_INSPECTIONS * case.policy.interval:
        yield (
            f"the nominal mode takes about {life:.3g} to reach the failure level, far longer than the "
            f"interval ({case.policy.interval:.4g}); check that shape and interval use the same unit of time"
        )
    if system.change_time is not None:
        change = {"system.change_time": system.change_time}
        yield from life_warnings(change, life, span_name="the time to failure in the nominal mode")
    if not any(dict(system.costs).values()):
        yield "every cost is 0, so every policy costs the same; add a [costs] table to the system"


def _extra_until_warnings(case: Case) -> Iterator[str]:
    """Warn if `extra_until` could have been meant as a level, as thresholds are, and would then differ."""
    system, until = case.system, case.policy.extra_until
    if until is None or not case.policy.extra_interval:
        return
    wear = system.wear_at(until)
    if 0 < wear <= system.failure_wear and not math.isclose(wear, until):
        yield (
            f"extra_until is an amount of wear, not a level, so {until:.6g} ends the extra wait at the level "
            f"{system.level_at(until):.6g}; to end it at the level {until:.6g}, give {wear:.6g}"
        )


def _interval_faults(case: Case) -> Iterator[Fault]:
    """Report an interval so far from the time to failure that counts and dates would lose precision."""
    model = model_of(case)
    later = "interval" if case.policy.accelerated_interval is None else "accelerated_interval"
    for key, mode in (("interval", model.nominal), (later, model.accelerated)):
        life = life_of(mode, model.failure_level)
        if not life / _WIDEST_RATIO <= mode.interval <= life * _WIDEST_RATIO:
            length = "short" if mode.interval < life else "long"
            yield Fault(
                key,
                f"{mode.interval:g} is too {length} for a process that takes about {life:.3g} to fail; "
                "keep within a factor of 10⁹ of that, and check the units of shape, rate and failure_level",
            )
            return
    if model.extra_interval > life_of(model.nominal, model.failure_level) * _WIDEST_RATIO:
        yield Fault("extra_interval", f"{model.extra_interval:g} is far too long; check its unit")
    if not is_plain(model) and (count := inspections_per_cycle(model)) > _MOST_STEPS:
        yield Fault(
            "interval",
            f"gives about {count:.2g} inspections in a life; with power, extra_interval or measurement_error "
            f"there can be at most {_MOST_STEPS:,}, so give a longer interval",
        )


def inspections_per_cycle(model: Model) -> float:
    """A generous estimate of how many inspections a cycle holds."""
    return 1 + max(
        life_of(one, model.failure_level) / one.interval for one in (model.nominal, model.accelerated)
    )


def _mean_rate(mode: Mode, age: float) -> float:
    """How fast the mean wear grows at this age."""
    return float(mode.shape / mode.rate * mode.power * age ** (mode.power - 1))
