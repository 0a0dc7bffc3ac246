"""The limits and adjustments that can take effect on each part. Those that no visit triggers are dropped."""

import math
from dataclasses import dataclass

from .options import Case
from .parts import AgeReduction, Part


@dataclass(frozen=True)
class EffectiveLimits:
    part: Part
    adjustment: AgeReduction | None
    age_limit: float
    opportunistic_limit: float
    limit: float
    """The lowest age at which a planned visit replaces the part."""
    oldest: float
    """The approximate greatest age that the part can reach under the planned visits."""

    @property
    def is_regular(self) -> bool:
        """Whether the part's replacement dates are fixed, so that its own failures never shift them."""
        if self.part.repair is not None and self.part.group is None:
            return True
        return self.limit < math.inf and bool(self.part.life.cumulative_hazard(self.limit) == 0)

    @property
    def shift_rate(self) -> float:
        """The approximate rate of the failures that come before a planned replacement, if there is one."""
        return min(float(self.part.life.cumulative_hazard(self.oldest)), 1.0) / self.oldest


def effective_limits(case: Case, gap: float) -> dict[str, EffectiveLimits]:
    """Return each named part's effective limits. `gap` is the longest time between planned visits."""
    system, policy = case.system, case.policy
    callers = sorted((limit, name) for name, limit in policy.age_limit.items())[:2]
    has_company = len(system.layout.named) > 1
    limits = {}
    for name, part in system.parts.items():
        has_copies = part.quantity > 1 or (
            part.group is not None and (system.groups[part.group].copies or 1) > 1
        )
        wait = min([gap, *(limit for limit, caller in callers if caller != name or has_copies)])
        visited, age_limit = wait < math.inf, policy.age_limit.get(name, math.inf)
        planned = policy.planned_limit.get(name, math.inf) if visited else math.inf
        limits[name] = EffectiveLimits(
            part=part,
            adjustment=part.adjustment
            if visited and part.adjustment and part.adjustment.efficiency
            else None,
            age_limit=age_limit,
            opportunistic_limit=policy.opportunistic_limit.get(name, math.inf) if has_company else math.inf,
            limit=min(planned, age_limit),
            oldest=min(planned + wait, age_limit),
        )
    return limits
