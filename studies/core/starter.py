"""What a kind of system provides so that a large search can start from good plans instead of random ones."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

Path = tuple[str | int, ...]
"""The place of a number in the policy table."""

CHOICES = 3


class Variant(NamedTuple):
    """Which of the many good plans to propose."""

    choices: tuple[float, ...]
    """`CHOICES` numbers from 0 to 1. The starting points of one search spread evenly over them."""
    is_trade_off: bool
    """Whether a constraint or a second objective may favour plans that are far from the cheapest."""
    seed: int


class Starter(ABC):
    keys: tuple[str, ...]
    """The policy keys for which it proposes numbers."""
    objective: str
    """The metric that its plans are good for."""

    @abstractmethod
    def unsupported_reason(self, case: Any) -> str | None:
        """Why it has no plan for this case. It must be quick."""

    @abstractmethod
    def propose(
        self, case: Any, ranges: Mapping[Path, tuple[float, float]], variant: Variant
    ) -> dict[Path, float]:
        """Return a number within each of the `ranges`, to go with the rest of the case's policy.

        Infinity stands for "never". This runs on a worker, and should take a small part of a second.
        """
