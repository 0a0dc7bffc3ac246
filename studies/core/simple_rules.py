"""The simple rules that a solved policy is compared with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...kernels.common.arrays import Ints
from .metrics import Tally
from .schema import Tree

SIMPLE_RULE = "simple-rule"
"""The method of a run in which `auto` kept a simple rule."""


@dataclass(frozen=True)
class SimpleRule:
    policy: Tree
    """Its settings. A key that holds a table has a value for each part."""
    instructions: tuple[str, ...]
    simulate: Callable[[int, Ints], Tally]
    """Like `Kind.simulate`, under this rule."""
    is_summary: bool = False
    """Whether it is the solved policy put into words. Every other rule competes to be the best fixed one."""
    as_solution: Callable[[int], Any] | None = None
    """Given a seed, builds the rule as a `Solution`, so that `auto` can keep it. Its `value` is not read."""
