"""The system table: parts in series and in k-out-of-n groups, and what visits cost."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field, WrapValidator

from ....core import kind
from ....core.errors import Fault
from ....core.schema import Date, DiscountRate, NonNegative, Positive, Schema, Tree
from .layout import Layout, lay_out
from .parts import Group, Part
from .system_validation import LONG_RUN, system_faults


def _horizon(value: Any, as_number: Callable[[Any], float]) -> float:
    if value == LONG_RUN:
        return math.inf
    if isinstance(value, str) or value == math.inf:
        raise ValueError(f'should be a number or "{LONG_RUN}" (got {value!r})')
    return as_number(value)


class Costs(Schema):
    """What a visit costs, on top of the work on its parts."""

    failure: NonNegative = 0.0
    severe_failure: NonNegative | None = None
    planned_visit: NonNegative = 0.0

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

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        return system_faults(tree)

    @property
    def is_long_run(self) -> bool:
        return self.horizon == math.inf

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.parts, self.groups)
