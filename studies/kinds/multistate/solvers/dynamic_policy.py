"""What every form of solved policy offers to the simulator, to advice and to the stored run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from .....kernels.common.arrays import Floats
from .....kernels.multistate.policy import Decisions, Units
from .....kernels.multistate.simulation import Rule
from ....core.kind import Solution, Workspace
from ..cost_warnings import parking_warnings
from ..model.options import Case
from ..rules.summary import simple_rules
from ..simulation.curves import curves_dataset
from ..simulation.metrics import simulate
from .findings import findings_of

if TYPE_CHECKING:
    import xarray as xr

OVERFLOW = "the value function overflows; check the costs and laws, or use larger units"
MISFIT = "the stored policy does not fit the stored study; run the study again"


class DynamicPolicy(ABC):
    case: Case

    @property
    @abstractmethod
    def rule(self) -> Rule:
        """The policy as the simulator takes it."""

    @property
    @abstractmethod
    def clocks(self) -> Sequence[tuple[Floats, Floats]]:
        """For each part, the nodes when stable and when degraded: one if the clock does not matter."""

    @property
    @abstractmethod
    def time_step(self) -> float: ...

    @abstractmethod
    def dates(self, units: Units) -> Floats:
        """The date of each unit's next intervention, if no part changes state before it."""

    @abstractmethod
    def plans_with_errors(self, units: Units) -> tuple[Decisions, Sequence[float | None]]:
        """What to do with each unit, and the standard error of each value that was simulated."""

    @abstractmethod
    def datasets(self) -> list[xr.Dataset]:
        """What a run stores of the policy. `stored.stored_policy` reads it back."""

    def solution(
        self, cost: float, own: xr.Dataset, warnings: Sequence[str], seed: int, workspace: Workspace
    ) -> Solution:
        """Build the `Solution`. `cost` is the value at time 0, and `own` holds the method's own variables."""
        import xarray as xr

        workspace.progress("tabulating", 0, 1)
        case, rule = self.case, self.rule
        pieces = [*self.datasets(), curves_dataset(case, rule, seed), own]
        data = xr.merge(pieces, join="exact", compat="equals", combine_attrs="override")
        warnings = (*warnings, *parking_warnings(case, rule, self.time_step, seed))
        simulator, rules = partial(simulate, case, rule), partial(simple_rules, case, rule, seed)
        value = 0.0 - cost if case.policy.stops else cost
        return Solution(value, data, simulator, self._findings(), warnings, rules)

    def _findings(self) -> dict[str, float | str]:
        return findings_of(self.case, self.dates)
