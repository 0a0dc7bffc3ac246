"""How much work a history is, so that simulations are sized to take about the same time for any study."""

from .....kernels.multistate.policy import MOST_CHOICES
from ..model.options import Case
from ..solvers.state_space import clocked_laws

_MOST_GRID_CLOCKS = 20  # no grid over more clocks fits in memory


def count_events(case: Case) -> float:
    """About how many changes of state a history holds."""
    renewed = not case.policy.stops and case.policy.kind != "never"
    return 1 + (case.system.horizon * case.system.event_rate if renewed else 0)


def visits_weighed(ageing_parts: int) -> int:
    """Estimate how many workshop actions a solved policy compares at each decision."""
    return min(1 << ageing_parts, max(MOST_CHOICES, 12 * ageing_parts))


def histories_for(case: Case, work: float) -> float:
    """Return how many histories fit in a budget of `work`, whose unit is one check of one part."""
    effort = len(case.system.parts) + 4.0
    if case.policy.is_solved:
        clocks = len(clocked_laws(case))
        by_parts = case.options.name == "decomposition" or clocks > _MOST_GRID_CLOCKS
        effort *= 2 + (0 if by_parts else visits_weighed(clocks) / 8) + 8 * case.policy.when_stable
    return work / (effort * count_events(case))
