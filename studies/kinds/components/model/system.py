"""The system table: parts in series and in k-out-of-n groups, and what visits cost."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, WrapValidator

from ....core import kind
from ....core.errors import Fault
from ....core.laws import AnyLaw
from ....core.schema import Count, NonNegative, Positive, Share, Table, Tree
from .layout import Layout, lay_out
from .system_validation import LONG_RUN, part_faults, system_faults

Name = Annotated[str, Field(strict=True, min_length=1)]


def _horizon(value: Any, as_number: Callable[[Any], float]) -> float:
    if value == LONG_RUN:
        return math.inf
    if isinstance(value, str) or value == math.inf:
        raise ValueError(f'should be a number or "{LONG_RUN}" (got {value!r})')
    return as_number(value)


class Costs(Table):
    """What a visit costs, on top of the work on its parts."""

    failure: NonNegative = 0.0
    severe_failure: NonNegative | None = None
    planned_visit: NonNegative = 0.0

    @property
    def severe(self) -> float:
        return self.failure if self.severe_failure is None else self.severe_failure


class Group(Table):
    """A k-out-of-n group, which works while `needed` of its branches work.

    It has `copies` identical branches, or else the distinct branches that its parts name.
    """

    copies: Count | None = None
    needed: Count = 1


class AgeReduction(Table):
    """The effect of an adjustment or a repair on the virtual age."""

    model: Literal["ara1", "ara-inf"]
    efficiency: Share

    @property
    def bounds_age(self) -> bool:
        """Whether the virtual age stays bounded when this is done regularly."""
        return self.efficiency == 1 or (self.efficiency > 0 and self.model == "ara-inf")


class Part(Table):
    life: AnyLaw
    cost: NonNegative = 0.0
    group: Name | None = None
    branch: Name | None = None
    silent: Share = 1.0
    adjustment: AgeReduction | None = None
    repair: AgeReduction | None = None
    repair_cost: NonNegative = 0.0

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        return part_faults(tree)


class System(kind.System):
    kind: Literal["components"] = "components"
    horizon: Annotated[Positive, WrapValidator(_horizon)]
    """Infinite in the long run."""
    discount_rate: NonNegative = 0.0
    costs: Costs = Field(default_factory=Costs)
    groups: dict[str, Group] = Field(default_factory=dict)
    parts: dict[str, Part]

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        return system_faults(tree)

    @property
    def is_long_run(self) -> bool:
        return self.horizon == math.inf

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self)
