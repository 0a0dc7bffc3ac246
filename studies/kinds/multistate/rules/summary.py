"""A solved policy as a rule of a few limits, read from what the policy does in simulated histories.

The wait after a part degrades is the median of the waits that the policy plans. Each other limit is the age,
or the date, that best separates the occasions on which the policy acts from those on which it does not.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .....kernels.common.arrays import Flags, Floats
from .....kernels.multistate import simulation as kernel
from .....kernels.multistate.equipment import DEGRADED, FAILED, STABLE
from .....kernels.multistate.limits import Limits
from ....core.simple_rules import SimpleRule
from ..model.kernel_inputs import equipment_of, start_of
from ..model.options import Case
from ..simulation.workload import count_events, histories_for
from .fixed import fixed_rules, tuning_cost
from .limit_ages import rounded
from .limits import limits_rule

_WORK, _EVENTS, _FEWEST_HISTORIES = 2e6, 20_000, 10
_RENEWALS = (kernel.REPAIRS, kernel.REPLACES)
_LEAST_SHARE = 0.1  # of the visits to a stable unit, for a part to be taken as their cause
_FACTORS = (1.0, 0.9, 1.1, 1.25, 1.5)  # on the ages that call a visit


class _AtVisits(NamedTuple):
    """The state of each part at each visit, as [visit, part]."""

    age: Floats
    stable: Flags
    renewed: Flags


def simple_rules(case: Case, solved: kernel.Rule, seed: int) -> Iterator[SimpleRule]:
    """The summary of a solved policy, and then the fixed rules."""
    limits = limits_of(case, solved, seed)
    rules = []
    for factor in _FACTORS if np.isfinite(limits.visit_at[:, STABLE]).any() else (1.0,):
        visit_at = np.vectorize(rounded)(limits.visit_at * (factor, 1.0))
        rules.append(limits_rule(case, limits._replace(visit_at=visit_at), is_summary=True))
    yield min(rules, key=lambda rule: tuning_cost(case, rule, seed)) if rules[1:] else rules[0]
    yield from fixed_rules(case, seed)


def limits_of(case: Case, solved: kernel.Rule, seed: int) -> Limits:
    histories = max(int(min(histories_for(case, _WORK), _EVENTS / count_events(case))), _FEWEST_HISTORIES)
    events = kernel.events(equipment_of(case), solved, start_of(case), seed, histories)
    parts, horizon = len(case.system.parts), case.system.horizon
    visit_at, last_date = np.full((parts, 2), math.inf), np.full(3, math.inf)
    degradations = events[1:][(events["kind"][1:] == kernel.DEGRADES) & (events["state"][:-1] == STABLE)]
    visit_at[:, DEGRADED] = list(_waits(case, degradations))
    if case.policy.stops:
        recall = float(f"{events['planned'][0]:.3g}")
        visit_at[:, STABLE] = math.inf if recall else 0.0
        return Limits(visit_at, np.full(parts, math.inf), recall or math.inf, last_date)

    due = degradations["time"] + visit_at[degradations["part"], DEGRADED]
    last_date[DEGRADED] = _threshold(due[due < horizon], np.isinf(degradations["planned"][due < horizon]))
    failures = events[events["kind"] == kernel.FAILS]
    last_date[FAILED] = _threshold(failures["time"], np.isinf(failures["planned"]))

    visits, seen = events[events["kind"] == kernel.VISIT], _at_visits(case, events)
    optional = _optional(case, seen.stable)
    renew_at = np.array(list(_limit_ages(seen, optional)))
    rows, columns = np.nonzero(optional & (seen.age >= renew_at))
    last_date[STABLE] = _threshold(visits["time"][rows], ~seen.renewed[rows, columns])
    called = visits["state"] == STABLE
    if called.any():
        visit_at[:, STABLE] = _calling_ages(seen.age[called], (optional & seen.renewed)[called])
    last_date = np.array([horizon - rounded(horizon - date) if date else -math.inf for date in last_date])
    return Limits(visit_at, np.array([rounded(age) for age in renew_at]), math.inf, last_date)


def _waits(case: Case, degradations: np.ndarray) -> Iterator[float]:
    """For each part, how long the policy lets it stay degraded. One that was never seen to is not kept."""
    for number, part in enumerate(case.system.parts.values()):
        own = degradations[degradations["part"] == number]
        if len(own):
            yield float(np.quantile(own["planned"] - own["time"], 0.5, method="lower"))
        else:
            yield 0.0 if part.degraded_life else math.inf


def _at_visits(case: Case, events: np.ndarray) -> _AtVisits:
    kind, rows = events["kind"], np.arange(len(events))
    works = np.isin(kind[:-1], (kernel.STARTS, kernel.DEGRADES, kernel.RETURNS))
    running = np.append(0.0, np.cumsum(np.diff(events["time"]) * works))
    visits, is_renewal = np.flatnonzero(kind == kernel.VISIT), np.isin(kind, _RENEWALS)
    is_change, shape = np.isin(kind, (kernel.DEGRADES, kernel.FAILS)), (len(visits), len(case.system.parts))
    seen = _AtVisits(np.zeros(shape), np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool))
    for part, first_age in enumerate(start_of(case).unit.clock):
        own = events["part"] == part
        new = np.maximum.accumulate(rows * ((own & is_renewal) | (kind == kernel.STARTS)))[visits]
        seen.age[:, part] = running[visits] - running[new] + first_age * (kind[new] == kernel.STARTS)
        seen.stable[:, part] = np.maximum.accumulate(rows * (own & is_change))[visits] <= new
        seen.renewed[visits.searchsorted(rows[own & is_renewal]) - 1, part] = True
    return seen


def _optional(case: Case, stable: Flags) -> Flags:
    """Where the policy chooses by age: the part wears, and every part of its block is stable."""
    optional = np.zeros_like(stable)
    for block in case.system.blocks:
        optional[:, block] = stable[:, block].all(axis=1, keepdims=True)
    optional &= np.array([not part.life.memoryless for part in case.system.parts.values()])
    return optional


def _limit_ages(seen: _AtVisits, optional: Flags) -> Iterator[float]:
    """The age from which each part is renewed at a visit. It is never below the ages that were seen."""
    for age, renewed, free in zip(seen.age.T, seen.renewed.T, optional.T, strict=True):
        yield _threshold(age[free], renewed[free]) or float(age[free].min())


def _calling_ages(age: Floats, renewed: Flags) -> Floats:
    """The age at which each part calls a visit to a stable unit.

    The parts that are renewed at most of these visits are tried first. A visit is put down to a part that
    it renews, and the part's limit is its median age at such visits.
    """
    limits, left = np.full(age.shape[1], math.inf), np.ones(len(age), dtype=bool)
    while (counts := renewed[left].sum(axis=0)).max() > _LEAST_SHARE * len(age):
        part = int(counts.argmax())
        limits[part] = np.median(age[left & renewed[:, part], part]) or math.inf
        left &= ~renewed[:, part]
    return limits


def _threshold(values: Floats, above: Flags) -> float:
    """The limit for which `values >= limit` agrees with `above` most often. It may be 0 or infinite."""
    order = np.argsort(values)
    errors = np.append(0, np.cumsum(np.where(above[order], 1, -1)))
    best = len(errors) - 1 - int(errors[::-1].argmin())
    if best == len(values):
        return math.inf
    return float(values[order][best - 1 : best + 1].mean()) if best else 0.0
