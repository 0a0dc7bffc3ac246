"""A rule of limits, as settings and as plain sentences."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from .....kernels.common.arrays import Floats
from .....kernels.multistate.equipment import DEGRADED, FAILED, STABLE
from .....kernels.multistate.limits import Limits
from ....core.schema import NEVER, Tree
from ....core.simple_rules import SimpleRule
from ....plotting.phrases import duration, listed
from ..model.kernel_inputs import STAGES, limited_rule
from ..model.options import Case
from ..simulation.metrics import simulate
from .stored_limits import limits_solution

_MOST_PARTS = 8  # in one sentence


def limits_rule(case: Case, limits: Limits, *, is_summary: bool = False) -> SimpleRule:
    sentences = tuple(_recalls(case, limits) if case.policy.stops else _visits(case, limits))
    simulator = partial(simulate, case, limited_rule(limits))
    as_solution = partial(limits_solution, case, limits)
    return SimpleRule(_settings(case, limits), sentences, simulator, is_summary, as_solution)


def _settings(case: Case, limits: Limits) -> Tree:
    action = "recall" if case.policy.stops else "visit"
    waits = _by_part(case, limits.visit_at[:, DEGRADED])
    settings: Tree = {
        "recall_date" if case.policy.stops else "period": limits.period,
        f"{action}_when_degraded_for": {
            name: waits.get(name, NEVER) for name, part in case.system.parts.items() if part.degraded_life
        },
        f"{action}_at_age": _by_part(case, limits.visit_at[:, STABLE]),
        "renew_at_any_visit_from_age": _by_part(case, limits.renew_at),
    }
    for stage, date in zip(STAGES, limits.last_date.tolist(), strict=True):
        settings[f"last_date_for_{stage}_parts"] = max(date, 0.0)
    return {key: value for key, value in settings.items() if value not in ({}, math.inf)}


def _recalls(case: Case, limits: Limits) -> Iterator[str]:
    unit = case.system.time_unit
    if not limits.visit_at[:, STABLE].any():
        yield "Recall every unit at once."
        return
    if limits.period < math.inf:
        yield f"Recall a unit that is still stable after {duration(limits.period, unit)} of service."
    else:
        yield "Leave a stable unit in service."
    yield from _on_degrading(case, limits, "Recall a unit")


def _visits(case: Case, limits: Limits) -> Iterator[str]:
    def until(stage: int) -> str:
        left = case.system.horizon - limits.last_date[stage]
        return f", except in the last {duration(left, case.system.time_unit)}" if left > 0 else ""

    if limits.last_date[FAILED] < 0:
        yield "Leave the equipment failed when it fails."
    else:
        yield f"Go to the workshop as soon as the equipment fails{until(FAILED)}."
    if limits.last_date[DEGRADED] >= 0:
        yield from _on_degrading(case, limits, "Go", until(DEGRADED))
    ages = _by_part(case, limits.visit_at[:, STABLE]) if limits.last_date[STABLE] >= 0 else {}
    if limits.period < math.inf:
        yield f"Go every {duration(limits.period, case.system.time_unit)}{until(STABLE)}."
    if ages:
        reached = [f"{name} is {_about(case, age)} old" for name, age in ages.items()]
        yield f"Go when {_any_of(reached)}{until(STABLE)}."
    if not case.policy.when_stable and limits.period == math.inf and not ages:
        yield "Plan no visit while the equipment is stable (policy.when_stable = true would allow one)."
    limit_ages = _by_part(case, np.minimum(limits.renew_at, limits.visit_at[:, STABLE]))
    yield "At a visit, renew every part that is failed or degraded."
    if limit_ages and limits.last_date[STABLE] >= 0:
        old = [
            f"{name} from an age of {_about(case, age)}" if age else f"{name} at any age"
            for name, age in limit_ages.items()
        ]
        yield f"Also renew {listed(_shortened(old))}{until(STABLE)}."


def _on_degrading(case: Case, limits: Limits, verb: str, until: str = "") -> Iterator[str]:
    waits = _by_part(case, limits.visit_at[:, DEGRADED])
    if at_once := [name for name, wait in waits.items() if not wait]:
        yield f"{verb} as soon as {_any_of(at_once)} degrades{until}."
    if later := [
        f"{name} has been degraded for {_about(case, wait)}" for name, wait in waits.items() if wait
    ]:
        yield f"{verb} once {_any_of(later)}{until}."
    if left := [name for name, part in case.system.parts.items() if part.degraded_life and name not in waits]:
        yield f"Keep running when {_any_of(left)} is degraded."


def _by_part(case: Case, limits: Floats) -> dict[str, float]:
    named = zip(case.system.parts, limits.tolist(), strict=True)
    return {name: limit for name, limit in named if limit < math.inf}


def _about(case: Case, time: float) -> str:
    return f"about {duration(time, case.system.time_unit)}"


def _any_of(items: list[str]) -> str:
    return " or ".join(_shortened(items))


def _shortened(items: list[str]) -> list[str]:
    more = len(items) - _MOST_PARTS
    return [*items[:_MOST_PARTS], f"{more} more that the JSON of the run lists"] if more > 1 else items
