"""The system table: its parts, how they are connected, and what visits and downtime cost."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator

from ....core import kind
from ....core.errors import Fault
from ....core.features import features_in_use
from ....core.schema import Date, DiscountRate, Duration, Flag, NonNegative, Positive, Rate, Schema, Tree
from ..features import PLANT_KEYS
from .block_diagram import BlockDiagram, block_diagram
from .layout import Layout, lay_out
from .parts import Chance, Group, Part
from .structure import AnyStructure
from .system_validation import LONG_RUN, system_faults


def _horizon(value: Any, as_number: Callable[[Any], float]) -> float:
    if value == LONG_RUN:
        return math.inf
    if isinstance(value, str) or value == math.inf:
        raise ValueError(f'should be a number or "{LONG_RUN}" (got {value!r})')
    return as_number(value)


class Costs(Schema):
    """What visits, downtime and crews cost, on top of the work on the parts."""

    failure: NonNegative = 0.0
    severe_failure: NonNegative | None = None
    planned_visit: NonNegative = 0.0
    downtime: Rate[NonNegative] = 0.0
    crew: Rate[NonNegative] = 0.0

    @property
    def severe(self) -> float:
        return self.failure if self.severe_failure is None else self.severe_failure


class System(kind.System):
    kind: Literal["components"] = "components"
    horizon: Annotated[Date[Positive], WrapValidator(_horizon)]
    """Infinite in the long run."""
    discount_rate: DiscountRate = 0.0
    costs: Costs = Field(default_factory=Costs)
    groups: dict[str, Group] = Field(default_factory=dict)
    parts: dict[str, Part]
    structure: AnyStructure | None = None
    monitored: Chance = 0.0
    visit_time: Duration[NonNegative] = 0.0
    ages_while_down: Flag = False
    on_demand: Flag = False
    """Whether this is a protective system, whose own failure is not noticed."""

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        return system_faults(tree)

    @property
    def is_long_run(self) -> bool:
        return self.horizon == math.inf

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.parts, self.groups, self._in_structure)

    @cached_property
    def diagram(self) -> BlockDiagram:
        return block_diagram(self.parts, self.groups, self.structure)

    @cached_property
    def features_in_use(self) -> dict[str, str]:
        in_use = features_in_use(self, "system")
        if not self.monitored and not any(part.monitored for part in self.parts.values()):
            in_use.pop("system.parts.*.monitored", None)  # a part that says 0 only repeats the default
        return in_use

    @cached_property
    def is_plant(self) -> bool:
        """Whether it uses a key of the event simulator alone."""
        return not PLANT_KEYS.keys().isdisjoint(self.features_in_use)

    @property
    def reports_availability(self) -> bool:
        """Whether it writes such a key, even with its default value. A sweep through 0 then has no gap."""
        tables: dict[str, list[Schema]] = {"system": [self], "system.costs": [self.costs]}
        tables |= {"system.parts.*": [*self.parts.values()], "system.groups.*": [*self.groups.values()]}
        return self.is_plant or any(
            f"{path}.{key}" in PLANT_KEYS
            for path, alike in tables.items()
            for table in alike
            for key in table.model_fields_set
        )

    def reporting_availability(self) -> Self:
        """The same system, as if it wrote one such key."""
        return self.model_copy(update={"visit_time": self.visit_time})

    @property
    def can_stay_down(self) -> bool:
        return bool(self.on_demand or self.visit_time or any(any(one.times) for one in self.parts.values()))

    @property
    def ages_lag(self) -> bool:
        """Whether parts can age more slowly than the calendar although nothing fails."""
        waits = any(group.standby and group.standby.ageing < 1 for group in self.groups.values())
        pauses = any(part.preventive_time or part.lead_time for part in self.parts.values())
        return bool(waits or pauses or (self.visit_time and not self.ages_while_down))

    def copies_of(self, name: str) -> int:
        """The number of physical parts that a named part stands for."""
        part = self.parts[name]
        return part.quantity * ((self.groups[part.group].copies or 1) if part.group else 1)

    def is_in_series(self, name: str) -> bool:
        return self.parts[name].group is None and name not in self._in_structure

    def monitored_share(self, name: str) -> float:
        own = self.parts[name].monitored
        return self.monitored if own is None else own

    def can_hide(self, name: str) -> bool:
        """Whether a failure of the part can go unnoticed."""
        can_be_silent = not self.is_in_series(name) and self.parts[name].silent > 0
        return self.monitored_share(name) < 1 and (self.on_demand or can_be_silent)

    @cached_property
    def _in_structure(self) -> frozenset[str]:
        return frozenset(self.structure.names if self.structure else ())
