"""Errors and warnings for a policy on a `degradation` system."""

from collections.abc import Iterator

from ....core.errors import Fault
from ...plausibility import life_warnings
from .policy import Case, model_of

_WIDEST_RATIO = 1e9
_MOST_LIVES = 10  # warn if the mean increment over one interval exceeds this many failure levels
_MOST_INSPECTIONS = 20_000  # warn if the time to failure exceeds this many intervals


def faults(case: Case) -> Iterator[Fault]:
    system, policy = case.system, case.policy
    for key in ("threshold", "accelerated_threshold"):
        if (threshold := getattr(policy, key) or 0.0) > system.failure_level:
            yield Fault(
                key,
                f"{threshold:.12g} is above the failure level ({system.failure_level:.12g}), where the "
                "unit is replaced anyway; lower it, or give that level itself to replace on failure only",
            )
    for key in ("accelerated_interval", "accelerated_threshold"):
        if system.accelerated is None and getattr(policy, key) is not None:
            yield Fault(key, "the system has one mode; remove this, or give it accelerated and change_time")
    yield from _interval_faults(case)


def warnings(case: Case) -> Iterator[str]:
    system = case.system
    if system.accelerated is not None and system.accelerated.speed < system.nominal.speed * (1 - 1e-9):
        yield (
            f"the accelerated mode gains {system.accelerated.speed:.4g} per "
            f"{system.time_unit or 'unit of time'}, less than the nominal one ({system.nominal.speed:.4g}); "
            "check that rate and scale are not swapped (scale is 1 / rate)"
        )
    if (gain := system.nominal.speed * case.policy.interval) > _MOST_LIVES * system.failure_level:
        yield (
            f"the nominal mode gains {gain:.4g} on average in an interval of {case.policy.interval:.4g}, far "
            f"beyond the failure level ({system.failure_level:.4g}); check the units, and that rate and "
            "scale are not swapped (scale is 1 / rate)"
        )
    life = (system.nominal.as_rate * system.failure_level + 1) / system.nominal.shape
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


def _interval_faults(case: Case) -> Iterator[Fault]:
    """Report an interval so far from the time to failure that counts and dates would lose precision."""
    model = model_of(case)
    later = "interval" if case.policy.accelerated_interval is None else "accelerated_interval"
    for key, mode in (("interval", model.nominal), (later, model.accelerated)):
        life = (mode.rate * model.failure_level + 1) / mode.shape
        if not life / _WIDEST_RATIO <= mode.interval <= life * _WIDEST_RATIO:
            length = "short" if mode.interval < life else "long"
            yield Fault(
                key,
                f"{mode.interval:g} is too {length} for a process that takes about {life:.3g} to fail; "
                "keep within a factor of 10⁹ of that, and check the units of shape, rate and failure_level",
            )
            return
