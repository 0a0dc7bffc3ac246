"""One policy that a search tried."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ..spec.ranges import Value

Point = tuple[Value, ...]
"""A value for each parameter of the study."""


@dataclass(frozen=True)
class Trial:
    """A trial, which is running until it has either objective `values` or the reason for its `failure`."""

    number: int
    point: Point
    values: tuple[float, ...] | None = None
    excesses: Mapping[str, float] = field(default_factory=dict)
    """How far past each constraint the policy is, as a share of the bound; at most 0 where it holds."""
    failure: str | None = None
    started: datetime | None = field(default=None, compare=False)
    ended: datetime | None = field(default=None, compare=False)

    @property
    def finished(self) -> bool:
        return self.values is not None or self.failure is not None
