"""What a kind of system provides so that a fleet of its units can be forecast, period by period."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from .metrics import MetricDefinition

if TYPE_CHECKING:
    from ...kernels.common.arrays import Floats, Ints
    from ..tabular.options import TableOptions
    from ..tabular.reading import TableSource


@dataclass(frozen=True, eq=False)
class Fleet:
    """The state of each unit at time 0."""

    states: Floats
    """One row for each unit. Only the kind of system knows what the columns mean."""
    notes: tuple[str, ...] = ()


class Batch(NamedTuple):
    """Some histories of some units of a fleet."""

    states: Floats
    first_unit: int
    """The number of the first of these units. Each unit has random numbers of its own."""
    seed: int
    edges: Ints
    """Block b holds histories edges[b] to edges[b + 1] - 1 of every unit."""
    period_ends: Floats
    """Each period ends just before its date here."""


class Forecaster(ABC):
    """Simulates units of one system under one policy. It travels to workers by pickle."""

    @property
    @abstractmethod
    def horizon(self) -> float:
        """How far the model reaches. It is infinite for a study of the long run."""

    @property
    @abstractmethod
    def metrics(self) -> list[MetricDefinition]:
        """The figures of a forecast. They must not depend on the policy's numbers."""

    @abstractmethod
    def fleet(self, source: TableSource | None, options: TableOptions) -> Fleet:
        """Read a table of units. Without one, return the one unit that the study describes."""

    @abstractmethod
    def affordable_histories(self, span: float) -> float:
        """How many histories of one unit take a second or two. Raise InputError if one is too long."""

    def planned_visits(self, span: float) -> Floats | None:
        """The dates before `span` on which every unit is visited, if the policy has such dates."""
        return None

    @abstractmethod
    def simulate(self, batch: Batch) -> Floats:
        """Return [block, period, metric]: the totals over the units and the histories of each block.

        Events are counted as they happen, with no weights, since single histories give the range.
        """


def forecast_metrics(money: str, currency: str, counted: Iterable[str]) -> list[MetricDefinition]:
    """The cost or reward as the study discounts it, the same without discounting, and then the counts."""
    amounts = [MetricDefinition(name, currency) for name in (money, f"undiscounted_{money}")]
    return [*amounts, *map(MetricDefinition, counted)]
