"""The fixed rules, each at its best. To compare with another, add its function to `_FAMILIES`."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .....kernels.multistate.equipment import DEGRADED
from .....kernels.multistate.limits import Limits
from ....core.metrics import block_edges
from ....core.schema import Tree
from ....core.simple_rules import SimpleRule
from ....plotting.phrases import duration
from ..model.kernel_inputs import STAGES, fixed_rule
from ..model.options import Case
from ..model.policy import Policy
from ..plots.instructions import instructions
from ..simulation.metrics import simulate
from ..simulation.workload import histories_for
from .limit_ages import rounded, tuned_limits
from .limits import limits_rule
from .stored_limits import limits_solution

_TUNING_WORK, _FEWEST_HISTORIES = 1e6, 60  # for each candidate
_DELAYS = 10
_HAZARDS = (0.005, 3.0)  # delays are tried between these cumulative hazards of the degraded lives


def fixed_rules(case: Case, seed: int) -> Iterator[SimpleRule]:
    for family in _FAMILIES:
        yield from family(case, seed)


def tuning_cost(case: Case, rule: SimpleRule, seed: int) -> float:
    """A rough expected cost of the rule, or minus its reward, on random numbers that all rules share."""
    histories = max(int(histories_for(_under(case, {"kind": "on-failure"}), _TUNING_WORK)), _FEWEST_HISTORIES)
    totals = rule.simulate(seed, block_edges(histories, 1)).totals
    return float(-totals["reward"][0] if case.policy.stops else totals["cost"][0]) / histories


def _without_planned_visits(case: Case, seed: int) -> Iterator[SimpleRule]:
    yield _rule(case, {"kind": "never"})
    if not case.policy.stops:
        yield _rule(case, {"kind": "on-failure"})


def _delays(case: Case) -> list[float]:
    """The waits to try after a part degrades. There are none if no part can degrade."""
    laws = [part.degraded_life for part in case.system.parts.values() if part.degraded_life]
    if not laws:
        return []
    horizon = case.system.horizon
    spans = np.clip([law.of_failing_units.age_at(_HAZARDS) for law in laws], 1e-6 * horizon, horizon)
    return [0.0, *np.geomspace(spans.min(), spans.max(), _DELAYS)]


def _on_degradation(case: Case, seed: int) -> Iterator[SimpleRule]:
    if not (delays := _delays(case)):
        return
    forms = (_always_delayed,) if case.policy.stops else (_always_delayed, _delayed_unless_failed)
    tuned = [_tuned(case, form, delays, seed) for form in forms]
    yield min(tuned, key=lambda rule: tuning_cost(case, rule, seed))


def _with_limit_ages(case: Case, seed: int) -> Iterator[SimpleRule]:
    delays, wears = _delays(case), any(not part.life.memoryless for part in case.system.parts.values())
    if case.policy.stops or not (wears or delays):
        return

    def cost(limits: Limits) -> float:
        return tuning_cost(case, limits_rule(case, limits), seed)

    for limits in tuned_limits(case, delays, cost):
        if np.isfinite([*limits.renew_at, *limits.last_date[DEGRADED:]]).any():  # or it is one of the above
            yield limits_rule(case, limits)


def _tuned(
    case: Case, form: Callable[[Case, float], SimpleRule], delays: list[float], seed: int
) -> SimpleRule:
    """The rule of this form with the best of these delays, or with a better one next to it."""

    def cost(delay: float) -> float:
        return tuning_cost(case, form(case, rounded(delay)), seed)

    best = int(np.argmin([cost(delay) for delay in delays]))
    nearby = np.linspace(delays[max(best - 1, 0)], delays[min(best + 1, _DELAYS)], 6)[1:-1]
    return form(case, rounded(min([delays[best], *nearby], key=cost)))


def _always_delayed(case: Case, delay: float) -> SimpleRule:
    return _rule(case, {"kind": "on-degradation", "delay": delay})


def _delayed_unless_failed(case: Case, delay: float) -> SimpleRule:
    """`on-degradation` leaves a failed unit waiting too. This rule sends it to the workshop at once."""
    if not delay:
        return _always_delayed(case, delay)
    wait = duration(delay, case.system.time_unit)
    sentences = (
        f"Send the equipment to the workshop as soon as it fails, or {wait} after it first degrades.",
        "There, renew every part that is failed or degraded.",
    )
    return replace(limits_rule(case, _waiting(case, delay)), instructions=sentences)


def _waiting(case: Case, delay: float, last_date: float = math.inf) -> Limits:
    """The limits of a rule that goes on failure, or `delay` after a part degrades, until `last_date`."""
    parts = len(case.system.parts)
    visit_at = np.tile((math.inf, delay), (parts, 1))
    return Limits(visit_at, np.full(parts, math.inf), math.inf, np.full(len(STAGES), last_date))


def _rule(case: Case, policy: Tree) -> SimpleRule:
    if case.policy.reward is not None:
        policy = policy | {"reward": case.policy.reward.model_dump(exclude_defaults=True)}
    fixed = _under(case, policy)
    rule = SimpleRule(policy, tuple(instructions(fixed, {})), partial(simulate, fixed, fixed_rule(fixed)))
    delay = fixed.policy.delay if fixed.policy.kind == "on-degradation" else math.inf
    if 0 < delay < math.inf and not case.policy.stops:  # limits cannot leave a failed unit waiting
        return rule
    limits = _waiting(case, delay, -math.inf if fixed.policy.kind == "never" else math.inf)
    return replace(rule, as_solution=partial(limits_solution, case, limits))


def _under(case: Case, policy: Tree) -> Case:
    return replace(case, policy=Policy.parse(policy).model_copy(update={"reward": case.policy.reward}))


_FAMILIES: tuple[Callable[[Case, int], Iterator[SimpleRule]], ...] = (
    _without_planned_visits,
    _on_degradation,
    _with_limit_ages,
)
