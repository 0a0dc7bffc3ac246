"""The fixed rules, each at its best. To compare with another, add its function to `_FAMILIES`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ....core.metrics import block_edges
from ....core.schema import Tree
from ....core.simple_rules import SimpleRule
from ..model.kernel_inputs import fixed_rule
from ..model.options import Case
from ..model.policy import Policy
from ..plots.instructions import instructions
from ..simulation.metrics import simulate
from ..simulation.workload import histories_for

_TUNING_WORK, _FEWEST_HISTORIES = 1e6, 200  # for each candidate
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


def rounded(time: float) -> float:
    return float(f"{time:.2g}")


def _without_planned_visits(case: Case, seed: int) -> Iterator[SimpleRule]:
    yield _rule(case, {"kind": "never"})
    if not case.policy.stops:
        yield _rule(case, {"kind": "on-failure"})


def _on_degradation(case: Case, seed: int) -> Iterator[SimpleRule]:
    laws = [part.degraded_life for part in case.system.parts.values() if part.degraded_life]
    if not laws:
        return

    def after(delay: float) -> SimpleRule:
        return _rule(case, {"kind": "on-degradation", "delay": rounded(delay)})

    def cost(delay: float) -> float:
        return tuning_cost(case, after(delay), seed)

    horizon = case.system.horizon
    spans = np.clip([law.of_failing_units.age_at(_HAZARDS) for law in laws], 1e-6 * horizon, horizon)
    delays = [0.0, *np.geomspace(spans.min(), spans.max(), _DELAYS)]
    best = int(np.argmin([cost(delay) for delay in delays]))
    nearby = np.linspace(delays[max(best - 1, 0)], delays[min(best + 1, _DELAYS)], 6)[1:-1]
    yield after(min([delays[best], *nearby], key=cost))


def _rule(case: Case, policy: Tree) -> SimpleRule:
    if case.policy.reward is not None:
        policy = policy | {"reward": case.policy.reward.model_dump(exclude_defaults=True)}
    fixed = _under(case, policy)
    return SimpleRule(policy, tuple(instructions(fixed, {})), partial(simulate, fixed, fixed_rule(fixed)))


def _under(case: Case, policy: Tree) -> Case:
    return replace(case, policy=Policy.parse(policy).model_copy(update={"reward": case.policy.reward}))


_FAMILIES: tuple[Callable[[Case, int], Iterator[SimpleRule]], ...] = (
    _without_planned_visits,
    _on_degradation,
)
