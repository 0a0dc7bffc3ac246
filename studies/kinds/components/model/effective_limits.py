"""The limits and adjustments that can take effect on each part. Those that no visit triggers are dropped."""

import math
from dataclasses import dataclass

import numpy as np

from .options import Case
from .parts import AgeReduction, Part
from .system import System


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
    wait: float
    """The longest time between the planned visits that the part does not call itself."""
    can_stop: bool
    """Whether a silent failure can stop the part's branch while the system runs on."""

    @property
    def is_regular(self) -> bool:
        """Whether the part's replacement dates are fixed, so that its own failures never shift them."""
        return self._never_fails or (self.part.repair is not None and not self.can_stop)

    @property
    def follows_running_time(self) -> bool:
        """Whether no failure of the part replaces it, so that its branch's running time sets its age."""
        return self.part.repair is not None or self._never_fails

    @property
    def _never_fails(self) -> bool:
        return self.limit < math.inf and self._hazard_by(self.limit) == 0

    @property
    def shift_rate(self) -> float:
        """The approximate rate of the failures that come before a planned replacement, if there is one."""
        return min(self._hazard_by(self.oldest), 1.0) / self.oldest

    def _hazard_by(self, age: float) -> float:
        """The cumulative hazard at the highest virtual age that adjustments allow by this real age."""
        if self.adjustment and self.wait < age < math.inf:
            efficiency = self.adjustment.efficiency
            by_ara1 = age - efficiency * (age - self.wait)
            age = min(age, self.wait / efficiency) if self.adjustment.bounds_age else by_ara1
        return float(self.part.life.cumulative_hazard(age))


def effective_limits(case: Case, gap: float) -> dict[str, EffectiveLimits]:
    """Return each named part's effective limits. `gap` is the longest time between planned visits."""
    system, policy = case.system, case.policy
    callers = sorted((limit, name) for name, limit in policy.age_limit.items())[:2]
    has_company = len(system.layout.named) > 1
    stoppable, limits = _stoppable_branches(system), {}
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
            wait=wait,
            can_stop=(part.group, part.branch) in stoppable,
        )
    return limits


def _stoppable_branches(system: System) -> set[tuple[str | None, str | None]]:
    """The group and the branch of each part that can fail silently, in a group with a branch to spare."""
    if not system.groups:
        return set()
    layout = system.layout
    has_spare = dict(zip(system.groups, np.diff(layout.group_start) > layout.needed, strict=True))
    parts = system.parts.values()
    return {(one.group, one.branch) for one in parts if one.group and one.silent and has_spare[one.group]}
