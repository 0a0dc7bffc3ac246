"""The best fixed rule that the parts' programmes lead to, which the dynamic policy is compared with.

The rules that are tried are corrective maintenance alone, and opportunistic limits with cutoffs: by
themselves, with periodic visits and planned limits, or with age limits.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ....core.schema import Tree
from ..model.options import Case
from ..model.policy import Policy
from .activity import simulate_activity
from .fixed_limits import LIMIT_KEYS, best_limits, with_limits
from .grid import wanted_steps
from .programmes import Factors

_INTERVALS_RATIO = 1.5  # between the numbers of periodic visits that are tried
_REFINED = 2
_FIRST_FACTORS = Factors(failure_price=0.9, visit_rate=1.3)
_OTHER_FACTORS = [
    Factors(price, price, rate) for price, rate in ((0.7, 1.0), (1.0, 1.0), (0.8, 2.0), (1.1, 2.0))
]


class _Form(NamedTuple):
    period: float
    keys: tuple[str, ...]


def best_fixed_rule(case: Case, seed: int, histories: int) -> Tree:
    """The policy table of the rule with the least cost on `histories` common histories."""

    def tried(form: _Form, factors: Factors) -> tuple[float, Tree]:
        fixed = replace(case, policy=Policy().model_copy(update={"period": form.period}))
        ranges = {(key, name): (0.0, math.inf) for key in form.keys for name in case.system.parts}
        limits = best_limits(fixed, ranges, factors, seed + 1, max(histories // 4, 1))
        fixed = with_limits(fixed, {limit: float(f"{value:.2g}") for limit, value in limits.items()})
        return simulate_activity(fixed, seed, histories).cost, _table(fixed.policy)

    ranked = sorted(((tried(form, _FIRST_FACTORS), form) for form in _forms(case)), key=lambda one: one[0][0])
    refined = [tried(form, factors) for _, form in ranked[:_REFINED] for factors in _OTHER_FACTORS]
    return min([ranked[0][0], *refined], key=lambda one: one[0])[1]


def _forms(case: Case) -> Iterator[_Form]:
    yield from (_Form(math.inf, keys) for keys in ((), LIMIT_KEYS[:2], LIMIT_KEYS))
    intervals, horizon = 2, case.system.horizon
    while intervals <= wanted_steps(case.system):
        digit = 10.0 ** (math.floor(math.log10(horizon / intervals)) - 2)
        period = math.ceil(horizon / intervals / digit - 1e-6) * digit  # no visit just before the horizon
        yield _Form(float(f"{period:.3g}"), LIMIT_KEYS[:3])
        intervals = int(intervals * _INTERVALS_RATIO)


def _table(policy: Policy) -> Tree:
    """The keys that have an effect."""
    table: Tree = {"period": policy.period} if policy.period < math.inf else {}
    for key in LIMIT_KEYS:
        limits = {name: value for name, value in getattr(policy, key).items() if value < math.inf}
        if key == "opportunistic_cutoff":
            limits = {
                name: one for name, one in limits.items() if name in table.get("opportunistic_limit", ())
            }
        table |= {key: limits} if limits else {}
    return table
