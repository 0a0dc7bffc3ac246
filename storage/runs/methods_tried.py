"""What `auto` tried when it solved for a policy, and which method it kept."""

from dataclasses import asdict, dataclass
from typing import Self

from ...studies.core.metrics import Metric
from ...studies.core.schema import Tree


@dataclass(frozen=True)
class MethodTried:
    """One solver, or the best of the simple rules. It was chosen, or it has a `loss`, or a `reason`."""

    method: str
    is_chosen: bool = False
    loss: Metric | None = None
    """How much worse its policy is than the chosen one, on common random numbers."""
    reason: str | None = None
    """Why it was left out."""

    def to_json(self) -> Tree:
        return asdict(self) | {"loss": self.loss and {"mean": self.loss.mean, "stderr": self.loss.stderr}}

    @classmethod
    def from_json(cls, tree: Tree) -> Self:
        return cls(tree["method"], tree["is_chosen"], tree["loss"] and Metric(**tree["loss"]), tree["reason"])
